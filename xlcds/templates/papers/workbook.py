"""Puts the sheets of papers.xlsx together."""

import os

from xlcds.templates.kit import Book, Range
from xlcds.templates.papers import (
    ben_ameur,
    brigo,
    miranda,
    miranda_charts,
    miranda_curves,
    passalacqua,
    spread_chapter,
    summary,
)
from xlcds.templates.papers.comparison import Comparison
from xlcds.templates.papers.summary import Paper


def build(path: str | os.PathLike[str]) -> None:
    with Book(path, "xlcds against its source papers") as book:
        front = summary.add_sheet(book)
        papers = [
            _paper(
                "Brigo (2005)",
                "Black's formula and CIR++ for CDS options",
                "One strike is misprinted. The conventions were found by search.",
                brigo.write(book),
            ),
            _paper(
                "Ben-Ameur et al. (2006)",
                "Bermudan CDS options by dynamic programming",
                "The prices come out. Tables 3, 4 and 6 contradict each other.",
                ben_ameur.write(book),
            ),
            _paper(
                "Passalacqua (2006)",
                "Callable, defaultable bonds under CIR",
                "Table 4 does not follow from Table 3's inputs.",
                passalacqua.write(book),
            ),
            _paper(
                "Miranda (2017)",
                "CDS options on a Cheyette tree",
                "The tree comes out digit for digit, but does not converge.",
                miranda.write(book) + miranda_curves.write(book),
            ),
        ]
        charts = miranda_charts.write(book)
        chapter = "It prints no figures. Its recipe is biased, most of all for payers."
        papers.append(Paper("Spread chapter", "One-period spreads by Monte Carlo", chapter, spread_chapter.write(book)))
        summary.fill(front, papers, {"Miranda's charts": charts})


def _paper(name: str, subject: str, finding: str, comparisons: list[Comparison]) -> Paper:
    return Paper(name, subject, finding, Range.parse(comparisons[0].top.sheet, "B1"), comparisons)
