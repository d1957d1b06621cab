"""Textbook least-squares Monte Carlo in the one-period model, sharing no code with the package.

Pseudo-random numbers, no control variate, the postponed payoff, and exercise at the end of each of the first periods.
It is the independent check of the tests and the baseline of the benchmark.
"""

from dataclasses import dataclass

import numpy as np

BLOCK = 4096


@dataclass
class PlainBermudan:
    accruals: np.ndarray  # also the periods' lengths in vol time
    discounts: np.ndarray
    spreads: np.ndarray
    loadings: np.ndarray
    loss: float
    strike: float
    sign: int
    dates: int

    def observe(self, rng, paths):
        """On each date, the deflated payoff and the regression terms."""
        rates, alive = np.repeat(self.spreads[:, None], paths, axis=1), np.ones(paths)
        for first in range(1, self.dates + 1):
            step = self.accruals[first - 1]
            alive = alive / (1 + step * rates[0] / self.loss)
            accruals, loadings, rates = self.accruals[first:, None], self.loadings[first:], rates[1:]
            earlier = np.tril(loadings @ loadings.T)
            shock = loadings @ rng.standard_normal((loadings.shape[1], paths)) * np.sqrt(step)
            shock -= np.diag(earlier)[:, None] * step / 2
            drift = earlier @ (accruals * rates / (self.loss + accruals * rates)) * step
            guess = rates * np.exp(shock + drift)
            drift += earlier @ (accruals * guess / (self.loss + accruals * guess)) * step
            rates = rates * np.exp(shock + drift / 2)
            weights = accruals * self.discounts[first:, None] / np.cumprod(1 + accruals * rates / self.loss, axis=0)
            annuity = weights.sum(axis=0)
            par = (weights * rates).sum(axis=0) / annuity
            x, y = par / (par + self.strike), rates[0] / (rates[0] + self.strike)
            terms = np.array([np.ones(paths), x, y, x * x, x * y, y * y, x**3, x**4, par / self.strike])
            yield alive * annuity * np.maximum(self.sign * (par - self.strike), 0), terms * alive * annuity

    def cash(self, rng, paths, policy):
        """Each path's payoff. An empty `policy` is fitted on these paths."""
        *earlier, (cash, _) = self.observe(rng, paths)
        for date, (payoff, terms) in enumerate(reversed(earlier)):
            money = payoff > 0
            if date == len(policy):
                policy.append(np.linalg.lstsq(terms[:, money].T, cash[money], rcond=None)[0])
            cash = np.where(money & (payoff > policy[date] @ terms), payoff, cash)
        return cash

    def fit(self, rng):
        policy = []
        self.cash(rng, 8 * BLOCK, policy)
        return policy

    def price(self, paths, seed=0):
        """The mean and its standard error, on paths that the policy was not fitted on."""
        rng = np.random.default_rng(seed)
        policy = self.fit(rng)
        cash = np.concatenate([self.cash(rng, BLOCK, policy) for _ in range(paths // BLOCK)])
        return cash.mean(), cash.std() / np.sqrt(len(cash))


def from_period_table(table, loss, vol, decay, factors, strike, sign, dates):
    """From the rows of CDS_PERIOD_SPREADS, on ACT/360, with correlation exp(-decay x years between period starts)."""
    starts, ends, spreads, annuities, survival = (np.array([row[at] for row in table[1:]]) for at in (0, 1, 2, 5, 6))
    accruals, years = (ends - starts) / 360, (starts - starts[0]) / 360
    variances, directions = np.linalg.eigh(np.exp(-decay * np.abs(years[:, None] - years)))
    loadings = (directions * np.sqrt(variances))[:, -factors:]
    loadings *= vol / np.linalg.norm(loadings, axis=1, keepdims=True)
    return PlainBermudan(accruals, annuities / accruals / survival, spreads, loadings, loss, strike, sign, dates)
