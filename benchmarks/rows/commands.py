"""Whole commands, from one file to another."""

from benchmarks.inputs import Inputs
from benchmarks.race import Race, command_race


def _enlarging_peers(width: int, height: int, scale: int) -> dict[str, str]:
    size = width * scale, height * scale
    return {
        "vips": f"vips resize in.png out.png {scale} --kernel cubic",
        "pyvips": "python -c \"import pyvips; pyvips.Image.new_from_file('in.png')"
        f".resize({scale}, kernel='cubic').write_to_file('out.png')\"",
        "OpenCV": "python -c \"import cv2; cv2.imwrite('out.png', "
        f"cv2.resize(cv2.imread('in.png'), {size}, interpolation=cv2.INTER_CUBIC))\"",
        "Pillow": 'python -c "from PIL import Image; '
        f"Image.open('in.png').resize({size}, Image.BICUBIC).save('out.png')\"",
        "ImageMagick": f"convert in.png -filter Catrom -resize {scale}00% out.png",
    }


def photo_x4(inputs: Inputs) -> Race:
    """The README's first command."""
    size = inputs.add_photo("in.png", 768, 512, first=2)
    return command_race(
        "`zoom -k quadratic -s 4`, 768x512 PNG photo",
        inputs.folder,
        "out.png",
        "resamp zoom -k quadratic -s 4 in.png out.png",
        _enlarging_peers(*size, 4),
        agreement=20,
    )


def screenshot_x4(inputs: Inputs) -> Race:
    """The same on graphics, which need another kind of compression."""
    size = inputs.add_screenshot("in.png", 768, 512)
    return command_race(
        "`zoom -k quadratic -s 4`, 768x512 PNG screenshot",
        inputs.folder,
        "out.png",
        "resamp zoom -k quadratic -s 4 in.png out.png",
        _enlarging_peers(*size, 4),
        agreement=17,
    )


def learned_x4(inputs: Inputs) -> Race:
    """Our costliest enlargement, against the plainest one that people use."""
    inputs.add_photo("in.png", 768, 512, first=2)
    return command_race(
        "`zoom -k learned -s 4`, 768x512 PNG photo",
        inputs.folder,
        "out.png",
        "resamp zoom -k learned -s 4 in.png out.png",
        {"ImageMagick": "convert in.png -resize 400% out.png"},
        against="ImageMagick",
        agreement=20,
    )


def large_png(inputs: Inputs) -> Race:
    """A result much larger than the memory that it should take."""
    peers = _enlarging_peers(*inputs.add_photo("in.png", 4000, 3000), 2)
    return command_race(
        "12 MP to 48 MP, PNG to PNG",
        inputs.folder,
        "out.png",
        "resamp zoom -k catmull-rom -s 2 in.png out.png",
        {name: peers[name] for name in ("pyvips", "OpenCV")},
        agreement=20,
    )


