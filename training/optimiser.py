"""SOAP (Vyas and others, 2024): Adam, run along the principal axes of each layer's gradients."""

import torch
from torch import Tensor

_MOMENTUM_DECAY = 0.95
_VARIANCE_DECAY = 0.99
_COVARIANCE_DECAY = 0.995
_STEPS_BETWEEN_AXES = 40
_WEIGHT_DECAY = 0.02
_TINY = 1e-12


class Soap:
    """Optimises one parameter, which is a stack of matrices."""

    def __init__(self, parameter: Tensor) -> None:
        layers, rows, columns = parameter.shape
        self._parameter = parameter
        self._steps = 0
        self._momentum = torch.zeros_like(parameter)
        self._variance = torch.zeros_like(parameter)
        self._covariances = [torch.zeros(layers, side, side) for side in (rows, columns)]
        self._axes = [torch.eye(side).repeat(layers, 1, 1) for side in (rows, columns)]

    def step(self, rate: float) -> None:
        """Move the parameter against its gradient, and clear the gradient."""
        gradient, self._parameter.grad = self._parameter.grad, None
        assert gradient is not None
        self._steps += 1
        left, right = self._axes
        self._momentum.lerp_(gradient, 1 - _MOMENTUM_DECAY)
        self._variance.lerp_((left.mT @ gradient @ right).square(), 1 - _VARIANCE_DECAY)
        momentum = left.mT @ self._momentum @ right / (1 - _MOMENTUM_DECAY**self._steps)
        deviation = (self._variance / (1 - _VARIANCE_DECAY**self._steps)).sqrt()
        self._parameter.data *= 1 - rate * _WEIGHT_DECAY
        self._parameter.data -= rate * left @ (momentum / (deviation + _TINY)) @ right.mT

        for covariance, factor in zip(self._covariances, (gradient, gradient.mT), strict=True):
            covariance.baddbmm_(factor, factor.mT, beta=_COVARIANCE_DECAY)
        if self._steps % _STEPS_BETWEEN_AXES == 0:
            self._find_axes()

    def _find_axes(self) -> None:
        """Turn to the covariances' eigenvectors, and share the variances out among them."""
        axes = [torch.linalg.eigh(covariance).eigenvectors for covariance in self._covariances]
        left, right = ((new.mT @ old).square() for new, old in zip(axes, self._axes, strict=True))
        self._variance = left @ self._variance @ right.mT
        self._axes = axes
