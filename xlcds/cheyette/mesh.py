"""Where the grid's nodes go.

Time is cut into stages, each with a mesh of its own in (x, phi). A mesh covers the states that paths reach by the end
of its stage, and is densest around the forward curve and around zero intensity, where the volatility has a kink.
A finer `level` divides every spacing in x and in time exactly, so that errors shrink smoothly and can be extrapolated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from xlcds.arrays import Floats
from xlcds.cds.curve import CreditCurve
from xlcds.cheyette.model import CheyetteModel, decay

_DEVIATIONS = 5.5
# Paths beyond these bounds default within days, which the discount accounts for.
_TOP_INTENSITY = 200.0
_TOP_PHI = 1e4
_SMALLEST_SPREAD = 1e-10
_ENVELOPE_STEPS = 12
# At level 1.
_X_CELLS = 12
_PHI_CELL = 0.5
_STEPS = 3
_PHI_WIDTH = 4.0
# Phi stops at the top of its mesh. This much room above the envelope keeps that from the states that matter.
_PHI_ROOM = 4.0
# A stage serves exercise dates up to this many times further off than its first.
_STAGE_GROWTH = 4.0
_UNCROWDED_DATES = 12
_MOST_CROWDING = 5.0
_STENCIL = 6


@dataclass(frozen=True)
class Mesh:
    """Nodes in x, and in phi, whose first cells are a fraction of `phi_scale`."""

    x: Floats
    phi: Floats
    phi_scale: float

    @property
    def shape(self) -> tuple[int, int]:
        """Values on the mesh are indexed [phi, x], so that each line in x is contiguous."""
        return self.phi.size, self.x.size

    def phi_position(self, phi: Floats) -> Floats:
        """The fractional index of each `phi`."""
        return _compress(phi / self.phi_scale) * ((self.phi.size - 1) / _compress(self.phi[-1] / self.phi_scale))


@dataclass(frozen=True)
class Stage:
    """The stretch of time from `times[0]` to `times[-1]`, with any exercise dates between, and the range of its states.

    x is mapped twice: to u = asinh((x + hazard) / zero_scale), which is nearly the log of the intensity, and then to
    v = asinh((u - u(0)) / width), in which the nodes are equally spaced.
    """

    times: tuple[float, ...]
    hazard: float
    lowest: float
    highest: float
    zero_scale: float
    spread: float
    top_phi: float
    phi_scale: float
    steps_per_year: float

    def mesh(self, level: int) -> Mesh:
        """The nodes at `level`. They include x = 0 and, where it is in range, zero intensity."""
        low, zero, high = (self._to_v(x) for x in (self.lowest, -self.hazard, self.highest))
        cell = (high - low) / (_X_CELLS * self._crowding())
        if low - cell < zero < -cell / 2:
            cell = zero / math.floor(zero / cell)
        v = np.arange(level * math.floor(low / cell), level * math.ceil(high / cell) + 1) * (cell / level)
        centre, offset = self._to_u(0.0), self._width() * np.sinh(v)
        x = 2 * self.zero_scale * np.cosh(centre + offset / 2) * np.sinh(offset / 2)
        span = float(_compress(self.top_phi / self.phi_scale))
        # The error in phi is of higher order than in x, so its nodes need not multiply as fast.
        cells = max(math.ceil(level**0.75 * span / _PHI_CELL), _STENCIL)
        return Mesh(
            x,
            self.phi_scale * np.expm1(_PHI_WIDTH * np.sinh(np.linspace(0.0, span, cells + 1) / _PHI_WIDTH)),
            self.phi_scale,
        )

    def steps(self, start: float, end: float, level: int) -> int:
        """How many time steps to take between two neighbours in `times`."""
        return level * max(math.ceil((end - start) * self.steps_per_year - 1e-9), 1)

    def position(self, x: Floats, mesh: Mesh) -> Floats:
        """The fractional index of each `x` on `mesh`, which is one of this stage's."""
        first, last = self._to_v(mesh.x[0]), self._to_v(mesh.x[-1])
        v = np.arcsinh((np.arcsinh((x + self.hazard) / self.zero_scale) - self._to_u(0.0)) / self._width())
        return np.asarray((v - first) * ((mesh.x.size - 1) / (last - first)))

    def _crowding(self) -> float:
        """Exercise dates that are close together need cells no wider than the intensity moves between them."""
        gaps = len(self.times) - 1
        dates_since_today = gaps * self.times[-1] / (self.times[-1] - self.times[0]) if gaps > 2 else 0.0
        return min(max(math.sqrt(dates_since_today / _UNCROWDED_DATES), 1.0), _MOST_CROWDING)

    def _to_u(self, x: float) -> float:
        return math.asinh((x + self.hazard) / self.zero_scale)

    def _to_v(self, x: float) -> float:
        return math.asinh((self._to_u(x) - self._to_u(0.0)) / self._width())

    def _width(self) -> float:
        return self._to_u(2 * self.spread) - self._to_u(0.0)


