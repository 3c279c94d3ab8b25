"""Whole commands over many files."""

import math

from benchmarks.inputs import Inputs
from benchmarks.race import Race, command_race


def many_jpegs(inputs: Inputs) -> Race:
    """A folder of thumbnails."""
    count = inputs.add_jpegs("in", 24, 4000, 3000)
    side = min(1000, inputs.sides(4000, 3000)[0] // 4)
    (inputs.folder / "out").mkdir()
    vips = f'vipsthumbnail -s {side} -o "$PWD/out/%s.jpg[Q=90]"'
    peers = {
        "vipsthumbnail, two processes": f"ls in/*.jpg | xargs -P2 -n{count // 2} {vips}",
        "vipsthumbnail, a process a file": f"ls in/*.jpg | xargs -P2 -n1 {vips}",
    }
    return command_race(
        "24 JPEGs of 12 MP to 1000 px",
        inputs.folder,
        "out/0.jpg",
        f"resamp zoom --size {side}x{side} -q 90 -j 2 in -o out",
        peers,
        against="vipsthumbnail, two processes",
        agreement=25,
    )


def three_sizes(inputs: Inputs) -> Race:
    """A folder of photos for a web page. vipsthumbnail makes one size at a time."""
    count = inputs.add_jpegs("in", 24, 4000, 3000)
    widths = [min(4000, inputs.sides(4000, 3000)[0]) * tenths // 10 for tenths in (1, 2, 4)]
    (inputs.folder / "out").mkdir()

    def vips(files_each: int) -> str:
        return (
            f"for w in {' '.join(map(str, widths))}; do ls in/*.jpg | xargs -P2 -n{files_each} "
            'vipsthumbnail -s ${w}x -o "$PWD/out/%s-$w.jpg[Q=90]" || exit; done'
        )

    sizes = ",".join(f"{width}x" for width in widths)
    return command_race(
        "24 JPEGs of 12 MP to 400, 800 and 1600 px",
        inputs.folder,
        f"out/0-{widths[-1]}.jpg",
        f"resamp zoom --size {sizes} -q 90 -j 2 in -o 'out/{{stem}}-{{width}}.jpg'",
        {
            "vipsthumbnail, two processes": vips(count // 2),
            "vipsthumbnail, a process a file": vips(1),
        },
        against="vipsthumbnail, two processes",
        agreement=25,
    )


def many_rotations(inputs: Inputs) -> Race:
    """Each file has its own angle. Both tools use their default kernel: vips's is bilinear."""
    count = inputs.add_jpegs("in", 200, 1152, 864)
    (inputs.folder / "out").mkdir()
    angles = [round(20 * (number + 0.5) / count - 10, 4) for number in range(count)]
    sides = inputs.sides(1152, 864) if inputs.times < 1 else (1152, 864)
    compared = next(n for n, angle in enumerate(angles) if _rounds_upwards(*sides, angle))
    ours = (f"rotate -a {angle} -q 90 in/{n}.jpg out/{n}.jpg" for n, angle in enumerate(angles))
    theirs = (f"in/{n}.jpg out/{n}.jpg[Q=90] -- {-angle}" for n, angle in enumerate(angles))
    (inputs.folder / "ours.txt").write_text("\n".join(ours))
    (inputs.folder / "theirs.txt").write_text("\n".join(theirs))
    return command_race(
        "`batch` of 200 JPEGs of 1 MP, each turned by its own angle",
        inputs.folder,
        f"out/{compared}.jpg",
        "resamp batch -j 2 ours.txt",
        {"`xargs -P2 vips rotate`": "xargs -P2 -L1 vips rotate < theirs.txt"},
        against="`xargs -P2 vips rotate`",
        agreement=20,
    )


def _rounds_upwards(width: int, height: int, degrees: float) -> bool:
    """Whether vips, which rounds a turned picture's sides, gives the size that holds all of it."""
    cos, sin = math.cos(math.radians(degrees)), abs(math.sin(math.radians(degrees)))
    return all(side % 1 > 0.5 for side in (width * cos + height * sin, width * sin + height * cos))


DEFAULT = {"many_jpegs": many_jpegs, "three_sizes": three_sizes, "many_rotations": many_rotations}
