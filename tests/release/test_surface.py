"""The names, options, defaults and limits in surface.json may grow, and never shrink."""

from itertools import product

import pytest
from release.growth import losses
from release.record import SURFACE
from release.running import command
from release.surface import PARTS, options

import resamp


@pytest.mark.parametrize("part", SURFACE)
def test_nothing_released_is_lost(part, samples):
    assert list(losses(SURFACE[part], PARTS[part]())) == []


def test_scale_is_another_name_for_zoom():
    assert list(losses(SURFACE["commands"]["zoom"], options(command("scale --help")))) == []


def test_json_fields_keep_their_order(samples):
    present = PARTS["json"]()
    for name, fields in SURFACE["json"].items():
        assert [field for field in present[name] if field in fields] == list(fields)


def test_python_returns_the_fields_that_the_commands_print(samples):
    rows = {
        "compare": resamp.compare("scene.png", "linear"),
        "stress": resamp.stress(["scene.png"], {"mine": "linear"}, steps=2, angle=45),
        "kernels": resamp.list_kernels("linear"),
    }
    for name, (row, *_) in rows.items():
        assert set(SURFACE["json"][name]) <= set(row)
    assert resamp.fit("scene.png") == command("fit scene.png").strip()


@pytest.mark.parametrize("name", SURFACE["kernels"])
def test_a_kernel_takes_every_released_spec(name):
    facts = SURFACE["kernels"][name]
    for alias in (name.upper(), *facts["aliases"]):
        assert resamp.list_kernels(alias)[0]["name"] == name
    values = {
        key: limits.get("choices") or [limits["least"], limits["most"]]
        for key, limits in facts["parameters"].items()
    }
    for combination in product(*values.values()):
        settings = dict(zip(values, combination, strict=True))
        spec = f"{name}:" + ",".join(f"{key}={value}" for key, value in settings.items())
        assert resamp.list_kernels(spec)[0]["parameters"].items() >= settings.items()


def test_a_kernel_keeps_its_attributes():
    def tent(x):
        return 1 - x

    mine, mitchell = resamp.Kernel(1, tent), resamp.parse_kernel("mitchell")
    assert (mine.radius, mine.function, mine.interpolates) == (1, tent, True)
    assert (mitchell.radius, mitchell.interpolates) == (2, False)
    assert isinstance(mitchell, resamp.Kernel)


def test_the_package_has_a_version_and_no_stray_names():
    assert command("--version") == f"resamp {resamp.__version__}\n"
    assert not hasattr(resamp, "no_such_name")


@pytest.mark.parametrize(
    ("key", "was", "now", "allowed"),
    [
        ("options", {"-a": {}}, {"-a": {}, "-b": {}}, True),
        ("options", {"-a": {}}, {"-b": {}}, False),
        ("default", "4", "3", False),
        ("choices", ["a", "b"], ["c", "b", "a"], True),
        ("choices", ["a", "b"], ["a"], False),
        ("least", 1, 0, True),
        ("least", 1, 2, False),
        ("most", 9, None, True),
        ("most", 9, 8, False),
        ("most", None, 8, False),
        ("arguments", "(a, *, b=1)", "(a, c=2, *, d=3, b=1)", True),
        ("arguments", "(a, *, b=1)", "(a=0, b=1, **more)", True),
        ("arguments", "(a, *, b=1)", "(a, *, b=2)", False),
        ("arguments", "(a, *, b=1)", "(a, *, b)", False),
        ("arguments", "(a, *, b=1)", "(a, *, b=1, c)", False),
        ("arguments", "(a, b=1)", "(c, b=1)", False),
        ("arguments", "(a, b=1)", "(a, c=2, b=1)", False),
        ("arguments", "(a, b=1)", "(a, *, b=1)", False),
        ("arguments", "(a, b=1)", "(a, /, b=1)", False),
    ],
)
def test_the_rule_allows_growth_and_nothing_else(key, was, now, allowed):
    assert (not list(losses({key: was}, {key: now}))) == allowed
