import numpy as np
import pytest
import reference

import resamp
from resamp.lab import patterns
from resamp.lab.listing import frequency_response, impulse_response


def test_ring_counts_are_within_one_of_dersch():
    dersch = {"linear": 2, "spline16": 7, "poly3": 8.5, "spline36": 10, "sinc256": 20}
    rows = resamp.stress(kernels=[*dersch, "fourier"])
    counts = {row["kernel"]: row["rings"] for row in rows if row["image"] == "rings"}
    assert counts.pop("fourier") == 25
    assert counts == pytest.approx(dersch, abs=1)
    assert [row["rings"] for row in rows if row["image"] == "lines"] == [None] * 6


def test_the_ring_count_runs_from_none_to_all():
    assert patterns.count_rings(patterns.rings()) == 25
    assert patterns.count_rings(np.full((256, 256), 128)) == 0


def test_fourier_beats_sinc256_on_every_photo(kodak):
    for photo in kodak:
        fourier, sinc = resamp.stress(photo[96:288, 96:288], ["fourier", "sinc256"])
        assert fourier["psnr"] > sinc["psnr"]


@pytest.mark.parametrize(("steps", "angle"), [(6, 15), (4, -45), (9, 30)])
def test_it_scores_repeated_rotations_on_the_disc(steps, angle, fence):
    image = turned = (fence[:41, :41] * 65535).astype(np.uint16)
    for _ in range(steps):
        turned = resamp.rotate(turned, angle, kernel="linear", canvas="same", edge="mirror")
    disc = np.hypot(*np.indices((41, 41)) - 20) <= 19.5
    back = resamp.rotate(turned, -steps * angle)
    (row,) = resamp.stress(np.pad(image, [(0, 0), (9, 9)]), "linear", steps=steps, angle=angle)
    assert row["psnr"] == pytest.approx(reference.psnr(back[disc], image[disc], 65535))


def test_refusals():
    with pytest.raises(resamp.ResampError, match="multiple of 90"):
        resamp.stress(steps=7)
    with pytest.raises(resamp.ResampError, match="too small to score"):
        resamp.stress(np.ones((15, 40)))


def test_the_pass_bands_order_as_dodgson_says():
    specs = ["catmull-rom", "quadratic", "linear", "quadratic-bspline", "cubic-bspline"]
    gains = [frequency_response(impulse_response(s), np.linspace(0.02, 0.4, 20)) for s in specs]
    assert (np.diff(gains, axis=0) < 0).all()


def test_frequency_responses_match_their_closed_forms():
    f = np.linspace(0, 3, 61)
    closed = {
        "nearest": np.sinc(f),
        "linear": np.sinc(f) ** 2,
        "cubic-spline": np.sinc(f) ** 4 * 3 / (2 + np.cos(2 * np.pi * f)),
    }
    for spec, gains in closed.items():
        assert frequency_response(impulse_response(spec), f) == pytest.approx(gains, abs=1e-4)
