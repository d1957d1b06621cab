"""The value of one CDS on a credit curve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from xlcds.arrays import Floats
from xlcds.cds.contract import Cds, schedule_of
from xlcds.cds.conventions import Conventions
from xlcds.cds.curve import CreditCurve
from xlcds.cds.schedule import Schedule
from xlcds.cds.weights import LegWeights, gauss_order, leg_weights
from xlcds.dates.timeline import label
from xlcds.errors import XlcdsError

Amount = TypeVar("Amount", float, Floats)


@dataclass(frozen=True)
class CdsValue(Generic[Amount]):
    """The buyer's value. `principal`, `accrued` and `cash` are as of cash settlement; the rest are as of today."""

    clean: Amount
    dirty: Amount
    principal: Amount
    accrued: Amount
    cash: Amount
    protection: Amount
    premium: Amount

    @staticmethod
    def of(*legs: Amount | float, coupon: Amount, notional: Amount) -> CdsValue[Amount]:
        """The value from the fields of `Legs`, in their order."""
        protection, dirty_annuity, clean_annuity, accrued, discount = legs
        paid, received = notional * coupon, notional * protection
        clean, rebate = received - paid * clean_annuity, paid * accrued
        dirty = received - paid * dirty_annuity
        return CdsValue(
            clean, dirty, clean / discount, rebate, clean / discount - rebate, received, paid * clean_annuity
        )


@dataclass(frozen=True)
class Legs:
    """Today's values per unit notional. The annuities and `accrued` are for a coupon of 1."""

    protection: float
    dirty_annuity: float
    clean_annuity: float
    accrued: float
    settlement_discount: float

    def value(self, coupon: Amount, notional: Amount) -> CdsValue[Amount]:
        """The value for a coupon and a notional, or for arrays of them."""
        return CdsValue.of(*vars(self).values(), coupon=coupon, notional=notional)


@dataclass(frozen=True, eq=False)
class SurvivalWeights:
    """A contract's clean value today is sum((protection - coupon * annuity) * survival(times)), whatever the model.

    `times` increase from the start of protection. The weights include discounting to today, and the loss.
    """

    times: Floats
    protection: Floats
    annuity: Floats


def weights_on(schedule: Schedule, curve: CreditCurve, conventions: Conventions, steepness: float = 0.0) -> LegWeights:
    """The leg weights of a schedule, fine enough for `curve` with `steepness` added to its hazard."""
    order = gauss_order(curve.law.steepness + curve.rates.steepness + steepness, conventions.frequency)
    return leg_weights(schedule, curve.rates, conventions.payoff, curve.knots, order)


def leg_values(weights: LegWeights, curve: CreditCurve) -> tuple[Floats, Floats]:
    """The protection leg and the dirty annuity of contracts whose weights share their times."""
    cumulative = curve.law.cumulative(weights.times[0])
    # The weights of a payment on default add up to nothing, so survival's change keeps the digits of a small hazard.
    alive, change = np.exp(-cumulative[0]), np.expm1(cumulative[0] - cumulative)
    return curve.loss * alive * (weights.default @ change), weights.premium @ np.exp(-cumulative)


def value_legs(cds: Cds, curve: CreditCurve) -> Legs:
    """Both legs of the contract; all zero once it has matured."""
    schedule = schedule_of(cds, curve)
    weights = weights_on(schedule, curve, cds.conventions_on(curve))
    protection, annuity = (float(leg[0]) for leg in leg_values(weights, curve))
    clean = annuity - float(weights.rebate[0])
    return Legs(protection + 0.0, annuity, clean, float(schedule.accrued[0]), float(weights.settlement_discount[0]))


def par_spread(cds: Cds, curve: CreditCurve) -> float:
    """The coupon at which the contract's clean value is zero."""
    return spread_of(value_legs(cds, curve), cds, curve)


def spread_of(legs: Legs, cds: Cds, curve: CreditCurve) -> float:
    """The par spread of a contract whose legs are already valued."""
    if legs.clean_annuity > 1e-300:
        return legs.protection / legs.clean_annuity
    if not schedule_of(cds, curve).live.any():
        raise XlcdsError(f"the maturity, {label(cds.maturity_on(curve))}, has been reached, so there is no spread.")
    raise XlcdsError("default is all but certain before any premium is earned, so there is no spread.")


def value_cds(cds: Cds, curve: CreditCurve) -> CdsValue[float]:
    """The contract's value, for its notional."""
    return value_legs(cds, curve).value(cds.coupon, cds.notional)


def survival_weights(cds: Cds, curve: CreditCurve, *, steepness: float = 1.0) -> SurvivalWeights:
    """The contract as weights on survival, exact for a model whose hazard is up to `steepness` above the curve's."""
    weights = weights_on(schedule_of(cds, curve), curve, cds.conventions_on(curve), steepness)
    order = np.argsort(weights.times[0], kind="stable")
    times, protection, annuity = (
        weights.times[0, order],
        curve.loss * weights.default[0, order],
        weights.premium[0, order],
    )
    if weights.rebate[0]:
        times, protection = np.append(0.0, times), np.append(0.0, protection)
        annuity = np.append(-weights.rebate[0], annuity)
    return SurvivalWeights(times, protection, annuity)
