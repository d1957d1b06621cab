"""What the commands show in a terminal: progress, and a user's own text, safely."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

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


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """A function of (done, total) that moves a bar, which only a terminal shows."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
