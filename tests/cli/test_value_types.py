"""Values as people type them."""

from fractions import Fraction

import click
import pytest

from resamp.cli.value_types import AMOUNT, ANGLE, BACKGROUND, BOXES, SCALE, choice, numbers
from resamp.core.methods.catalogue import BY_NAME
from resamp.core.methods.specs import read_spec

MINUS, DASH = "\N{MINUS SIGN}", "\N{EN DASH}"
HALF = Fraction(1, 2)
THREE = numbers("A,B,C", 3)


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        *((ANGLE, text, 90) for text in ("90°", "90 °", "90º", "90deg", "90 Degrees", "+90")),
        *((ANGLE, text, -HALF) for text in (f"{MINUS}0.5°", f"{DASH}0,5", "-1/2deg", "-0,500")),
        *((SCALE, text, (HALF, HALF)) for text in ("0,5", "50 %", "50,0%", "0,5 x 0,5")),
        (SCALE, "1,5x", (3 * HALF, 3 * HALF)),
        *((BOXES, text, [(600, 800)]) for text in ("800 x 600", "800*600", "800x600px")),
        (AMOUNT, "1,5M", 1_500_000),
        (THREE, f"0; {MINUS}0,5; 1", (0, -HALF, 1)),
        (THREE, "0,5;1", (0, 5, 1)),
        (THREE, "(0, 5, 1)", (0, 5, 1)),
        (BACKGROUND, f"{MINUS}1,5", (None, (-1, 5))),
        (choice("2d-5pcc", "2d-3pcc"), "2D_3PCC", "2d-3pcc"),
    ],
)
def test_it_is_understood(kind, text, value):
    assert kind.convert(text, None, None) == value


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (ANGLE, "1,234", "ambiguous"),
        (ANGLE, "1,2,3", "not a finite number"),
        (ANGLE, "1rad", "not a finite number"),
        (ANGLE, "°", "'°' is not"),
        (SCALE, "2,3", r"2\.3 or 2x3"),
        (AMOUNT, "50,000", "ambiguous"),
        (THREE, "0,0,5,1", "3 numbers"),
        (choice("8", "16"), "-8", "not one of"),
    ],
)
def test_it_is_refused(kind, text, cause):
    with pytest.raises(click.BadParameter, match=cause):
        kind.convert(text, None, None)


@pytest.mark.parametrize("joint", ["_", " ", "", DASH])
def test_every_kernel_name_may_be_joined_in_any_way(joint):
    for name, entry in BY_NAME.items():
        assert read_spec(name.title().replace("-", joint))[0] is entry


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("Lanczos-3", "lanczos3"),
        ("cubic B-spline", "cubic-bspline"),
        (f"cubic:B=0,5,C={MINUS}0,25", "cubic:b=0.5,c=-0.25"),
        ("cubic: b=1; c=0", "cubic:b=1,c=0"),
        ("2D 5PCC:a_30=1,Sampling=Point", "2d-5pcc:a30=1,sampling=point"),
    ],
)
def test_a_spec_is_understood(typed, plain):
    assert read_spec(typed) == read_spec(plain)
