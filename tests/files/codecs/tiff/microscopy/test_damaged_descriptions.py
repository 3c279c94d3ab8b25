"""Random bytes seldom leave a description readable, so here its values are what is damaged."""

import io
import re

import pytest
import tifffile
from files.codecs.tiff.microscopy.makers import crowded_ome, described, numbered
from files.test_bad_files import CASES, is_in_our_words

from resamp.files.read import probe

ABSURD = ["", "0", "1", "2", "3", "8", "-1", "0.5", "1e-29", "1e29", "1e999", "nan", "µ", "9" * 30]
COMMANDS = ["zoom -s 2 --depth 8", "rotate -a 30", "rotate -a 90 --strip", "warp --lens 0,0.1,0"]
IMAGEJ = (
    "ImageJ=1.54\nimages=8\nchannels=2\nslices=4\nframes=1\norder=czt\nunit=um\nyunit=nm\nzunit=mm\n"
    "spacing=2\nxorigin=1\nyorigin=2\nzorigin=3\nmin=0\nmax=9\ncf=0\nc0=1\nc1=2\n"
)


@pytest.mark.parametrize("kind", ["ImageJ", "OME"])
def test_absurd_values_give_a_result_that_can_be_read_again(kind, cli, folder, rng):
    if kind == "OME":
        pieces = re.split('"([^"]*)"', tifffile.tiffcomment(io.BytesIO(crowded_ome())))
    else:
        pieces = re.split("(?<==)(.*)", IMAGEJ)
    kept = 0
    for attempt in range(CASES):
        changed = list(pieces)
        for place in rng.integers(len(pieces) // 2, size=3):
            changed[2 * place + 1] = rng.choice(ABSURD)
        text = ('"' if kind == "OME" else "").join(changed)
        (folder / "in.tif").write_bytes(described(numbered(8), text))
        lines = cli(f"{COMMANDS[attempt % len(COMMANDS)]} in.tif {attempt}.tif").lines
        assert all(is_in_our_words(line.removeprefix("resamp: in.tif: ")) for line in lines)
        if stack := probe(folder / "in.tif").stack:
            assert probe(folder / f"{attempt}.tif").stack.axes == stack.axes
            kept += 1
        else:
            assert kind in lines[0]
    assert kept
