"""A desk's file read, priced and explained, beside QuantLib merely converting its quotes."""

import csv
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xlsxwriter

import xlcds
from benchmarks.harness import Ratio, best_time
from tests.cds.quantlib_isda import QuantLibMarket
from xlcds.reconcile.sample import SAMPLE_DATE, SAMPLE_RATE, sample_desk

BREAKS = 0.1
MOST_GROWTH = 12


def write_csv(rows: list[list], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(rows)


def write_xlsx(rows: list[list], path: Path) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def quantlib_conversions(rows: list[list]) -> list[float]:
    far = SAMPLE_DATE.replace(year=SAMPLE_DATE.year + 30)
    market = QuantLibMarket(SAMPLE_DATE, [far], [float(np.exp(-SAMPLE_RATE * (far - SAMPLE_DATE).days / 365))])
    return [market.upfront(row[3], row[6] / 1e4, row[7] / 1e4, row[8]) for row in rows[1:]]


def reconciling(rows: list[list], path: Path, write: Callable[[list[list], Path], None], repeat: int) -> float:
    write(rows, path)
    counts = []
    seconds = best_time(lambda: counts.append(xlcds.reconcile_desk(path, SAMPLE_RATE).counts), repeat)
    trades = len(rows) - 1
    assert counts[0]["error"] == 0 and 0.99 * BREAKS * trades <= counts[0]["break"] <= BREAKS * trades, counts[0]
    return seconds


def measure() -> list[Ratio]:
    small, large = sample_desk(10_000, breaks=BREAKS), sample_desk(100_000, breaks=BREAKS)
    peer, ratios = best_time(lambda: quantlib_conversions(small), 2), []
    with tempfile.TemporaryDirectory() as folder:
        for kind, write in (("csv", write_csv), ("xlsx", write_xlsx)):
            path = Path(folder) / f"desk.{kind}"
            short, long = reconciling(small, path, write, 3), reconciling(large, path, write, 2)
            ratios += [
                Ratio(f"Reconcile 10,000 rows of {kind}, 10% breaks", short, peer, "QuantLib, converting only", 1.0),
                Ratio(f"Reconcile 100,000 rows of {kind}", long, MOST_GROWTH * short, "12 times 10,000 rows", 1.0),
            ]
    return ratios
