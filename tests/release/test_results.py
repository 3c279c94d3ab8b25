"""Released calls and commands still give the results in results.json."""

import numpy as np
import pytest
from PIL import Image
from release import cases
from release.record import RESULTS, SURFACE
from release.running import command
from release.samples import picture

import resamp

# Another engine may round differently, and do no more. Integers may be one level out.
FLOAT_TOLERANCES = {"float32": 1e-5, "float64": 10.0**-cases.DECIMALS}


def assert_as_released(found, released, case):
    dtype, shape, values = released
    assert found[:2] == [dtype, shape], case
    tolerance = 1.5 * FLOAT_TOLERANCES[dtype] if dtype in FLOAT_TOLERANCES else 1
    np.testing.assert_allclose(found[2], values, rtol=0, atol=tolerance, err_msg=case)


@pytest.mark.parametrize("kernel", SURFACE["kernels"])
def test_a_kernel_gives_its_released_pixels(kernel):
    recorded = [case for case in RESULTS["kernels"] if case.split()[0] == kernel]
    assert recorded
    for case in recorded:
        assert_as_released(cases.kernel_result(case), RESULTS["kernels"][case], case)


@pytest.mark.parametrize("call", RESULTS["calls"])
def test_a_call_gives_its_released_result(call):
    assert_as_released(cases.call_result(call), RESULTS["calls"][call], call)


@pytest.mark.parametrize("line", RESULTS["commands"])
def test_a_command_gives_its_released_pixels(line, samples):
    assert_as_released(cases.command_result(line), RESULTS["commands"][line], line)


@pytest.mark.parametrize("line", RESULTS["measurements"])
def test_a_command_gives_its_released_figures(line, samples):
    released = RESULTS["measurements"][line]
    assert cases.measurement_result(line) == pytest.approx(released, rel=2e-3, abs=1e-3)


def test_the_record_tells_a_reduced_jpeg_from_an_exact_one():
    reduced = RESULTS["commands"]["zoom -s 1/4 photo.jpg out.png"][2]
    exact = RESULTS["commands"]["zoom -s 1/4 --exact photo.jpg out.png"][2]
    assert np.abs(np.subtract(reduced, exact)).max() > 2


def test_one_number_behind_rgba_is_every_channel_in_python_and_opaque_in_a_command(samples):
    turned = resamp.rotate(picture(12, 16, 4), 45, alpha=True, background=100)
    assert turned[0, 0].tolist() == [100, 100, 100, 100]
    command("rotate -a 45 --background 100 rgba.png out.png")
    with Image.open("out.png") as written:
        assert written.getpixel((0, 0)) == (100, 100, 100, 255)