def _compress(ratio: Floats | float) -> Floats:
    """The coordinate in which phi's nodes are equally spaced: linear, then logarithmic, then sparser still."""
    return np.asarray(_PHI_WIDTH * np.arcsinh(np.log1p(ratio) / _PHI_WIDTH))


def plan_stages(model: CheyetteModel, curve: CreditCurve, exercises: Sequence[float], maturity: float) -> list[Stage]:
    """Cut the time until the last exercise at the curve's knots, and wherever the states have spread much wider."""
    envelope = _Envelope(model)
    groups = _group_times([float(knot) for knot in curve.knots], exercises)
    return [_plan_stage(envelope, curve, times, maturity) for times in groups]


def _plan_stage(envelope: "_Envelope", curve: CreditCurve, times: tuple[float, ...], maturity: float) -> Stage:
    model, end = envelope.model, times[-1]
    # Short steps at first, where the range grows like the root of time.
    grid = np.linspace(math.sqrt(times[0]), math.sqrt(end), _ENVELOPE_STEPS + 1) ** 2
    hazards = curve.hazard((grid[1:] + grid[:-1]) / 2)
    lowest, highest, top_phi = envelope.sweep(grid.tolist(), hazards.tolist())
    hazard = float(hazards[_ENVELOPE_STEPS * 2 // 3])
    spread = max(math.sqrt(envelope.typical_phi), _SMALLEST_SPREAD)
    # However volatile the intensity, most paths stay within today's hazard rate of the curve.
    bulk = max(min(spread, envelope.top_hazard), _SMALLEST_SPREAD) if model.gamma else spread
    # Phi moves the payoff's kink by b phi / 2, drifts x by phi a year, and scales survival by exp(-b^2 phi / 2).
    b = float(decay(model.reversion, maturity - end))
    telling_phi = 1 / ((b / 2 + end) / bulk + b * b / 2)
    # The lower gamma is, the more sharply the volatility rises from zero intensity.
    zero_share = min(max(0.3 * model.gamma**2, 0.07), 0.3)
    if not model.gamma:
        # Nothing stops the intensity at zero, and a receiver's payoff exp(-b x) draws its weight this far down.
        lowest -= (b + end) * spread**2
    return Stage(
        times=times,
        hazard=hazard,
        lowest=min(lowest, -spread / 4),
        highest=max(highest, spread),
        zero_scale=max(zero_share * max(hazard, bulk), float(np.ptp(hazards)) / 2) if model.gamma else 10 * spread,
        spread=spread,
        top_phi=_PHI_ROOM * max(top_phi, spread**2),
        phi_scale=min(telling_phi / 10, spread**2 / 2),
        steps_per_year=_STEPS * max(abs(model.reversion) * end / 2, min(spread / bulk, 3.0)) / end,
    )


def _group_times(knots: Sequence[float], exercises: Sequence[float]) -> list[tuple[float, ...]]:
    """Each stage's start, exercise times and end. A knot within seconds of an exercise counts as falling on it."""
    dates = np.asarray(exercises)
    breaks = set()
    for knot in knots:
        nearest = float(dates[np.argmin(np.abs(dates - knot))])
        breaks.add(nearest if abs(nearest - knot) < 1e-7 else knot)
    groups = [[0.0]]
    for start, end in pairwise(sorted({0.0, *exercises, *(time for time in breaks if 0 < time < exercises[-1])})):
        group = groups[-1]
        if len(group) > 1 and (start in breaks or end > _STAGE_GROWTH * group[1]):
            groups.append([start, end])
        else:
            group.append(end)
    return [tuple(group) for group in groups]


class _Envelope:
    """The paths that keep `_DEVIATIONS` standard deviations above and below the forward curve."""

    def __init__(self, model: CheyetteModel) -> None:
        self.model = model
        self.low = self.high = self.top_phi = self.typical_phi = self.top_hazard = 0.0

    def sweep(self, times: Sequence[float], hazards: Sequence[float]) -> tuple[float, float, float]:
        """Follow both paths through `times`, and return the least x, the greatest x and the greatest phi on the way."""
        k = self.model.reversion
        deviations = np.sqrt(decay(2 * k, times)).tolist()
        spans = decay(2 * k, np.diff(times)).tolist()
        lowest, highest, top_phi = self.low, self.high, self.top_phi
        for i, hazard in enumerate(hazards):
            dt = times[i + 1] - times[i]
            fade = math.exp(-k * dt)
            variance, faded_phi = self._variance(hazard), self.typical_phi * fade**2
            self.typical_phi = min(faded_phi + variance * spans[i], _TOP_PHI)
            # An extreme path spends its luck evenly over time, or, where the curve has risen, more of it now.
            weighted = (math.sqrt(self.typical_phi) - math.sqrt(faded_phi)) / math.sqrt(variance) if variance else 0.0
            shock = _DEVIATIONS * max(deviations[i + 1] - fade * deviations[i], weighted)
            self.low = max(self._shocked(hazard + self.low * fade, -shock) - hazard, -_TOP_INTENSITY)
            high = self._shocked(hazard + self.high * fade + self.top_phi * dt, shock)
            self.high = min(high - hazard, _TOP_INTENSITY)
            self.top_phi = min(self.top_phi * fade**2 + self._variance(hazard + self.high) * spans[i], _TOP_PHI)
            self.top_hazard = max(self.top_hazard, hazard)
            lowest, highest, top_phi = min(lowest, self.low), max(highest, self.high), max(top_phi, self.top_phi)
        return lowest, highest, top_phi

    def _variance(self, intensity: float) -> float:
        return float((self.model.sigma * max(intensity, 0.0) ** self.model.gamma) ** 2)

    def _shocked(self, intensity: float, shock: float) -> float:
        """The intensity after the Brownian motion moves by `shock`: eq. 3.4 and its inverse."""
        move, power = self.model.sigma * shock, 1 - self.model.gamma
        if power == 1:
            return intensity + move
        if intensity <= 0:
            return intensity
        relative = move / intensity**power
        if power * relative <= -1:
            return 0.0 if power > 0 else math.inf
        growth = math.log1p(power * relative) / power if power else relative
        return intensity * math.exp(min(growth, 100.0))


def stencil(position: Floats, size: int) -> tuple[NDArray[np.intp], Floats]:
    """Lagrange interpolation among `size` equally spaced nodes: nodes and weights, on a new last axis."""
    position = np.clip(position, 0, size - 1)
    first = np.clip(position.astype(np.intp) - (_STENCIL // 2 - 1), 0, size - _STENCIL)
    powers = np.vander((position - first).ravel() - (_STENCIL - 1) / 2, _STENCIL)
    return first[..., None] + np.arange(_STENCIL), (powers @ _LAGRANGE).reshape(*position.shape, _STENCIL)


def interpolation_matrix(position: Floats, size: int) -> Floats:
    """The matrix that takes values at `size` equally spaced nodes to values at each `position`."""
    matrix = np.zeros((position.size, size))
    nodes, weights = stencil(position, size)
    np.put_along_axis(matrix, nodes, weights, axis=1)
    return matrix


_LAGRANGE = np.linalg.inv(np.vander(np.arange(_STENCIL) - (_STENCIL - 1) / 2))
