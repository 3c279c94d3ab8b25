"""A race is one piece of work, for both of resamp's engines and for its peers."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

from benchmarks.contenders import Call, Command, Contender

NATIVE, NUMPY = "resamp, native", "resamp, NumPy"
ENGINES = {NATIVE: "native", NUMPY: "numpy"}

Kind = Literal["commands", "calls", "memory"]


@dataclass(frozen=True)
class Race:
    """`kind` names the table that shows the race, and `against` the peer that it is compared with.

    With no `against`, that is the fastest peer. Every result must agree with the native engine's
    to `agreement` dB.
    """

    title: str
    kind: Kind
    contenders: Mapping[str, Contender]
    against: str | None
    agreement: float


def command_race(
    title: str,
    folder: Path,
    output: str,
    ours: str,
    peers: Mapping[str, str],
    *,
    against: str | None = None,
    agreement: float = 30,
    kind: Kind = "commands",
) -> Race:
    """A race of shell lines, each of which writes the file `output` in `folder`."""
    lines = {name: f"RESAMP_ENGINE={engine} {ours}" for name, engine in ENGINES.items()}
    commands = {name: Command(line, folder, output) for name, line in {**lines, **peers}.items()}
    return Race(title, kind, commands, against, agreement)


def call_race(
    title: str,
    ours: Callable[[], Any],
    peers: Mapping[str, Call],
    *,
    against: str | None = None,
    agreement: float = 30,
) -> Race:
    """A race of functions in this process."""
    calls = {name: Call(partial(_on_engine, engine, ours)) for name, engine in ENGINES.items()}
    return Race(title, "calls", {**calls, **peers}, against, agreement)


def _on_engine(engine: str, work: Callable[[], Any]) -> Any:
    os.environ["RESAMP_ENGINE"] = engine
    return work()
