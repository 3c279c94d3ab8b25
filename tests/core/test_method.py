"""A new adaptive method needs only its class and one catalogue entry."""

import json

import numpy as np
import pytest

import resamp
from resamp.core.method import AdaptiveMethod
from resamp.core.methods import catalogue
from resamp.core.methods.entry import Entry
from resamp.core.resize.weights import positions
from resamp.core.warp.cells import Cells
from resamp.kernels.convolution import LINEAR


class TopLeft(AdaptiveMethod):
    """Takes the sample above and to the left of each point."""

    kernel = LINEAR

    def on_grid(self, source, rows, columns):
        y, x = (np.floor(positions(span)).astype(int) for span in (rows, columns))
        return lambda top, out: source.engine.put(
            source.read(y[top : top + len(out.array)], x), out
        )

    def at_points(self, source):
        return lambda x, y, box: Cells(source, x, y, box).tap(1, 1)


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    entry = Entry("top-left", "An example", TopLeft)
    monkeypatch.setitem(catalogue.FAMILIES, "Examples", [entry])
    monkeypatch.setitem(catalogue.BY_NAME, entry.name, entry)


def test_it_zooms_and_warps_and_gives_way_when_shrinking(rng):
    image = rng.random((8, 9, 3))
    zoomed = resamp.zoom(image, 3, kernel="top-left")
    assert zoomed[1:, 1:] == pytest.approx(image.repeat(3, 0).repeat(3, 1)[:-1, :-1])
    warped = resamp.warp(image, [[[2.7, 4.9]]], kernel="top-left", antialias=False)
    assert warped[0, 0] == pytest.approx(image[4, 2])
    assert np.array_equal(*(resamp.zoom(image, 0.5, kernel=k) for k in ("top-left", "linear")))


def test_every_command_knows_it(cli, noise):
    noise("a.png", shape=(40, 40, 3))
    cli("rotate -a 9 -k top-left a.png o.png")
    for line in ("kernels top-left", "compare a.png -k top-left", "stress -k top-left --steps 18"):
        assert json.loads(cli(line, "--json").out)[0]["kernel"] == "top-left"
