"""The converged price: solve on finer and finer grids, extrapolate, and measure what error is left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xlcds.arrays import Floats
from xlcds.cds.curve import CreditCurve
from xlcds.cheyette.mesh import Mesh, interpolation_matrix, plan_stages
from xlcds.cheyette.model import CheyetteModel, Swap, decay
from xlcds.cheyette.stepping import Grid, Rule, positive_part
from xlcds.errors import XlcdsError

TOLERANCE = 1e-6
"""0.01 bp of notional."""

_LEVELS = (2, 3, 4, 6, 8, 12, 16, 24)
# Nodes times time steps in one solve: refinement stops at the first, and the coarsest solves must fit the second.
_WORK_BUDGET = 1.5e7
_WORK_LIMIT = 2e8
# An option far out of the money is refined to this share of its value, so that its implied vol is sound too.
_RELATIVE_TOLERANCE = 3e-4
_FINEST_TOLERANCE = 1e-10
_LAST_RELATIVE_LEVEL = 8
# Two extrapolations can agree by chance, so the error is never put below this share of the extrapolation itself.
_DOUBT = 0.02
_STRIKES_AT_ONCE = 16


@dataclass(frozen=True)
class GridPrices:
    """One entry a strike. `error` covers both the gap between resolutions and `parity_error`."""

    price: Floats
    error: Floats
    parity_error: Floats
    negative_intensity: Floats


# Corners of an explosive grid may overflow. The error estimate is then not a number, which callers refuse.
@np.errstate(over="ignore", invalid="ignore")
def price_on_grid(
    model: CheyetteModel,
    curve: CreditCurve,
    swaps: Sequence[Swap],
    strikes: Floats,
    signs: Floats,
    *,
    tolerance: float = TOLERANCE,
    budget: float = _WORK_BUDGET,
) -> GridPrices:
    """Price the right to enter one of `swaps`, all after today. `signs` is +1 for a payer and -1 for a receiver.

    Each strike stops at the first level that settles it, so its price does not depend on the others in the call.
    """
    results = np.empty((4, strikes.size))
    todo = np.arange(strikes.size)
    solves: list[tuple[int, Floats]] = []
    for level, grid in _grids(model, curve, swaps, budget):
        solves.append((level, _solve(grid, model, swaps, strikes[todo], signs[todo])))
        if len(solves) < _fewest_levels(model):
            continue
        results[:, todo], scale = _assess(solves, swaps, strikes[todo], signs[todo])
        aim = np.clip(_RELATIVE_TOLERANCE * scale, _FINEST_TOLERANCE, tolerance)
        unsettled = ~(results[1, todo] <= (aim if level < _LAST_RELATIVE_LEVEL else tolerance))
        todo, solves = todo[unsettled], [(level, rows[:, unsettled]) for level, rows in solves[-3:]]
        if not todo.size:
            break
    # Where convergence is too slow to reach the tolerance, its rate is uncertain too.
    results[1] *= np.where(results[1] > TOLERANCE, 3.0, 1.0)
    return GridPrices(*results)


def exercise_boundary(
    model: CheyetteModel, curve: CreditCurve, swaps: Sequence[Swap], strike: float, sign: float
) -> Floats:
    """For each swap, the intensity and the par spread at which exercise begins; NaN where the grid has no such state.

    The boundary is a curve in (intensity, phi). This is its point at the phi of a path that follows the forward curve.
    """
    grid = [grid for level, grid in _grids(model, curve, swaps, _WORK_BUDGET) if level <= _LAST_RELATIVE_LEVEL][-1]
    strikes, signs = np.array([strike]), np.array([sign])
    exercise = _exercise_rule(model, swaps, strikes, signs)
    rows = {swap.time: row for row, swap in enumerate(swaps)}
    boundary = np.empty((len(swaps), 2))

    def record(time: float, mesh: Mesh, values: Floats) -> Floats:
        if time in rows:
            swap, phi = swaps[rows[time]], np.array([_typical_phi(model, curve, time)])
            gain = _payoff(swap.legs_on_mesh(model.reversion, mesh.x, mesh.phi), strikes, signs) - values
            line = interpolation_matrix(mesh.phi_position(phi), mesh.phi.size)[0] @ gain[:, :, 0]
            x = _first_gain(mesh.x[:: int(sign)], line[:: int(sign)])
            protection, annuity = swap.legs_at(model.reversion, np.array([x]), phi)[:, 0]
            boundary[rows[time]] = float(curve.hazard(time)) + x, protection / annuity
        return exercise(time, mesh, values)

    grid.roll_back(record, 1)
    return boundary


def _typical_phi(model: CheyetteModel, curve: CreditCurve, time: float) -> float:
    """Phi at `time` on a path that keeps to the forward curve."""
    edges = np.linspace(0.0, time, 201)
    variances = model.vol(curve.hazard((edges[1:] + edges[:-1]) / 2)) ** 2
    return float(-variances @ np.diff(decay(2 * model.reversion, time - edges)))


def _first_gain(x: Floats, gain: Floats) -> float:
    """Where `gain` first turns positive."""
    crossings = np.flatnonzero((gain[:-1] <= 0) & (gain[1:] > 0))
    if not crossings.size:
        return np.nan
    cell = slice(crossings[0], crossings[0] + 2)
    return float(np.interp(0.0, gain[cell], x[cell]))


def _fewest_levels(model: CheyetteModel) -> int:
    """Below gamma = 1/2 the value is not smooth at zero intensity, and three levels can agree too well."""
    return 4 if 0 < model.gamma < 0.5 else 3


def _grids(
    model: CheyetteModel, curve: CreditCurve, swaps: Sequence[Swap], budget: float
) -> Iterator[tuple[int, Grid]]:
    model.check_horizon(swaps[-1].maturity)
    stages = plan_stages(model, curve, [swap.time for swap in swaps], swaps[-1].maturity)
    for count, level in enumerate(_LEVELS):
        grid = Grid(model, curve, stages, level)
        work = grid.work()
        if count >= _fewest_levels(model) and work > budget:
            return
        if work * (_LEVELS[_fewest_levels(model) - 1] / level) ** 3 > _WORK_LIMIT:
            raise XlcdsError("the grid for this option is too large: use fewer exercise dates, or style=american.")
        yield level, grid


def _solve(grid: Grid, model: CheyetteModel, swaps: Sequence[Swap], strikes: Floats, signs: Floats) -> Floats:
    """Rows: the option, the last forward CDS on the holder's side, and the chance of a negative intensity by then."""
    prices, mesh = grid.state_prices(), grid.meshes[-1]
    legs = swaps[-1].legs_on_mesh(model.reversion, mesh.x, mesh.phi)
    protection, annuity = np.tensordot(legs, prices, 2)
    option = np.empty(strikes.size)
    for first in range(0, strikes.size, _STRIKES_AT_ONCE):
        some = slice(first, first + _STRIKES_AT_ONCE)
        if len(swaps) == 1:
            option[some] = np.tensordot(prices, positive_part(_payoff(legs, strikes[some], signs[some])), 2)
        else:
            option[some] = grid.roll_back(_exercise_rule(model, swaps, strikes[some], signs[some]), option[some].size)
    negative = _mass_below(-grid.last_hazard, mesh.x, prices.sum(axis=0))
    return np.stack([option, signs * (protection - strikes * annuity), np.full(strikes.size, negative)])


