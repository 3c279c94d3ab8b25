"""The calls and commands whose results are recorded, and the summary that is kept of each."""

import json
import re
from functools import partial

import imagecodecs
import numpy as np
from PIL import Image
from release.running import command
from release.samples import picture

import resamp

DECIMALS = 8
TILT = [[1.31, 0.13, -0.7], [-0.11, 1.27, 0.4], [0.004, 0.003, 1]]
SQUEEZE = [[0.61, 0.13, 0.2], [-0.07, 0.53, 0.9]]
CORNERS = [(1, 1), (14, 2), (13, 10), (2, 9)]
MOVED = [(0, 0), (15, 1), (14, 11), (1, 10)]

# The odd figures keep samples off the boundaries between pixels, where rounding would pick a side.
OPERATIONS = {
    "enlarge": partial(resamp.zoom, shape=(17, 23)),
    "shrink": partial(resamp.zoom, shape=(5, 7)),
    "rotate": partial(resamp.rotate, angle=17, canvas="same", background=0.25),
    "warp": partial(resamp.warp, transform=TILT, edge="mirror"),
}

# Each is evaluated with the public names, the constants above and the pictures in `call_result`.
CALLS = [
    "zoom(rgb, 1.5)",
    "zoom(rgb, (2, 0.5), edge='wrap')",
    "zoom(rgb, shape=(None, 7), linear=True)",
    "zoom(rgb, 0.4, antialias=False)",
    "zoom(rgb, 3, crop=(2, 1.5, 6, 4), anti_ring=True)",
    "zoom(rgb, 2, edge='constant', background=(255, 128, 0))",
    "zoom(rgba, 1.5)",
    "zoom(rgba, 1.5, alpha=True)",
    "zoom(deep, 0.6, linear=True, edge='clamp')",
    "zoom(single, 1.5)",
    "zoom(rgb, 2, kernel=Kernel(1.5, lambda x: 1.5 - x))",
    "zoom(rgb, 2, kernel='Cubic:B=1/3, c=0.4')",
    "zoom(rgb, 2, kernel='conic-blend:threshold=9,large=2,small=0.5')",
    "zoom(rgb, 2, kernel='quasi-linear:curve=arc')",
    "zoom(rgb, 2, kernel='2d-5pcc:a33=0.1,a32=-0.1,a23=0.2,a30=-0.6,a03=-0.4')",
    "rotate(rgb, 90)",
    "rotate(rgb, 30)",
    "rotate(rgb, -20, canvas='crop')",
    "rotate(rgb, 30, background='transparent')",
    "rotate(deep, 30, background='gray')",
    "rotate(rgba, 30, alpha=True, background=100)",
    "rotate(rgba, 30, alpha=True, background=(10, 20, 30))",
    "rotate(rgba, 30, alpha=True, background='#ff000080', linear=True)",
    "warp(rgb, SQUEEZE, canvas='expand')",
    "warp(single, SQUEEZE, shape=(8, 10), antialias=False)",
    "warp(rgb, Perspective.from_corners(CORNERS) @ Lens(0, -0.05, 0, (12, 16)))",
    "warp(rgb, ThinPlateSpline(CORNERS, MOVED))",
    "warp(rgb, CoordinateMap(9 * picture(5, 6, 2, float)), antialias=False)",
    "Affine.from_points(CORNERS, MOVED).matrix",
    "Perspective.from_points(CORNERS, MOVED).inverse().matrix",
    "(Affine(SQUEEZE) @ Perspective(TILT))(CORNERS)",
    "Lens(0.01, -0.05, 0.02, (12, 16)).inverse()(CORNERS)",
    "parse_kernel('mitchell')([0, 0.5, -1, 2])",
    "parse_kernel('cubic-spline')([0, 0.5, -1, 2])",
]

