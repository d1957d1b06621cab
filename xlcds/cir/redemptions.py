"""The calls and puts of a bond that can still be used, as rights for the roll-back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from xlcds.arrays import Bools, Floats, floats
from xlcds.cds.schedule import position
from xlcds.cir.american import lattice
from xlcds.cir.bond import FACE, SAME_POSITION, CashFlows, Redemption
from xlcds.cir.claims import Claim, Right
from xlcds.cir.rollback import check_dates
from xlcds.dates.timeline import label
from xlcds.errors import XlcdsError


@dataclass(frozen=True, eq=False)
class Redemptions:
    """Every chance to redeem, in order of notice; a put comes before a call of the same day, and so prevails."""

    positions: Floats
    notice_times: Floats
    prices: Floats
    """Clean, per unit face."""
    puts: Bools

    def rights(self, flows: CashFlows, discount: Callable[[Floats], Floats]) -> list[Right]:
        """Each as the right to swap all later payments for the price and accrued interest.

        `discount` gives a row of factors a contract. A coupon due by the redemption is paid either way.
        """
        times = flows.time(self.positions)
        received = (self.prices + flows.accrued(self.positions)) * discount(times)
        given_up = -flows.amounts * discount(flows.times)
        return [
            Right(
                float(self.notice_times[i]),
                Claim(
                    np.concatenate([times[i : i + 1], flows.times[paid:]]),
                    np.concatenate([received[:, i : i + 1], given_up[:, paid:]], axis=1),
                ),
                holder=bool(self.puts[i]),
            )
            for i, paid in enumerate(flows.paid_by(self.positions).tolist())
        ]


def redemptions(flows: CashFlows, turns: Floats, refinement: int = 1, stride: int = 1) -> Redemptions:
    """The bond's schedules, less what is too late to give notice of.

    An American window holds every day, or for a rough value every `stride` days. With no calendar it holds a lattice
    that `refinement` makes finer, and that includes the times in `turns`.
    """
    sides = [_windows(flows, flows.bond.puts, "put"), _windows(flows, flows.bond.calls, "call")]
    open_days = _open_days(flows, sides[0] + sides[1], turns, refinement, stride) if has_windows(flows) else np.zeros(0)
    rows = [
        (point, price, side == 0)
        for side, windows in enumerate(sides)
        for first, last, price in windows
        for point in ([first] if first == last else _between(open_days, first, last))
    ]
    check_dates(len(rows))
    positions, prices, puts = floats(rows).reshape(-1, 3).T
    notices = flows.time(flows.notice_positions(positions))
    order = np.lexsort((-puts, notices.round(9)))
    order = order[notices[order] > -SAME_POSITION]
    return Redemptions(positions[order], np.maximum(notices[order], 0.0), prices[order], puts[order] > 0)


def has_windows(flows: CashFlows) -> bool:
    """Whether any right is American."""
    return any(right.american for right in (*flows.bond.calls, *flows.bond.puts))


def _between(days: Floats, first: float, last: float) -> list[float]:
    points: list[float] = days[(days > first - SAME_POSITION) & (days < last + SAME_POSITION)].tolist()
    return points


def _windows(flows: CashFlows, schedule: Sequence[Redemption], side: str) -> list[tuple[float, float, float]]:
    """The first and last position, and the price per unit face, of each right of one side."""
    placed = sorted(((position(flows.today, right.when), right) for right in schedule), key=lambda pair: pair[0])
    ends = [*(first for first, _ in placed), flows.end][1:]
    windows = []
    for number, ((first, right), following) in enumerate(zip(placed, ends, strict=True), start=1):
        if first > flows.end + SAME_POSITION:
            raise XlcdsError(f"the {side} at {label(right.when)} is after the maturity, {label(flows.bond.maturity)}.")
        if number < len(placed) and following - first < SAME_POSITION:
            raise XlcdsError(f"the schedule has two {side}s at {label(right.when)}: keep one.")
        last = max(following - (flows.today is not None), first) if right.american else first
        if right.until is not None:
            until = position(flows.today, right.until)
            if not first <= until <= following + SAME_POSITION:
                raise XlcdsError(
                    f"the {side} window from {label(right.when)} ends at {label(right.until)}: it must end after it "
                    f"starts, and by the next {side} or the maturity."
                )
            last = min(last, until)
        windows.append((first, last, right.price / FACE))
    return windows


def _open_days(
    flows: CashFlows, windows: Sequence[tuple[float, float, float]], turns: Floats, refinement: int, stride: int
) -> Floats:
    """The positions at which an open window may be used. Calls and puts share them, so no two are needlessly close."""
    if flows.today is not None:
        return np.union1d(np.arange(flows.start, flows.end + 1, stride), floats(windows)[:, :2])
    earliest = -float(flows.notice_positions(floats(0.0)))
    return lattice(np.unique(np.maximum(floats(windows)[:, :2], earliest).round(10)), turns, refinement)
