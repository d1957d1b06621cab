"""Simulated steps of the square-root process, by Andersen's (2008) quadratic-exponential scheme."""

import math

import numpy as np
from scipy import special

from xlcds.cir.model import CirModel, Floats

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
