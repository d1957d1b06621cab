"""The figures that the papers print, read from the package's data."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from importlib.resources import files


@dataclass(frozen=True)
class Figure:
    """One printed number, as text so that its digits count. `terms` say which figure of its table it is."""

    printed: str
    corrected: str = ""
    reason: str = ""
    terms: tuple[tuple[str, str], ...] = ()

    def __getitem__(self, term: str) -> str:
        return dict(self.terms)[term]

    def number(self, term: str) -> float:
        return float(self[term])

    def day(self, term: str) -> date:
        return date.fromisoformat(self[term])

    @property
    def meant(self) -> str:
        """The figure with any misprint corrected."""
        return self.corrected or self.printed

    @property
    def last_digit(self) -> float:
        """One unit of the last digit."""
        return float(Decimal(1).scaleb(-decimal_places(self.meant)))


def decimal_places(number: str) -> int:
    return -int(Decimal(number).as_tuple().exponent)


def read_figures(paper: str, table: str) -> list[Figure]:
    """The figures of data/<paper>/<table>.csv."""
    text = (files("xlcds.templates.papers") / "data" / paper / f"{table}.csv").read_text(encoding="utf-8")
    return [_figure(row) for row in csv.DictReader(text.splitlines())]


def _figure(row: Mapping[str, str]) -> Figure:
    own = {key: row.get(key, "") for key in ("printed", "corrected", "reason")}
    return Figure(**own, terms=tuple((key, value) for key, value in row.items() if key not in own))
