"""Which formulas read which cells, directly or through others."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from xlcds.hosts.embedded.addresses import Area
from xlcds.hosts.embedded.book import Formula


def dependants(
    sources: Iterable[Formula], reads: Mapping[Formula, list[Area]], extents: Mapping[Formula, Area]
) -> dict[Formula, Formula]:
    """Each formula in `reads` that depends on one of `sources`, with the nearest such source."""
    queue = deque((source, source) for source in sources)
    found: dict[Formula, Formula] = {}
    readers = _Readers(reads if queue else {})
    while queue:
        formula, source = queue.popleft()
        for area in {formula.area, extents.get(formula, formula.area)}:
            for reader in readers.take(area):
                if reader not in found:
                    found[reader] = source
                    queue.append((reader, source))
    return found


class _Readers:
    """Formulas by the areas that they read. Each is handed out once an area, which bounds the search."""

    def __init__(self, reads: Mapping[Formula, list[Area]]) -> None:
        self._by_area: dict[Area, list[Formula]] = defaultdict(list)
        for formula, areas in reads.items():
            for area in areas:
                self._by_area[area].append(formula)
        self._ranges = [area for area in self._by_area if area.size > 1]
        self._bounds = np.array(self._ranges, dtype=np.int32).reshape(-1, 5).T.copy()
        self._untaken = np.ones(len(self._ranges), dtype=bool)

    def take(self, area: Area) -> Iterator[Formula]:
        for position in area.positions():
            yield from self._by_area.pop(Area(area.sheet, *position, *position), ())
        sheet, top, left, bottom, right = self._bounds
        rows_meet, columns_meet = (
            (top <= area.bottom) & (bottom >= area.top),
            (left <= area.right) & (right >= area.left),
        )
        for index in np.flatnonzero(self._untaken & (sheet == area.sheet) & rows_meet & columns_meet):
            self._untaken[index] = False
            yield from self._by_area.pop(self._ranges[index])
