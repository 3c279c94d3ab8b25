"""`resamp about`, and choosing the engine."""

import json

import pytest

import resamp
from resamp.native import choice


@pytest.mark.parametrize(
    ("built", "value", "engine", "instructions"),
    [
        (("SSE2", "AVX2"), "", "native", "AVX2"),
        (("SSE2", "AVX2"), "Numba", "native", "AVX2"),
        (("NEON",), "native", "native", "NEON"),
        (("SSE2", "AVX2"), "numpy", "numpy", None),
        ((), "auto", "numpy", None),
        ((), "numba", "numpy", None),
    ],
)
def test_it_names_the_engine_in_use(cli, monkeypatch, built, value, engine, instructions):
    for module in ("resamp.native.choice", "resamp.cli.commands.about"):
        monkeypatch.setattr(f"{module}.instruction_sets", lambda: built)
    monkeypatch.setenv("RESAMP_ENGINE", value)
    facts = json.loads(cli("about --json").out)
    assert (facts["engine"], facts["instructions"]) == (engine, instructions)
    assert facts["version"] == resamp.__version__
    assert {"png", "psd"} & set(facts["reads"]) - set(facts["writes"]) == {"psd"}
    text = cli("about").out.decode()
    assert engine in text and ("not built" in text) == (not built)


@pytest.mark.parametrize(("value", "words"), [("native", "not built"), ("cuda", "native or numpy")])
def test_an_engine_that_is_not_there_is_one_line(cli, noise, monkeypatch, value, words):
    noise("a.png")
    monkeypatch.setattr(choice, "instruction_sets", tuple)
    monkeypatch.setenv("RESAMP_ENGINE", value)
    for line in ("about", "zoom -s 2 a.png o.png"):
        (message,) = cli(line, status=1).lines
        assert words in message