def _payoff(legs: Floats, strikes: Floats, signs: Floats) -> Floats:
    return np.asarray(np.moveaxis(legs, 0, -1) @ np.stack([signs, -signs * strikes]))


def _exercise_rule(model: CheyetteModel, swaps: Sequence[Swap], strikes: Floats, signs: Floats) -> Rule:
    by_time = {swap.time: swap for swap in swaps}

    def exercise(time: float, mesh: Mesh, values: Floats) -> Floats:
        if time not in by_time:
            return values
        payoff = _payoff(by_time[time].legs_on_mesh(model.reversion, mesh.x, mesh.phi), strikes, signs)
        return values + positive_part(payoff - values)

    return exercise


def _mass_below(bound: float, x: Floats, masses: Floats) -> float:
    """The last node below `bound` stands for all of the way up to it: mass piled just above must not count."""
    count = int(np.searchsorted(x, bound - 1e-9 * abs(bound)))
    if count in (0, x.size):
        return float(count > 0)
    reach = (bound - x[count - 1]) / (x[count] - x[count - 1])
    return float(np.clip(masses[:count].sum() + (reach - 0.5) * masses[count - 1], 0.0, 1.0))


def _assess(
    solves: Sequence[tuple[int, Floats]], swaps: Sequence[Swap], strikes: Floats, signs: Floats
) -> tuple[Floats, Floats]:
    """The rows of `GridPrices` from three or four solves, and the amount that each error should be small beside."""
    forwards = np.array([signs * swap.forward_value(strikes) for swap in swaps])
    # Parity gives a European a second estimate, from the grid's price of the other side.
    estimates = [(level, np.stack([option, option + forwards[-1] - cds])) for level, (option, cds, _) in solves]
    limits = [fine + (fine - coarse) / ((n / m) ** 2 - 1) for (m, coarse), (n, fine) in pairwise(estimates)]
    prices, negative = limits[-1], solves[-1][1][2]
    gaps = np.maximum(_remaining(np.abs(np.diff(limits, axis=0))), _DOUBT * np.abs(prices - estimates[-1][1]))
    parity_error = np.abs(prices[1] - prices[0])
    intrinsic = np.maximum(forwards.max(axis=0), 0.0)
    if len(swaps) > 1:
        price = np.maximum(prices[0], intrinsic)
        return np.stack([price, np.maximum(gaps[0], parity_error), parity_error, negative]), price

    # Trust each estimate in inverse proportion to its squared gap. A payer and a receiver then keep parity exactly.
    trust = np.square(gaps[::-1] + 1e-30)
    trust /= trust.sum(axis=0)
    price, gap = np.maximum((trust * prices).sum(axis=0), intrinsic), (trust * gaps).sum(axis=0)
    # Where one side is far worse than the other, the parity error is mostly that side's. It still forces a warning.
    charged = np.minimum(parity_error, parity_error / 20 + 10 * gap + TOLERANCE)
    return np.stack([price, np.maximum(gap, charged), parity_error, negative]), price - intrinsic


def _remaining(changes: Floats) -> Floats:
    """The error left after one or two `changes` between extrapolations: twice the geometric sum of those to come."""
    if len(changes) == 1:
        return np.asarray(changes[0])
    before, last = changes
    rate = np.clip(last / (before + 1e-30), 1 / 3, 0.8)
    return np.asarray(np.maximum(2 * last * rate / (1 - rate), before / 4))
