"""A desk's trades priced, with nothing to compare."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from xlcds.reconcile.figures import figures_of
from xlcds.reconcile.job import Job, Progress
from xlcds.reconcile.measures import MEASURES, MEASURES_OF
from xlcds.reconcile.method import Model
from xlcds.reconcile.results import ERROR, PRICED, Pricing


def price_job(job: Job, progress: Progress | None = None) -> Pricing:
    """Every measure of every line of the desk."""
    desk = job.desk
    present: Collection[str] = {name for part in desk.parts for name in MEASURES_OF[part.trades.product]}
    values = {name: np.full(len(desk.lines), math.nan) for name in MEASURES if name in present}
    products, reasons = [""] * len(desk.lines), {line: str(error) for line, error in desk.errors.items()}
    for part, rows in job.batches(progress):
        product, lines = part.trades.product, part.lines[rows]
        figures = figures_of(part.trades.take(rows), job.market, Model(job.conventions), ["cs01"])
        for name in MEASURES_OF[product]:
            values[name][lines] = figures[name]
        for index, (row, line) in enumerate(zip(rows.tolist(), lines.tolist(), strict=True)):
            products[line] = str(product)
            if index in figures.reasons:
                reasons[line] = str(part.unmarked.get(row, figures.reasons[index]))
    figures_by_line = np.array(list(values.values())).reshape(len(values), len(desk.lines)).T.tolist()
    rows_out = tuple(
        (
            own.id,
            ERROR if line in reasons else PRICED,
            *figures_by_line[line],
            reasons.get(line, ""),
            own.name,
            products[line],
            own.sheet,
            own.row,
        )
        for line, own in enumerate(desk.lines)
    )
    headers = ("id", "status", *values, "detail", "name", "product", "sheet", "row")
    return Pricing(headers, rows_out, tuple(desk.notes), tuple(desk.skipped), tuple(desk.readings))
