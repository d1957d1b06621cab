"""Gauss panels in the square root of the state, where the CIR transition density has one width everywhere."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from xlcds.arrays import Floats
from xlcds.cir import chi_square
from xlcds.cir.model import CirModel

_PIECES = 96  # sub-panels on which a kink is integrated
_BAND = 7.0  # standard deviations of one step that a banded transition keeps on each side
_MAX_POISSON_COUNT = 1e5  # beyond it the logarithms of the Poisson weights lose digits

Transition = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Rule:
    """A Gauss rule on [0, 1], with the maps from its nodes to probes that include both ends, and to a fine rule."""

    nodes: Floats
    weights: Floats
    to_probes: Floats
    to_fine: Floats
    from_fine: Floats


def _gauss_jacobi(order: int, power: float) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1] that integrate x^(power - 1) times a polynomial, by Golub and Welsch's method."""
    k = np.arange(1.0, order)
    s = 2 * k - 1 + power
    diagonal = np.concatenate([[power / (power + 1)], (1 + (power - 1) ** 2 / (s * (s + 2))) / 2])
    beside = k * (k - 1 + power) / (s * np.sqrt((s + 1) * (2 * k - 2 + power)))
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    return nodes, vectors[0] ** 2 / power * nodes ** (1 - power)


@lru_cache(maxsize=64)
def _rule(order: int, power: float) -> Rule:
    """The rule for integrands that behave like x^(power - 1) at zero. Power 1 is Gauss-Legendre."""
    nodes, weights = _gauss_jacobi(order, power)
    plain_nodes, plain_weights = (nodes, weights) if power == 1 else _gauss_jacobi(order, 1.0)
    fine = np.concatenate([nodes, np.add.outer(np.arange(1, _PIECES), plain_nodes).ravel()]) / _PIECES
    fine_weights = np.concatenate([weights, np.tile(plain_weights, _PIECES - 1)]) / _PIECES
    points = np.concatenate([[0.0], nodes, [1.0], fine])
    powers = np.vander(2 * points - 1, order)
    lagrange = powers @ np.linalg.inv(powers[1 : order + 1])
    to_probes, to_fine = lagrange[: order + 2], lagrange[order + 2 :]
    from_fine = to_fine * (fine_weights * fine ** (power - 1))[:, None] / (weights * nodes ** (power - 1))
    return Rule(nodes, weights, to_probes.T.copy(), to_fine.T.copy(), from_fine)


class Panels:
    """`count` equal panels of `order` Gauss nodes on [low, high], in the square root of the state.

    At zero the density behaves like a fractional power, which a Gauss-Jacobi first panel absorbs. That is why the
    Feller condition does not matter.
    """

    def __init__(self, model: CirModel, low: float, high: float, count: int, order: int) -> None:
        self.low, self.count, self.order = low, count, order
        self.width = (high - low) / count
        self._rest = _rule(order, 1.0)
        power = model.degrees if model.degrees <= 2 else 1 + model.degrees % 1
        self._first = _rule(order, power) if low == 0 else self._rest
        nodes, weights = np.tile(self._rest.nodes, (count, 1)), np.tile(self._rest.weights, (count, 1))
        nodes[0], weights[0] = self._first.nodes, self._first.weights
        roots = (low + self.width * (np.arange(count)[:, None] + nodes)).ravel()
        self.states: Floats = roots**2
        self.weights: Floats = 2 * self.width * roots * weights.ravel()

    def project(self, candidates: Floats, choose: Callable[[Floats], Floats]) -> Floats:
        """Node values that integrate like `choose(candidates)`, which has kinks where the choice changes.

        `candidates` holds smooth functions, by candidate, contract and node. In a panel with a kink they are
        interpolated onto the fine rule, the choice is made there, and the result is projected back.
        """
        by_panel = candidates.reshape(len(candidates), -1, self.order)
        probed = by_panel @ self._rest.to_probes
        probed[:, :: self.count] = by_panel[:, :: self.count] @ self._first.to_probes
        chosen = choose(probed)
        kinked = np.flatnonzero(~(probed == chosen).all(axis=2).any(axis=0))
        result = choose(by_panel)
        first = kinked % self.count == 0
        for rule, panels in ((self._first, kinked[first]), (self._rest, kinked[~first])):
            if panels.size:
                result[panels] = choose(by_panel[:, panels] @ rule.to_fine) @ rule.from_fine
        return result.reshape(candidates.shape[1:])

    def crossings(self, gap: Floats) -> Floats:
        """The states at which a smooth function, given at the nodes, changes sign."""
        roots = np.sqrt(self.states)
        found = []
        for node in np.flatnonzero((gap[1:] > 0) != (gap[:-1] > 0)):
            near = slice(max(node - 2, 0), node + 4)
            offsets = (roots[near] - roots[node]) / self.width
            coefficients = np.linalg.solve(np.vander(offsets), gap[near])
            between = np.linspace(0.0, (roots[node + 1] - roots[node]) / self.width, 65)
            rising = np.polyval(coefficients, between) * (1 if gap[node + 1] > 0 else -1)
            found.append((roots[node] + self.width * np.interp(0.0, rising, between)) ** 2)
        return np.array(found)

    def transition(self, model: CirModel, tau: float, starts: Floats, group: int) -> Transition:
        """The map from values on these panels to their discounted expectation `tau` years earlier, at `starts`.

        `starts` is sorted, and each run of `group` of them lies close together.
        """
        scale, slope = (float(value) for value in model.forward_law(tau))
        points, centrality = self.states / scale, slope * starts
        mass, bonds = self.weights / scale, model.bond(tau, starts)
        centres = np.sqrt(scale * (model.degrees + centrality)).reshape(-1, group)
        margin = (_BAND + 1) * math.sqrt(scale)
        band = min(int((2 * margin + (centres[:, -1] - centres[:, 0]).max()) / self.width) + 2, self.count)
        counts = chi_square.poisson_counts(centrality / 2)
        if len(counts) < 5 * band * self.order and counts.stop + model.degrees < _MAX_POISSON_COUNT:
            # The density is a Poisson mixture of gamma densities, so the matrix is a product of two thin ones.
            n = np.arange(counts.start, counts.stop, dtype=float)
            gamma = (chi_square.poisson_weights(n + model.degrees / 2 - 1, points / 2) * (mass / 2)).T
            poisson = chi_square.poisson_weights(n, centrality / 2) * bonds
            return lambda values: values @ gamma @ poisson
        lowest = np.clip(np.floor((centres[:, 0] - margin - self.low) / self.width), 0, self.count - band)
        columns = np.add.outer(lowest.astype(int) * self.order, np.arange(band * self.order))
        logs = chi_square.log_density(points[columns, None], model.degrees, centrality.reshape(-1, 1, group))
        blocks = np.exp(np.maximum(logs, -300)) * mass[columns, None] * bonds.reshape(-1, 1, group)
        return lambda values: (values[:, columns].swapaxes(0, 1) @ blocks).swapaxes(0, 1).reshape(len(values), -1)
