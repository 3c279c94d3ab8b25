import pytest
from metadata.support import numbers, packet, through

NAMES = [
    f"{start}{end}Pixels"
    for start, ends in (
        ("CroppedAreaImage", ("Width", "Height")),
        ("FullPano", ("Width", "Height")),
        ("CroppedArea", ("Left", "Top")),
    )
    for end in ends
]
LOST = ["dropped the panorama's geometry, which would no longer be true"]


def sphere(scale=1):
    values = (120, 80, 400, 200, 100, 60)
    return packet(**{f"pano_{n}": v * scale for n, v in zip(NAMES, values, strict=True)})


@pytest.mark.parametrize("scale", [1, 10])
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("zoom -s 0.5", [60, 40, 200, 100, 50, 30]),
        ("zoom -s 2 --crop 10,20,50,30", [100, 60, 800, 400, 220, 160]),
    ],
)
def test_a_panorama_follows_a_zoom_and_a_crop(cli, command, expected, scale):
    out, notices = through(cli, command, xmp=sphere(scale))
    assert (numbers(out.info["xmp"], *(f"pano:{n}" for n in NAMES)), notices) == (expected, [])


@pytest.mark.parametrize(
    "command",
    ["rotate -a 180", "rotate -a 3", "zoom --size 99x99 --fit pad", "warp --lens 0,0.1,0"],
)
def test_a_panorama_is_none_after_anything_else(cli, command):
    out, notices = through(cli, command, xmp=sphere())
    assert (b"Pixels" in out.info["xmp"], notices) == (False, LOST)


def test_a_whole_sphere_without_sizes_outlasts_only_a_zoom(cli):
    xmp = packet(pano_ProjectionType="equirectangular")
    assert through(cli, "zoom -s 2", xmp=xmp)[0].info["xmp"] == xmp
    assert through(cli, "zoom -s 2 --crop 0,0,9,9", xmp=xmp)[1] == LOST
