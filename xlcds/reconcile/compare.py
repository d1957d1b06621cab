"""Each trade's figures against the desk's."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from xlcds.arrays import Bools, Floats, Ints
from xlcds.dates.days import to_day
from xlcds.errors import XlcdsError
from xlcds.reconcile.desk import Line, Part
from xlcds.reconcile.explain import UNEXPLAINED, Breaks, Explanation, explain
from xlcds.reconcile.figures import figures_of
from xlcds.reconcile.job import Job, Progress
from xlcds.reconcile.measures import MEASURES, UNSIGNED_BESIDE_OTHERS
from xlcds.reconcile.method import Method, Model
from xlcds.reconcile.results import BREAK, ERROR, MATCH, NOT_PRICED, NOT_READ, Outcome, Reconciliation
from xlcds.reconcile.slips import assuming
from xlcds.reconcile.tolerances import Tolerances

_MATCHED = Explanation(MATCH, "")


@dataclass(frozen=True)
class Rules:
    """What to compare, how closely, and which slips to make on purpose."""

    tolerances: Tolerances
    measure: str | None = None
    assumed: Collection[str] = ()


@dataclass(frozen=True, eq=False)
class _Column:
    """One measure of a part: how it is priced and compared."""

    name: str
    method: Method
    desk: Floats
    tolerance: Floats
    rounding: float
    shown_times: float
    by_size: bool


def reconcile_job(job: Job, rules: Rules, progress: Progress | None = None) -> Reconciliation:
    """An outcome for every line of the desk."""
    desk = job.desk
    columns = {part: _columns(part, job, rules) for part in desk.parts}
    if rules.measure and desk.parts and not any(columns.values()):
        present = ", ".join(dict.fromkeys(name for part in desk.parts for name in part.marks))
        raise XlcdsError(f"The sheet has no column for the measure {rules.measure}; it has {present}.")
    outcomes = {line: _unread(desk.lines[line], error) for line, error in desk.errors.items()}
    for part, rows in job.batches(progress):
        outcomes.update(_Batch(job, part, rows, columns[part]).outcomes())
    notes = [*desk.notes, *dict.fromkeys(note for found in columns.values() for note in _notes(found))]
    notes += [f"Made on purpose: {', '.join(rules.assumed)}."] if rules.assumed else []
    ordered = tuple(outcomes[line] for line in range(len(desk.lines)))
    return Reconciliation(ordered, tuple(notes), tuple(desk.skipped), tuple(desk.readings))


def _unread(own: Line, error: XlcdsError) -> Outcome:
    return _outcome(own, ERROR, math.nan, math.nan, Explanation(NOT_READ, str(error)), "")


def _outcome(own: Line, status: str, desk: float, ours: float, why: Explanation, measure: str) -> Outcome:
    figures = desk, ours, desk - ours
    return Outcome(own.id, status, *figures, why.cause, why.detail, own.name, measure, why.remedy, own.sheet, own.row)


def _columns(part: Part, job: Job, rules: Rules) -> list[_Column]:
    # Of a premium and its vol one is the input, and a quoted spread is its own par spread: none is a second check.
    idle = {"premium", "premium_points"} if next(iter(part.marks), "") == "vol" else {"vol"}
    idle |= set() if np.isnan(part.trades.spread).any() else {"par_spread"}
    names = [name for name in part.marks if name not in idle] or list(part.marks)
    names = [name for name in part.marks if name == rules.measure] if rules.measure else names
    return [
        _Column(
            name,
            assuming(Method(Model(job.conventions), name), rules.assumed, part.trades.product),
            marks.values,
            rules.tolerances.of(name, names[0], marks, part.trades.notional),
            marks.rounding,
            marks.shown_times,
            name in UNSIGNED_BESIDE_OTHERS and name != names[0],
        )
        for name in names
        for marks in [part.marks[name]]
    ]


def _notes(columns: list[_Column]) -> Iterator[str]:
    for column in columns:
        sizes = {f"{size * column.shown_times:g}" for size in (column.tolerance.min(), column.tolerance.max())}
        manner = ", in size only" if column.by_size else ""
        yield f"{MEASURES[column.name].label} is compared to within {' to '.join(sorted(sizes, key=float))}{manner}."


class _Batch:
    """Some trades of a part. Arrays have a row a measure and a column a trade."""

    def __init__(self, job: Job, part: Part, rows: Ints, columns: list[_Column]) -> None:
        self.job, self.part, self.rows, self.columns = job, part, rows, columns
        self.trades = part.trades.take(rows)

    def outcomes(self) -> Iterator[tuple[int, Outcome]]:
        lines, labels = self.part.lines[self.rows].tolist(), self.job.desk.lines
        return ((line, _outcome(labels[line], *verdict)) for line, verdict in zip(lines, self._verdicts(), strict=True))

    def _verdicts(self) -> Iterator[tuple[str, float, float, Explanation, str]]:
        if not self.columns:
            why = Explanation(NOT_READ, f"the sheet has no figure of the desk's for this {self.trades.product}.")
            yield from [(ERROR, math.nan, math.nan, why, "")] * len(self.rows)
            return
        desk = np.array([column.desk[self.rows] for column in self.columns])
        ours, reasons = self._ours(desk)
        is_broken = np.abs(desk - ours) > np.array([column.tolerance[self.rows] for column in self.columns])
        is_unpriced = ~np.isnan(desk) & np.isnan(ours)
        # The first measure that breaks is reported; failing that, the first with no figure of ours, or the first given.
        shown = (4 * is_broken + 2 * is_unpriced + ~np.isnan(desk)).argmax(axis=0)
        explained = self._explained(desk, ours, is_broken, shown)
        times = np.array([column.shown_times for column in self.columns])[shown]
        theirs, own = ((times * values[shown, np.arange(len(shown))]).tolist() for values in (desk, ours))
        for index, (row, place) in enumerate(zip(self.rows.tolist(), shown.tolist(), strict=True)):
            status, why = (BREAK, explained[index]) if index in explained else (MATCH, _MATCHED)
            if row in self.part.unmarked:
                status, why = ERROR, Explanation(NOT_READ, str(self.part.unmarked[row]))
            elif math.isnan(own[index]):
                status, why = ERROR, Explanation(NOT_PRICED, reasons.get(index, "the trade has no such figure."))
            elif math.isnan(theirs[index]):
                status, why = ERROR, Explanation(NOT_READ, "the desk's figure is blank.")
            yield status, theirs[index], own[index], why, self.columns[place].name

    def _ours(self, desk: Floats) -> tuple[Floats, dict[int, str]]:
        methods = [column.method for column in self.columns]
        figures = figures_of(self.trades, self.job.market, methods[0].model, [method.measure for method in methods])
        ours = np.array([method.sign * figures[method.measure] for method in methods])
        by_size = np.array([[column.by_size] for column in self.columns])
        return np.where(by_size, np.copysign(ours, desk), ours), figures.reasons

    def _explained(self, desk: Floats, ours: Floats, is_broken: Bools, shown: Ints) -> dict[int, Explanation]:
        found = {}
        for place, column in enumerate(self.columns):
            broken = np.flatnonzero(is_broken[place] & (shown == place))
            tolerance = column.tolerance[self.rows[broken]]
            figures = desk[place, broken], ours[place, broken]
            breaks = Breaks(self.trades.take(broken), *figures, tolerance, column.rounding, column.by_size)
            for index, why in zip(broken.tolist(), explain(breaks, self.job.market, column.method), strict=True):
                found[index] = self._with_remarks(why, index, np.flatnonzero(is_broken[:, index])[1:].tolist())
        return found

    def _with_remarks(self, why: Explanation, index: int, others: list[int]) -> Explanation:
        maturity, remarks = self.trades.maturity[index], []
        if why.cause == UNEXPLAINED and isinstance(maturity, date) and to_day(maturity) <= self.trades.day[index]:
            remarks.append(f"the trade matured on {maturity}")
        if others:
            remarks.append(f"also out of tolerance: {', '.join(self.columns[place].name for place in others)}")
        return Explanation(why.cause, "; ".join([why.detail, *remarks]), why.remedy) if remarks else why
