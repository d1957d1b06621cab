"""A printed table beside its live formulas: differences, tolerances and verdicts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from xlcds.templates.kit import Book, Column, Live, Range, Style, Table, Value, styles
from xlcds.templates.papers.printed import Figure, decimal_places

MATCH, MISPRINT, NOT_REPRODUCED = "match", "misprint", "not reproduced"
VERDICT_LOOKS = {MATCH: styles.GOOD, MISPRINT: styles.CAUTION, NOT_REPRODUCED: styles.BAD}

_KEY_WIDTHS = (27, 13, 12)
_WIDTHS = {
    "Printed": 15,
    "Corrected": 12,
    "Computed": 15,
    "Converged": 15,
    "Difference": 11,
    "Tolerance": 10,
    "Verdict": 14,
    "Reason": 50,
}
_LOOKS = {"Verdict": styles.CENTRE, "Reason": styles.WRAP | styles.style(font_color=styles.GREY, indent=1)}
_MOST_PLACES, _MOST_PLACES_OF_A_DIFFERENCE = 12, 7
_KEY = re.compile(r"\[([^]]+)\]")


@dataclass(frozen=True)
class Check:
    """A row of a comparison. In its formulas, `[Header]` stands for its key cell under that header.

    Neighbouring rows with one such formula share an array formula, which prices a column of strikes in one solve.
    """

    figure: Figure
    keys: Sequence[Value]
    tolerance: float
    computed: str
    converged: str = ""


@dataclass(frozen=True)
class Comparison:
    """What the front sheet needs to know of a table."""

    table: str
    subject: str
    tolerance: str
    top: Range
    verdicts: Range


class PaperSheet:
    """A sheet that is written from the top down. Formulas reach their inputs by name, so those may come last."""

    def __init__(self, book: Book, name: str, title: str, how_to: str, *, converged: bool = True) -> None:
        self._headers = [header for header in _WIDTHS if converged or header != "Converged"]
        self.sheet = book.sheet(name, title, how_to, [*_KEY_WIDTHS, *(_WIDTHS[header] for header in self._headers)])
        self.comparisons: list[Comparison] = []
        self._free = self.sheet.at("B4")

    def section(self, title: str, caption: str = "") -> Range:
        """Start a section under the last one, and return the first cell of its content."""
        cells = self.sheet.section(self._free, title)
        if caption:
            cells = self.sheet.paragraph(cells.below(), caption, styles.NOTE | styles.style(valign="vcenter"))
        return cells.below()

    def close(self, last: Range) -> None:
        """End a section whose lowest block is `last`."""
        self._free = Range(self.sheet.name, last.top + last.height + 1, self._free.left)

    def compare(
        self, table: str, subject: str, tolerance: str, caption: str, keys: Sequence[Column], checks: Sequence[Check]
    ) -> None:
        """A section for one printed table. `tolerance` says in words what the checks allow."""
        top = self._free
        block = self.write_checks(self.section(f"{table}. {subject}", caption), keys, checks)
        self.comparisons.append(Comparison(table, subject, tolerance, top, block["Verdict"]))
        self.close(block.whole)

    def write_checks(self, where: Range, keys: Sequence[Column], checks: Sequence[Check]) -> Table:
        padding = [Column("")] * (len(_KEY_WIDTHS) - len(keys))
        results = [Column(header, _LOOKS.get(header, styles.RIGHT)) for header in self._headers]
        block = self.sheet.table(where, [*keys, *padding, *results], [check.keys for check in checks])
        for row, check in enumerate(checks):
            self._write_verdict(block, row, check)
        self._write_formulas(block, "Computed", [check.computed for check in checks], checks)
        if "Converged" in self._headers:
            self._write_formulas(block, "Converged", [check.converged for check in checks], checks)
        self.sheet.highlight(block["Verdict"], VERDICT_LOOKS)
        return block

    def _write_verdict(self, block: Table, row: int, check: Check) -> None:
        figure = check.figure
        printed, corrected, computed, tolerance = (
            block[header].cell(row).relative for header in ("Printed", "Corrected", "Computed", "Tolerance")
        )
        verdict = (
            f'IF(ABS({computed}-{printed})<={tolerance},"{MATCH}",'
            f'IF(AND(ISNUMBER({corrected}),ABS({computed}-{corrected})<={tolerance}),"{MISPRINT}","{NOT_REPRODUCED}"))'
        )
        cells: dict[str, tuple[Value, Style]] = {
            "Printed": (float(figure.printed), _as_printed(figure.printed)),
            "Difference": (Live(f"{computed}-IF(ISNUMBER({corrected}),{corrected},{printed})"), _difference(check)),
            "Tolerance": (check.tolerance, _as_printed(f"{check.tolerance:G}")),
            "Verdict": (Live(verdict), _LOOKS["Verdict"]),
            "Reason": (figure.reason or None, _LOOKS["Reason"]),
        }
        if figure.corrected:
            cells["Corrected"] = float(figure.corrected), _as_printed(figure.corrected)
        for header, (value, style) in cells.items():
            self.sheet.put(block[header].cell(row), value, styles.BODY | style)

    def _write_formulas(self, block: Table, header: str, formulas: Sequence[str], checks: Sequence[Check]) -> None:
        for formula, run in groupby(range(len(formulas)), formulas.__getitem__):
            rows = list(run)
            look = styles.decimals(max(_places(checks[row]) for row in rows))
            for first, count in [(rows[0], len(rows))] if _KEY.search(formula) else [(row, 1) for row in rows]:
                if formula:
                    self.sheet.array(block[header].rows(first, count), _resolved(formula, block, first, count), [look])


def _resolved(formula: str, block: Table, first: int, count: int) -> str:
    return _KEY.sub(lambda key: block[key[1]].rows(first, count).relative, formula)


def _places(check: Check) -> int:
    """Enough decimals to show the figure and a tenth of its tolerance."""
    for_tolerance = decimal_places(f"{check.tolerance:G}") + 1 if check.tolerance else 0
    return min(max(decimal_places(check.figure.meant), for_tolerance), _MOST_PLACES)


def _difference(check: Check) -> Style:
    places = _places(check)
    return styles.decimals(places) if places <= _MOST_PLACES_OF_A_DIFFERENCE else styles.SCIENTIFIC


def _as_printed(number: str) -> Style:
    digits, exponent, _ = number.upper().partition("E")
    places = decimal_places(digits)
    return styles.number(f"0{'.' * bool(places)}{'0' * places}E+00") if exponent else styles.decimals(places)
