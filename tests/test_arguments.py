"""Whatever a Python caller passes, the result is an answer or a ResampError."""

import pickle
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest

import resamp

IMAGE = np.arange(24 * 24, dtype=np.uint8).reshape(24, 24)
TENT = resamp.Kernel(1, lambda x: 1 - x)
SQUARE = [(0, 0), (9, 0), (9, 9), (0, 9)]
SHARED = {"image": IMAGE, "kernel": "linear", "edge": "constant", "background": 0}
SHARED |= dict.fromkeys(("antialias", "alpha", "linear", "anti_ring"), False)
REDUCTION = {"factor": 2, "sampling": "point", "alpha": False}
CALLS = {
    "zoom": (resamp.zoom, {**SHARED, "scale": 2, "crop": (0, 0, 4, 4)}),
    "zoom to a shape": (resamp.zoom, {"image": IMAGE, "shape": (3, 3)}),
    "rotate": (resamp.rotate, {**SHARED, "angle": 5, "canvas": "same"}),
    "warp": (resamp.warp, {**SHARED, "transform": np.eye(3), "shape": (3, 3), "canvas": "same"}),
    "compare": (
        resamp.compare,
        {"images": IMAGE, "kernels": "box", "fit_to": "input", **REDUCTION},
    ),
    "stress": (resamp.stress, {"images": IMAGE, "kernels": "box", "steps": 1, "angle": 90}),
    "fit": (resamp.fit, {"scenes": IMAGE, "kernel": "1d-1pcc", **REDUCTION}),
    "list_kernels": (resamp.list_kernels, {"specs": "box"}),
    "parse_kernel": (resamp.parse_kernel, {"spec": "box"}),
    "Kernel": (
        lambda **given: resamp.zoom(IMAGE, 2, kernel=resamp.Kernel(**given)),
        {"radius": 1, "function": np.cos},
    ),
    "a kernel's values": (TENT, {"x": 0}),
    "Affine": (resamp.Affine, {"matrix": np.eye(3)}),
    "Affine.from_points": (resamp.Affine.from_points, {"source": SQUARE, "output": SQUARE}),
    "from_points": (resamp.Perspective.from_points, {"source": SQUARE, "output": SQUARE}),
    "from_corners": (resamp.Perspective.from_corners, {"corners": SQUARE, "shape": (5, 5)}),
    "Lens": (resamp.Lens, {"a": 0, "b": 0, "c": 0, "shape": (5, 5)}),
    "ThinPlateSpline": (resamp.ThinPlateSpline, {"source": SQUARE, "output": SQUARE}),
    "CoordinateMap": (resamp.CoordinateMap, {"coordinates": np.zeros((2, 2, 2))}),
    "a transform's points": (resamp.Affine(np.eye(3)), {"points": [1, 2]}),
}
ODD_VALUES = [
    *(None, "", "a", b"a", "a\0b", -1, 2.5, 10**400, np.nan, np.inf, 1j, object(), len, TENT),
    *([], [None], ["a", "b"], [[1], [2, 3]], (1, 2, 3, 4, 5), {}, {1: 2}, {3}, [10**400] * 2),
    *(np.array([]), np.array([1, 2]), np.array("a"), np.ones((2, 2, 2, 2)), (10**12, 10**12)),
]


@pytest.mark.parametrize(
    ("name", "argument"), [(name, key) for name, (_, usual) in CALLS.items() for key in usual]
)
@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
def test_an_odd_value_works_or_raises_resamp_error(name, argument, folder):
    function, usual = CALLS[name]
    function(**usual)
    for value in ODD_VALUES:
        try:
            with suppress(resamp.ResampError):
                function(**{**usual, argument: value})
        except Exception as error:
            pytest.fail(f"{argument}={value!r:.40}: {error!r}")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: resamp.rotate(IMAGE, "a"), "the angle must be a finite number, not 'a'"),
        (lambda: resamp.fit(IMAGE, kernel=TENT), "can be fitted"),
        (lambda: resamp.list_kernels(TENT), "only specs"),
        (lambda: resamp.list_kernels(["box", TENT]), "only specs"),
        (lambda: resamp.stress(steps=1.5, angle=60), "steps must be a whole number"),
        (lambda: resamp.Kernel(1, lambda x: "a")(0), "one number for each"),
    ],
)
def test_the_message_names_the_cause(call, words):
    with pytest.raises(resamp.ResampError, match=words):
        call()


@pytest.mark.parametrize("angle", [Fraction(30), np.float32(30), np.array(30), np.int8(30)])
def test_any_kind_of_number_is_an_angle(angle):
    assert np.array_equal(resamp.rotate(IMAGE, angle), resamp.rotate(IMAGE, 30))


def test_a_third_number_in_a_shape_is_the_channel_count():
    assert resamp.zoom(np.ones((8, 8, 3)), shape=(4, 5, 3)).shape == (4, 5, 3)
    assert resamp.zoom(np.ones((8, 8)), shape=(4, 5, 1)).shape == (4, 5)
    for call in (resamp.zoom, lambda image, shape: resamp.warp(image, np.eye(3), shape=shape)):
        with pytest.raises(resamp.ResampError, match=r"40 channel.*not 20"):
            call(np.ones((3, 32, 40)), shape=(3, 16, 20))


@pytest.mark.parametrize("spec", [row["kernel"] for row in resamp.list_kernels()])
def test_a_parsed_kernel_pickles(spec):
    again = pickle.loads(pickle.dumps(resamp.parse_kernel(spec)))
    assert np.array_equal(*(resamp.rotate(IMAGE, 9, kernel=each) for each in (spec, again)))