def one_jpeg(inputs: Inputs) -> Race:
    """A thumbnail."""
    width, _ = inputs.add_photo("in.jpg", 4000, 3000)
    side = min(1000, width // 4)
    peers = {
        "vipsthumbnail": f"vipsthumbnail in.jpg -s {side} -o 'out.jpg[Q=90]'",
        "Pillow": "python -c \"from PIL import Image; i = Image.open('in.jpg'); "
        f"i.thumbnail(({side}, {side}), Image.LANCZOS); i.save('out.jpg', quality=90)\"",
        "ImageMagick": f"convert -define jpeg:size={2 * side}x{3 * side // 2} in.jpg "
        f"-resize {side}x{side} -quality 90 out.jpg",
    }
    return command_race(
        "One 12 MP JPEG to 1000 px",
        inputs.folder,
        "out.jpg",
        f"resamp zoom --size {side}x{side} -q 90 in.jpg out.jpg",
        peers,
        against="vipsthumbnail",
        agreement=25,
    )


def one_png(inputs: Inputs) -> Race:
    """A thumbnail of a file that cannot be decoded at a reduced size."""
    width, _ = inputs.add_photo("in.png", 4000, 3000)
    side = min(1000, width // 4)
    return command_race(
        "One 12 MP PNG to 1000 px",
        inputs.folder,
        "out.png",
        f"resamp zoom --size {side}x{side} in.png out.png",
        {"vipsthumbnail": f"vipsthumbnail in.png -s {side} -o out.png"},
        against="vipsthumbnail",
    )


def linear_jpeg(inputs: Inputs) -> Race:
    """A thumbnail in linear light. vipsthumbnail then decodes at full size, so we do too."""
    width, _ = inputs.add_photo("in.jpg", 4000, 3000)
    side = min(1000, width // 4)
    return command_race(
        "One 12 MP JPEG to 1000 px, `--linear`",
        inputs.folder,
        "out.jpg",
        f"resamp zoom --size {side}x{side} --linear --exact -q 90 in.jpg out.jpg",
        {"vipsthumbnail": f"vipsthumbnail in.jpg --linear -s {side} -o 'out.jpg[Q=90]'"},
        against="vipsthumbnail",
    )


def straighten(inputs: Inputs) -> Race:
    """OpenCV is told to write at quality 90, which is resamp's default."""
    width, height = inputs.add_photo("in.jpg", 4000, 3000)
    centre = (width - 1) / 2, (height - 1) / 2
    script = (
        f"import cv2; turn = cv2.getRotationMatrix2D({centre}, 5, 1); "
        f"i = cv2.warpAffine(cv2.imread('in.jpg'), turn, {width, height}, flags=cv2.INTER_CUBIC); "
        "cv2.imwrite('out.jpg', i, [cv2.IMWRITE_JPEG_QUALITY, 90])"
    )
    return command_race(
        "`rotate -a 5 --canvas same`, 12 MP JPEG",
        inputs.folder,
        "out.jpg",
        "resamp rotate -a 5 --canvas same in.jpg out.jpg",
        {"OpenCV, cubic": f'python -c "{script}"'},
        against="OpenCV, cubic",
    )


def _perspective(inputs: Inputs, title: str, options: str) -> Race:
    """An antialiased warp, on uncompressed files so that the warp is what is timed."""
    w, h = inputs.add_photo("in.ppm", 4000, 3000)
    pairs = [(0, 0, w * 3 // 8, 0), (w, 0, w * 5 // 8, 0), (w, h, w, h), (0, h, 0, h)]
    # ImageMagick puts pixel centres at halves.
    points = "\n".join(",".join(str(value - 0.5) for value in pair) for pair in pairs)
    (inputs.folder / "points.csv").write_text(points)
    corners = " ".join(",".join(map(str, pair)) for pair in pairs)
    theirs = f"convert in.ppm -virtual-pixel black -distort Perspective '{corners}' out.ppm"
    return command_race(
        title,
        inputs.folder,
        "out.ppm",
        f"resamp warp --points points.csv --model perspective {options} in.ppm out.ppm",
        {"ImageMagick": theirs},
        against="ImageMagick",
    )


def perspective(inputs: Inputs) -> Race:
    """Each tool's default kernel: ours has six taps, and ImageMagick's is a cubic."""
    return _perspective(inputs, "12 MP perspective warp, top narrowed to 1/4", "")


def perspective_mitchell(inputs: Inputs) -> Race:
    """The kernel of ours that is nearest to ImageMagick's."""
    return _perspective(inputs, "12 MP perspective warp, `-k mitchell`", "-k mitchell")


DEFAULT = {
    "photo_x4": photo_x4,
    "screenshot_x4": screenshot_x4,
    "learned_x4": learned_x4,
    "one_jpeg": one_jpeg,
    "one_png": one_png,
    "linear_jpeg": linear_jpeg,
    "straighten": straighten,
    "perspective": perspective,
}
FULL = {
    "large_png": large_png,
    "perspective_mitchell": perspective_mitchell,
}
