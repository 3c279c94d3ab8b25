"""Train both sets of weights, and write them into the package."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import torch

from training.fitting import THREADS, Stage, fit
from training.network import Network
from training.scenes import Scene, make_scenes

SEED = 2026
SCENES = 240
HELD_OUT_SCENES = 16
STAGES = (
    Stage("clean", steps=18_000, rate=0.002, jpeg=False),
    Stage("jpeg", steps=2_500, rate=0.0015, jpeg=True),
)
"""Each stage goes on from the weights that the one before it reached."""

_ROOT = Path(__file__).parent.parent
_CHECKPOINTS = _ROOT / "build" / "training"
_WEIGHTS = _ROOT / "resamp" / "core" / "methods" / "learned"


def main() -> None:
    _prepare_thread()
    pool = ThreadPoolExecutor(THREADS, initializer=_prepare_thread)
    _CHECKPOINTS.mkdir(parents=True, exist_ok=True)
    scenes = _scenes()
    held_out, taught = scenes[:HELD_OUT_SCENES], scenes[HELD_OUT_SCENES:]
    torch.manual_seed(SEED)
    network = Network()
    for stage in STAGES:
        fit(network, stage, taught, held_out, SEED, _CHECKPOINTS / f"{stage.name}.pt", pool)
        arrays = {name: each.detach().half().numpy() for name, each in network.filters().items()}
        np.savez_compressed(_WEIGHTS / f"{stage.name}.npz", allow_pickle=False, **arrays)


def _prepare_thread() -> None:
    # The layers are too small to gain much from PyTorch's own threads.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


def _scenes() -> list[Scene]:
    """The scenes, which are drawn once and kept beside the checkpoints."""
    path = _CHECKPOINTS / "scenes.pickle"
    if not path.exists():
        unfinished = path.with_suffix(".part")
        unfinished.write_bytes(pickle.dumps(make_scenes(SEED, HELD_OUT_SCENES + SCENES)))
        unfinished.replace(path)
    scenes: list[Scene] = pickle.loads(path.read_bytes())
    return scenes


if __name__ == "__main__":
    main()
