"""The ten strikes of Miranda's (2017) Table 4.3: our converged grid against a plain backward pass of the tree."""

from datetime import date

import numpy as np

import xlcds
from benchmarks.harness import Ratio, best_time

TODAY, EXPIRY, MATURITY = date(2008, 10, 17), date(2008, 12, 20), date(2013, 12, 20)
RATE, HAZARD, RECOVERY, SIGMA, REVERSION = 0.01, 0.02, 0.4, 0.94, -0.1
STRIKES = np.arange(80, 171, 10) / 1e4
STEPS, POINTS = 200, 25


def plain_tree() -> np.ndarray:
    """The thesis's tree in numpy, with no jumps or checks, rolled back for all strikes at once."""
    dt = (EXPIRY - TODAY).days / 365 / STEPS
    shares = np.linspace(0, 1, POINTS)
    intensities = [HAZARD * np.exp(SIGMA * np.sqrt(dt) * np.arange(-i, i + 1, 2))[:, None] for i in range(STEPS + 1)]
    phis, next_phis = [np.zeros((1, POINTS))], []
    for intensity in intensities[:-1]:
        later = phis[-1] + ((SIGMA * intensity) ** 2 - 2 * REVERSION * phis[-1]) * dt
        least = np.minimum(np.r_[later[:, 0], np.inf], np.r_[np.inf, later[:, 0]])
        greatest = np.maximum(np.r_[later[:, -1], 0], np.r_[0, later[:, -1]])
        phis.append(least[:, None] + (greatest - least)[:, None] * shares)
        next_phis.append(later)

    values = _payoffs(intensities[-1], phis[-1])
    for i in reversed(range(STEPS)):
        intensity, children = intensities[i], phis[i + 1]
        drift = (REVERSION * (HAZARD - intensity) + phis[i]) / (SIGMA * intensity) - SIGMA / 2
        up = (drift * np.sqrt(dt) + 1) / 2
        later, values = values.reshape(-1, STRIKES.size), 0.0
        for child, chance in ((np.arange(i + 1), 1 - up), (np.arange(1, i + 2), up)):
            least, width = children[child, :1], children[child, -1:] - children[child, :1]
            position = (next_phis[i] - least) / np.maximum(width, 1e-30) * (POINTS - 1)
            cell = np.clip(position.astype(int), 0, POINTS - 2)
            point, share = child[:, None] * POINTS + cell, position - cell
            weight = chance * np.exp(-(RATE + intensity) * dt)
            values += (weight * (1 - share))[..., None] * later.take(point, axis=0)
            values += (weight * share)[..., None] * later.take(point + 1, axis=0)
    return values[0, 0]


def _payoffs(intensity: np.ndarray, phi: np.ndarray) -> np.ndarray:
    days = [date(year, month, 20) for year in range(2008, 2014) for month in (3, 6, 9, 12)]
    times = np.array([(day - EXPIRY).days / 365 for day in days if day >= EXPIRY])
    b = -np.expm1(-REVERSION * times) / REVERSION
    survival = np.exp(-HAZARD * times - b * (intensity[..., None] - HAZARD) - b * b / 2 * phi[..., None])
    discount = np.exp(-RATE * times[1:])
    protection, annuity = (RECOVERY - 1) * np.diff(survival) @ discount, survival[..., 1:] @ (np.diff(times) * discount)
    return np.maximum(protection[..., None] - STRIKES * annuity[..., None], 0)


def measure() -> list[Ratio]:
    rates = xlcds.call("RATE_CURVE", TODAY, RATE)
    curve = xlcds.call("CDS_CURVE", rates, HAZARD, RECOVERY, "quote=hazard; convention=miranda-2017")
    strikes = STRIKES[:, None].tolist()

    def ours(options: str = "") -> np.ndarray:
        return np.ravel(
            xlcds.call("CHEYETTE_TREE", curve, EXPIRY, MATURITY, strikes, "payer", SIGMA, REVERSION, options)
        )

    np.testing.assert_allclose(ours("method=lrs"), plain_tree(), rtol=1e-9)
    np.testing.assert_array_less(ours("output=error_estimate"), 1e-6)
    baseline, name = best_time(plain_tree), "the thesis's tree in plain numpy, 200 steps by 25 points"
    return [Ratio("Cheyette: ten strikes within 0.01 bp", best_time(ours), baseline, name, 2.0)]
