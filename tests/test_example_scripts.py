"""The shell scripts in examples/."""

import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def script(name, *arguments, **settings):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = ["sh", EXAMPLES / name, *arguments]
    return subprocess.check_output(command, env={**os.environ, "PATH": path}, **settings)


def test_web_thumbnails(noise, seen, files):
    noise("my photos/2024/wide.jpg", shape=(100, 2000, 3))
    noise("my photos/small.png")
    script("web-thumbnails.sh", "my photos", "site")
    assert {name: seen(f"site/{name}").shape[:2] for name in files("site")} == {
        "large/2024/wide.webp": (80, 1600),
        "large/small.webp": (20, 30),
        "thumbs/2024/wide.jpg": (200, 200),
        "thumbs/small.jpg": (200, 200),
    }


def test_web_thumbnails_are_made_beside_a_bad_photo(noise, files):
    noise("photos/good.png")
    Path("photos/bad.jpg").write_bytes(b"no picture")
    with pytest.raises(subprocess.CalledProcessError) as failure:
        script("web-thumbnails.sh", "photos", "site")
    assert failure.value.returncode == 1
    assert sorted(files("site")) == ["large/good.webp", "thumbs/good.jpg"]


def test_straighten_scans(folder):
    y, x = np.mgrid[:90, :120]
    leaning = 30000 + 20000 * np.sin((y + x * np.tan(np.radians(3))) / 4)
    Image.fromarray(leaning.astype(np.uint16)).save("page 1.tif", dpi=(300, 300))
    script("straighten-scans.sh", "-3", "level", "page 1.tif")
    with Image.open("level/page 1.tif") as level:
        assert (level.mode, level.info["dpi"]) == ("I;16", (300, 300))
        assert np.asarray(level).std(axis=1).max() < 200


def test_pipe(noise, seen):
    noise("a.jpg")
    card = seen(io.BytesIO(script("pipe.sh", input=Path("a.jpg").read_bytes())))
    assert card.shape == (231, 320, 4)
    assert (card[0, 0, 3], card[115, 160, 3]) == (0, 255)
