"""Two ways to put off a library's import. They affect the whole process: see `process`."""

import sys
import threading
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import Any


def when_imported(name: str, adjust: Callable[[ModuleType], None]) -> None:
    """Call `adjust` on a module: now if it is loaded, or else as the last step of its import."""
    if name in sys.modules:
        adjust(sys.modules[name])
        return
    watcher = _Watcher(name, adjust)
    if watcher not in sys.meta_path:
        sys.meta_path.insert(0, watcher)


class _Watcher:
    """An import finder that leaves the search to the others, and extends one module's loader."""

    def __init__(self, name: str, adjust: Callable[[ModuleType], None]) -> None:
        self._name, self._adjust = name, adjust

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Watcher) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self._name)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != self._name:
            return None
        others = sys.meta_path[sys.meta_path.index(self) + 1 :]
        spec = next(filter(None, (each.find_spec(name, path, target) for each in others)), None)
        if spec:
            loader: Any = spec.loader
            execute = loader.exec_module

            def execute_and_adjust(module: ModuleType) -> None:
                execute(module)
                if module.__name__ == name:  # A loader may serve other modules too.
                    self._adjust(module)

            loader.exec_module = execute_and_adjust
        return spec


def defer_package_body(name: str) -> None:
    """Let a package's modules be imported without its `__init__.py`.

    That file runs as soon as anything asks the package for a name that it lacks.
    """
    spec = None if name in sys.modules else find_spec(name)
    if spec is None or spec.loader is None:
        return
    package, loader = module_from_spec(spec), spec.loader
    names, lock, started = vars(package), threading.RLock(), False

    def complete(attribute: str) -> Any:
        nonlocal started
        with lock:
            if not started:
                started = True
                loader.exec_module(package)
        if attribute not in names:
            raise AttributeError(f"module {name!r} has no attribute {attribute!r}")
        return names[attribute]

    names["__getattr__"] = complete
    sys.modules[name] = package
