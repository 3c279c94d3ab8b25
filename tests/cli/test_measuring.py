"""`stress`, `compare`, `fit` and `kernels` on the command line."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import tifffile
from PIL import Image

import resamp
from resamp.cli import run


@pytest.fixture
def scenes(tmp_path, monkeypatch, fence):
    monkeypatch.chdir(tmp_path)
    planes = np.dstack([fence, fence.T, fence[::-1], fence[:, ::-1]])[:71, :90].clip(0, 1)
    Image.fromarray((planes * 255).astype(np.uint8)).save("rgba.png")
    Image.fromarray((planes[..., 0] * 65535).astype(np.uint16)).save("deep.png")
    tifffile.imwrite("data.tif", planes[..., 0].astype(np.float32) * 900 - 200)
    Image.new("L", (9, 9)).save("tiny.png")
    return ["rgba.png", "deep.png", "data.tif"]


def timeless(rows):
    return [{key: value for key, value in row.items() if key != "seconds"} for row in rows]


def test_json_holds_the_rows_of_the_python_functions(scenes, capsys):
    kernels = ["-k", "LINEAR", "-k", "cubic:b=1/3,c=1/3"]
    assert run(["compare", *scenes, *kernels, "--json"]) == 0
    assert timeless(json.loads(capsys.readouterr().out)) == timeless(
        resamp.compare(scenes, kernels[1::2])
    )
    assert run(["stress", *scenes, *kernels, "--steps", "3", "-a", "30", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert timeless(rows) == timeless(resamp.stress(scenes, kernels[1::2], steps=3, angle=30))
    assert list(rows[0]) == ["image", "kernel", "psnr", "ssim", "rings", "seconds"]
    assert rows[0]["kernel"] == "LINEAR"
    assert run(["kernels", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == resamp.list_kernels()


def test_the_table_is_ranked_and_ends_with_the_mean(scenes, capsys):
    assert run(["compare", *scenes, "-k", "nearest", "-k", "lanczos3"]) == 0
    out, err = capsys.readouterr()
    title, _, best, worst = (line.split() for line in out.splitlines()[-4:])
    mean = np.mean([row["psnr"] for row in resamp.compare(scenes, "lanczos3")])
    assert (title, best[1], worst[1], err) == (
        ["mean", "of", "3", "images"],
        "lanczos3",
        "nearest",
        "",
    )
    assert float(best[3]) == pytest.approx(mean, abs=0.005)


def test_an_infinite_psnr_is_null_or_inf(capsys):
    arguments = ["stress", "-k", "linear", "--steps", "2", "-a", "90"]
    assert run([*arguments, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["psnr"] is None
    assert run(arguments) == 0
    assert " inf " in capsys.readouterr().out


@pytest.mark.parametrize("command", [["compare"], ["stress", "--steps", "2", "-a", "45"]])
def test_a_sheet_shows_every_image_and_a_bad_one_stops_nothing(command, scenes, capsys):
    assert run([*command, "tiny.png", *scenes, "-k", "linear", "--sheet", "sheet.png"]) == 1
    first, last = capsys.readouterr().err.splitlines()
    assert "tiny.png: too small to score" in first
    assert "1 of 4" in last
    with Image.open("sheet.png") as sheet:
        blocks = np.split(np.asarray(sheet.convert("L")), 3)
    assert all(5 < block[40:200, 250:400].std() < 70 for block in blocks)


def test_a_sheet_of_the_built_in_charts_and_a_photo_sized_alike(tmp_path):
    sheet = tmp_path / "sheet.png"
    assert run(["stress", "-k", "nearest", "--steps", "1", "-a", "90", "--sheet", str(sheet)]) == 0
    with Image.open(sheet) as picture:
        crops = np.asarray(picture)[32:256]
    assert np.array_equal(crops[:, 10:234], crops[:, 244:468])


def test_a_fitted_spec_is_ready_for_zoom(scenes, capsys):
    assert run(["fit", *scenes[:2], "-k", "2d-3pcc", "--sampling", "point"]) == 0
    (spec,) = capsys.readouterr().out.splitlines()
    assert spec == resamp.fit(scenes[:2], kernel="2d-3pcc", sampling="point")
    assert run(["zoom", "-s", "2", "-k", spec, "deep.png", "large.png"]) == 0


def test_the_catalogue_tells_taps_and_interpolation(capsys):
    assert run(["kernels", "quadratic", "quadratic:r=0.8", "omoms3", "sinc256"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [line[:3] for line in lines[1:] if len(line) > 3] == [
        ["quadratic", "3", "yes"],
        ["quadratic:r=0.8", "3", "no"],
        ["omoms3", "4", "yes"],
        ["sinc256", "16", "yes"],
    ]
    assert ["r=0.8"] in lines


def test_a_plot_names_its_curves_and_what_it_left_out(tmp_path, capsys):
    plot = tmp_path / "plot.svg"
    assert run(["kernels", "quadratic", "omoms3", "conic-blend", "--plot", str(plot)]) == 0
    assert all(word in plot.read_text() for word in ("quadratic", "omoms3", "ideal", "Stop band"))
    assert "conic-blend" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("stress --steps 7", 2, "multiple of 90"),
        ("stress -k splin36", 2, "did you mean spline36"),
        ("compare rgba.png -k wiener", 2, "--sampling point"),
        ("compare rgba.png --sheet rgba.png", 2, "would replace the input"),
        ("compare rgba.png --sheet crops.xyz", 2, "crops.xyz"),
        ("compare rgba.png -k box --sheet nowhere/crops.png", 1, "cannot write nowhere/crops.png"),
        ("compare missing.png", 1, "missing.png: no such file"),
        ("fit missing.png", 1, "missing.png: no such file"),
        ("kernels fourier --plot plot.png", 2, "nothing to plot"),
    ],
)
def test_one_clear_line(arguments, status, words, scenes, capsys):
    assert run(arguments.split()) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


@pytest.mark.parametrize(
    "words", ["resamp zoom -k qua", "resamp kernels qua", "resamp stress -k qua"]
)
def test_the_shell_completes_kernel_names(words):
    typed = {"COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
    environment = {**os.environ, **typed, "_RESAMP_COMPLETE": "bash_complete"}
    done = subprocess.run(
        [sys.executable, "-m", "resamp"], env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == [
        "plain,quadratic",
        "plain,quadratic-bspline",
        "plain,quasi-linear",
    ]
