"""A CDS period by period."""

from __future__ import annotations

from dataclasses import dataclass, fields
from datetime import date

import numpy as np

from xlcds.cds.contract import Cds, schedule_of
from xlcds.cds.curve import CreditCurve
from xlcds.cds.legs import leg_values, weights_on
from xlcds.cds.schedule import Schedule, at_position, position_at


@dataclass(frozen=True)
class Cashflow:
    """One premium period. The values are today's, signed for the buyer; those of all periods make the clean value."""

    accrual_start: date | float
    accrual_end: date | float
    """The first day that no longer accrues."""
    payment: date | float
    fraction: float
    coupon: float
    discount: float
    survival: float
    premium_value: float
    """The coupon, and its accrual on default."""
    protection_value: float
    rebate_value: float
    """The accrued premium that is paid back at settlement; it stands in the first period."""

    @property
    def value(self) -> float:
        """The period's share of the clean value."""
        return self.premium_value + self.protection_value + self.rebate_value


def cashflows(cds: Cds, curve: CreditCurve) -> list[Cashflow]:
    """The periods that are left; none once the contract has matured."""
    whole = schedule_of(cds, curve)
    if not whole.live.any():
        return []
    periods = _each_period(whole)
    weights = weights_on(periods, curve, cds.conventions_on(curve))
    protection, annuity = leg_values(weights, curve)
    paid, premium = periods.payment[:, 0], cds.notional * cds.coupon
    discount, survival = curve.rates.discount(paid), curve.survival(periods.risk_end[:, 0])
    return [
        Cashflow(
            accrual_start=at_position(curve.today, periods.accrual_start[row, 0]),
            accrual_end=at_position(curve.today, periods.accrual_end[row, 0]),
            payment=at_position(curve.today, position_at(curve.today, paid[row])),
            fraction=float(periods.fraction[row, 0]),
            coupon=premium * float(periods.fraction[row, 0]),
            discount=float(discount[row]),
            survival=float(survival[row]),
            premium_value=-premium * float(annuity[row]),
            protection_value=cds.notional * float(protection[row]),
            rebate_value=premium * float(weights.rebate[row]),
        )
        for row in range(len(paid))
    ]


def _each_period(schedule: Schedule) -> Schedule:
    """A schedule of one contract, turned into one contract for each live period."""
    live = schedule.live[0]
    arrays = {field.name: getattr(schedule, field.name) for field in fields(Schedule)}
    periods = {name: array[0, live][:, None] for name, array in arrays.items() if array.ndim == 2}
    starts, is_first = periods["risk_start"][:, 0], np.arange(live.sum()) == 0
    return Schedule(
        **periods,
        protection_start=starts,
        protection_end=np.append(starts[1:], schedule.protection_end),
        accrued=schedule.accrued * is_first,
        settlement=np.repeat(schedule.settlement, len(starts)),
    )
