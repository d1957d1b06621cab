"""Named choices, matched as people type them."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from enum import StrEnum
from typing import Self

from xlcds.errors import XlcdsError

_SEPARATORS = str.maketrans("", "", " -_\u00a0\t")
_MOST_LISTED = 12


def plain(text: str) -> str:
    """`text` without case, spaces, hyphens and underscores."""
    return text.lower().translate(_SEPARATORS)


def suggestion(text: str, valid: Iterable[str]) -> str:
    """A sentence that names the valid word nearest to `text`, and all of them if they are few."""
    by_plain = {plain(word): word for word in valid}
    nearest = difflib.get_close_matches(plain(text[:60]), by_plain, n=1, cutoff=0.0)
    listed = f" Choose from: {', '.join(by_plain.values())}." if 1 < len(by_plain) <= _MOST_LISTED else ""
    return f"Did you mean {by_plain[nearest[0]]}?{listed}" if nearest else "There are none."


class Choice(StrEnum):
    """An enumeration that also takes its values in any case and spacing, and the spellings in `aliases`."""

    @classmethod
    def aliases(cls) -> dict[str, str]:
        """Other spellings, each with the value that it stands for."""
        return {}

    @classmethod
    def _missing_(cls, value: object) -> Self:
        spellings = {member.value: member.value for member in cls} | cls.aliases()
        for spelling, name in spellings.items():
            if plain(spelling) == plain(str(value)):
                return cls(name)
        raise XlcdsError(f'"{str(value)[:40]}" is not known. {suggestion(str(value), cls)}')