# The last word of each is its output.
COMMANDS = [
    "zoom -k quadratic -s 4 rgb.png out.png",
    "scale -s 2x3 grey.png out.png",
    "zoom -s 1.5 rgba.png out.png",
    "zoom -s 1.5 --plain-alpha rgba.png out.png",
    "zoom -s 50% --linear rgb.png out.png",
    "zoom -s 0.4 --no-antialias rgb.png out.png",
    "zoom -s 3 --anti-ring --edge wrap --crop 0,1.5,6,4 rgb.png out.png",
    "zoom --size 9x9 --fit cover --gravity east rgb.png out.png",
    "zoom --size 9x9 --fit stretch --edge clamp rgb.png out.png",
    "zoom --size 20x20 --fit pad --shrink-only --background orange grey.png out.png",
    "zoom -s 1.5 deep.png out.png",
    "zoom -s 1.5 --depth 8 deep.png out.png",
    "zoom -s 1.5 --depth 16 rgb.png out.png",
    "zoom -s 1.5 --depth float rgb.png out.npy",
    "zoom -s 1.5 float.npy out.npy",
    "zoom -s 1.5 rgba.png out.ppm",
    "zoom -s 1.5 --background navy rgba.png out.ppm",
    "zoom -s 1/4 photo.jpg out.png",
    "zoom -s 1/4 --exact photo.jpg out.png",
    "rotate -a 30 rgb.png out.png",
    "rotate -a 30 rgba.png out.png",
    "rotate -a 30 --background transparent rgb.png out.png",
    "rotate -a 30 --background 100 rgba.png out.png",
    "rotate -a 30 --background 255,128,0 --linear rgb.png out.png",
    "rotate -a 30 --background 'rgba(255,0,0,0.5)' grey.png out.png",
    "rotate -a 30 --background 40000 --canvas same deep.png out.png",
    "rotate -a -20 --canvas crop -k fourier rgb.png out.png",
    "warp --affine 1,0.2,0,0,1,0 --canvas expand rgb.png out.png",
    "warp --perspective 1,0.1,0,0,1.2,0,0.01,0,1 --inverse rgb.png out.png",
    "warp --corners 1,1,14,2,13,10,2,9 rgb.png out.png",
    "warp --corners 1,1,14,2,13,10,2,9 --size 7x5 rgb.png out.png",
    "warp --lens 0,-0.05,0 rgb.png out.png",
    "warp --points points.csv rgb.png out.png",
    "warp --points points.csv --model perspective rgb.png out.png",
    "warp --points points.csv --model spline rgb.png out.png",
    "warp --map map.npy rgb.png out.png",
]

MEASUREMENTS = [
    "compare scene.png -k lanczos3 -k 2d-3pcc --json",
    "compare scene.png --factor 3 --sampling point --fit-to scene -k wiener -k 1d-1pcc --json",
    "stress scene.png -k spline16 --steps 3 -a 30 --json",
    "fit scene.png",
    "fit scene.png -k 1d-1pcc --factor 2 --sampling point",
]


def summary(array, count):
    """The dtype, the shape, and `count` samples that fall evenly over places and channels."""
    golden = (5**0.5 - 1) / 2
    places = (np.arange(count) * golden % 1 * array.size).astype(int)
    samples = array.ravel()[np.sort(places)] if array.size > count else array.ravel()
    return [array.dtype.name, list(array.shape), [round(v, DECIMALS) for v in samples.tolist()]]


def kernel_result(case):
    """For a case such as "mitchell rotate uint8"."""
    kernel, operation, dtype = case.split()
    image = picture(11, 13, 1, dtype)[..., 0]
    return summary(OPERATIONS[operation](image, kernel=kernel), 8)


def kernel_cases():
    """Every kernel in every operation that takes it, in 8 bits and in float64."""
    return [
        f"{row['name']} {operation} {dtype}"
        for row in resamp.list_kernels()
        for operation in (["rotate"] if row["name"] == "fourier" else OPERATIONS)
        for dtype in ("uint8", "float64")
    ]


def call_result(call):
    pictures = {
        "rgb": picture(12, 16, 3),
        "rgba": picture(12, 16, 4),
        "deep": picture(12, 16, 1, np.uint16)[..., 0],
        "single": picture(12, 16, 2, np.float32),
    }
    public = {name: getattr(resamp, name) for name in resamp.__all__}
    return summary(eval(call, globals() | public | pictures), 24)


def command_result(line):
    command(line)
    output = line.split()[-1]
    readers = {"png": imagecodecs.imread, "npy": np.load, "ppm": Image.open}
    return summary(np.array(readers[output[-3:]](output)), 32)


def measurement_result(line):
    """The scores that a command prints, or the numbers in the spec that it fits."""
    printed = command(line)
    if line.endswith("--json"):
        rows = json.loads(printed)
        figures = [row[key] for row in rows for key in ("mse", "psnr", "ssim") if key in row]
    else:
        figures = re.findall(r"=([-\d.e]+)", printed)
    return [float(f"{float(figure):.5g}") for figure in figures]


GROUPS = {
    "kernels": (kernel_result, kernel_cases),
    "calls": (call_result, lambda: CALLS),
    "commands": (command_result, lambda: COMMANDS),
    "measurements": (measurement_result, lambda: MEASUREMENTS),
}
