"""Printing a user's own text safely."""

import re
import sys

import typer

_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def count(number: int, noun: str) -> str:
    """The number with its noun, singular or plural."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def say(line: str) -> None:
    """Print one line."""
    typer.echo(printable(line))


def printable(text: str) -> str:
    """A workbook's text must not start a new line, steer the terminal or be beyond its code page."""
    encoding = sys.stdout.encoding or "utf-8"
    return _CONTROL_CHARACTER.sub(" ", text).encode(encoding, "backslashreplace").decode(encoding)
