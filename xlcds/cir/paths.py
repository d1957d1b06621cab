"""Simulated steps of the square-root process, by Andersen's (2008) quadratic-exponential scheme."""

import math

import numpy as np
from scipy import special

from xlcds.arrays import Floats, floats
from xlcds.cir.model import CirModel

_SWITCH = 1.5  # of variance over squared mean; above it the law is taken as an atom at zero plus an exponential


def advance(model: CirModel, states: Floats, dt: float, normals: Floats) -> tuple[Floats, Floats]:
    """The states `dt` years on, and their integrals over the step.

    The step has the exact mean and variance and never goes negative. It is driven by one normal a path, which is how
    two processes are correlated.
    """
    grown = -math.expm1(-model.kappa * dt)
    left = states * (1 - grown)
    mean = left + model.theta * grown
    ratio = model.sigma**2 * grown / model.kappa * (left + model.theta * grown / 2) / mean**2
    inverse = 2 / np.minimum(ratio, _SWITCH)
    squared = inverse - 1 + np.sqrt(inverse * (inverse - 1))
    following = mean / (1 + squared) * (np.sqrt(squared) + normals) ** 2
    low = np.flatnonzero(ratio > _SWITCH)
    positive = 2 / (ratio[low] + 1)
    following[low] = mean[low] / positive * np.maximum(np.log(positive) - special.log_ndtr(-normals[low]), 0.0)
    # The trapezoid's weight is bent so that the rule is exact along the mean path.
    weight = math.tanh(model.kappa * dt / 2) / model.kappa
    return following, model.theta * dt + weight * (states + following - 2 * model.theta)


class CorrelatedPaths:
    """A short rate and an intensity, both CIR, moved forward together. The second half of the paths is antithetic."""

    def __init__(
        self, rate_model: CirModel, intensity_model: CirModel, correlation: float, count: int, seed: int
    ) -> None:
        self.rate_model, self.intensity_model, self.correlation = rate_model, intensity_model, correlation
        self._generator = np.random.default_rng(seed)
        count += count % 2
        self.time = 0.0
        self.rates: Floats = np.full(count, rate_model.x0)
        self.intensities: Floats = np.full(count, intensity_model.x0)
        self._integrals = np.zeros((2, count))

    @property
    def discount(self) -> Floats:
        """exp(-integral of the rate) so far."""
        return floats(np.exp(-self._integrals[0]))

    @property
    def survival(self) -> Floats:
        """exp(-integral of the intensity) so far."""
        return floats(np.exp(-self._integrals[1]))

    def run_to(self, time: float, longest_step: float) -> None:
        """Move on to `time` in equal steps."""
        if time <= self.time:
            return
        steps = max(math.ceil((time - self.time) / longest_step - 1e-9), 1)
        dt = (time - self.time) / steps
        for _ in range(steps):
            drawn = self._generator.standard_normal((2, len(self.rates) // 2))
            shared, own = np.hstack([drawn, -drawn])
            mixed = self.correlation * shared + math.sqrt(1 - self.correlation**2) * own
            self.rates, rate_integral = advance(self.rate_model, self.rates, dt, mixed)
            self.intensities, intensity_integral = advance(self.intensity_model, self.intensities, dt, shared)
            self._integrals += (rate_integral, intensity_integral)
        self.time = time
