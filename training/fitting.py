"""The training loop, with checkpoints from which an interrupted run goes on unchanged."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from training.examples import Examples, draw_examples
from training.network import FIRST_SIDE, Network
from training.optimiser import Soap
from training.scenes import Scene

THREADS = 2
"""Each takes one part of every batch. The parts are added in order, so timing changes nothing."""

_PATCHES_BY_FACTOR = {2: 1, 4: 2}
_UNSCORED_RIM = 2
_NEGLIGIBLE_ERROR = 4.0
"""A mean squared error, in 8-bit levels, below which a patch has little more to teach."""

_WARM_UP_STEPS = 150
_COOLING_SHARE = 0.6
_LARGEST_GRADIENT = 2.0
_STEPS_BETWEEN_REPORTS = 1000
_HELD_OUT_PATCHES = 100
_MID_GREY = 128


@dataclass(frozen=True)
class Stage:
    """One run of the optimiser, which ends with one set of weights."""

    name: str
    steps: int
    rate: float
    jpeg: bool


def fit(
    network: Network,
    stage: Stage,
    scenes: Sequence[Scene],
    held_out: Sequence[Scene],
    seed: int,
    checkpoint: Path,
    pool: Executor,
) -> None:
    """Train the network in place. The rate falls to zero, which averages out the last steps."""
    optimisers = [Soap(parameter) for parameter in network.parameters()]
    done = 0
    if checkpoint.exists():
        done, saved, optimisers = torch.load(checkpoint, weights_only=False)
        network.load_state_dict(saved, assign=True)
    for step in range(done + 1, stage.steps + 1):
        seeds = [[seed, stage.jpeg, step, part] for part in range(THREADS)]
        parts = pool.map(partial(_gradients, network, scenes, stage.jpeg), seeds)
        for parameter, *gradients in zip(network.parameters(), *parts, strict=True):
            parameter.grad = torch.stack(gradients).mean(0)
        torch.nn.utils.clip_grad_norm_(network.parameters(), _LARGEST_GRADIENT)
        cooling = (1 - step / stage.steps) / _COOLING_SHARE
        for optimiser in optimisers:
            optimiser.step(stage.rate * min(step / _WARM_UP_STEPS, 1, cooling))
        if step % _STEPS_BETWEEN_REPORTS == 0 or step == stage.steps:
            unfinished = checkpoint.with_suffix(".part")
            torch.save((step, network.state_dict(keep_vars=True), optimisers), unfinished)
            unfinished.replace(checkpoint)
            _report(network, stage, step, held_out)


def _gradients(
    network: Network, scenes: Sequence[Scene], jpeg: bool, seed: list[int]
) -> tuple[Tensor, ...]:
    """The loss's gradients on one part of a batch. Its log makes it a mean of PSNRs."""
    random = np.random.default_rng(seed)
    batch = [
        draw_examples(random, scenes, factor, count, jpeg)
        for factor, count in _PATCHES_BY_FACTOR.items()
    ]
    loss = (torch.cat(_squared_errors(network, batch)) + _NEGLIGIBLE_ERROR).log().mean()
    return torch.autograd.grad(loss, list(network.parameters()))


def _squared_errors(network: Network, batch: Sequence[Examples]) -> list[Tensor]:
    """The mean squared error of each patch, in a tensor for each factor."""
    enlarged = network({each.factor: torch.from_numpy(each.reduced - _MID_GREY) for each in batch})
    errors = []
    for each in batch:
        result = _trimmed(enlarged[each.factor], each.factor * _UNSCORED_RIM)
        original = torch.from_numpy(each.originals - _MID_GREY)
        original = _trimmed(original, each.factor * (_UNSCORED_RIM + FIRST_SIDE // 2))
        errors.append((result - original).square().mean((1, 2)))
    return errors


def _trimmed(patches: Tensor, rim: int) -> Tensor:
    return patches[:, rim:-rim, rim:-rim]


def _report(network: Network, stage: Stage, step: int, held_out: Sequence[Scene]) -> None:
    random = np.random.default_rng(0)
    scores = []
    for factor in _PATCHES_BY_FACTOR:
        examples = draw_examples(random, held_out, factor, _HELD_OUT_PATCHES, stage.jpeg)
        with torch.no_grad():
            (errors,) = _squared_errors(network, [examples])
        scores.append(f"x{factor} {10 * (255**2 / (errors + 1)).log10().mean():.3f} dB")
    seconds = f"{time.process_time():.0f} CPU seconds"
    print(f"{stage.name}, step {step} of {stage.steps}", *scores, seconds, sep="; ", flush=True)
