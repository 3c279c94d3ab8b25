"""Builds the optional C extension. All other settings are in pyproject.toml."""

from pathlib import Path

from setuptools import Extension, setup

SOURCE = Path("resamp/native/c")

setup(
    ext_modules=[
        Extension(
            "resamp.native.loops",
            sources=sorted(path.as_posix() for path in SOURCE.rglob("*.c")),
            depends=sorted(path.as_posix() for path in SOURCE.rglob("*.h")),
            extra_compile_args=[
                *("-std=gnu11", "-O3", "-g0", "-Wall", "-Wextra", "-fvisibility=hidden"),
                # These two let loops with square roots and comparisons become vector code.
                *("-fno-math-errno", "-fno-trapping-math"),
                "-ffp-contract=fast",
            ],
            py_limited_api=True,
            # Without a compiler that can build it, resamp runs on NumPy alone.
            optional=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
