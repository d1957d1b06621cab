"""`xlcds new` and `xlcds demo`: the template workbooks, written into a folder."""

from collections.abc import Sequence
from itertools import count, groupby
from pathlib import Path
from typing import Annotated

import typer

from xlcds.atomic import check_writable
from xlcds.errors import XlcdsError
from xlcds.templates.catalogue import TEMPLATES, template_path, write_template

DEMO_FOLDER = "xlcds-demo"

Force = Annotated[bool, typer.Option("--force", help="Replace files of the same names.")]


def register(app: typer.Typer) -> None:
    app.command("new")(new)
    app.command("demo")(demo)


def new(
    folder: Annotated[Path, typer.Argument(help="Where to write them. It is created if need be.")],
    only: Annotated[
        list[str] | None, typer.Option("--only", metavar="NAME", help="Write this template alone; may be repeated.")
    ] = None,
    xlsm: Annotated[bool, typer.Option("--xlsm", help="Write .xlsm files that carry the functions' VBA.")] = False,
    force: Force = False,
) -> None:
    """Write the template workbooks, calculated. No file is replaced without --force."""
    names = list(dict.fromkeys(map(_template_name, only))) if only else TEMPLATES
    _prepare(folder, [template_path(name, folder, xlsm=xlsm) for name in names], force=force)
    _write(names, folder, xlsm=xlsm)


def demo(
    folder: Annotated[Path | None, typer.Argument(help=f"Where to write. By default a new {DEMO_FOLDER}.")] = None,
    force: Force = False,
) -> None:
    """Write and calculate every workbook, and show how each table of the papers compares."""
    folder = folder or _unused_folder()
    _prepare(folder, [template_path(name, folder) for name in TEMPLATES], force=force)
    _write(TEMPLATES, folder)
    _show_papers(template_path("papers", folder))


def _template_name(text: str) -> str:
    """A template's name, also as its file is called."""
    return text.strip().lower().removesuffix(".xlsx").removesuffix(".xlsm").replace("-", "_")


def _unused_folder() -> Path:
    candidates = (Path(DEMO_FOLDER if number == 1 else f"{DEMO_FOLDER}-{number}") for number in count(1))
    return next(folder for folder in candidates if not _is_taken(folder))


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _prepare(folder: Path, targets: Sequence[Path], *, force: bool) -> None:
    """Make the folder, and refuse before any work if a file is in the way."""
    if _is_taken(folder) and not folder.is_dir():
        raise XlcdsError(f"{folder} is not a folder. Give the name of a folder.")
    if not force and (taken := [target.name for target in targets if _is_taken(target)]):
        raise XlcdsError(
            f"{folder} already holds {', '.join(taken)}. Nothing was written. Choose another folder, or add --force to "
            "replace what is there."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for target in targets:
        check_writable(target)


def _write(names: Sequence[str], folder: Path, *, xlsm: bool = False) -> None:
    for name in names:
        typer.echo(f"Wrote {_write_with_progress(name, folder, xlsm)}")


def _write_with_progress(name: str, folder: Path, xlsm: bool) -> Path:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(f"Calculating {name}", total=None)
        return write_template(
            name, folder, xlsm=xlsm, progress=lambda done, total: bar.update(task, completed=done, total=total)
        )


def _show_papers(path: Path) -> None:
    from xlcds.templates.papers.summary import read_counts

    def line(label: str, counts: Sequence[object]) -> str:
        return f"{label:<60}" + "".join(f"{one:>{width}}" for one, width in zip(counts, (6, 10, 16), strict=True))

    tables = read_counts(path)
    typer.echo(f"\nThe papers' printed figures against the formulas of {path.name}:")
    for paper, rows in groupby(tables, lambda row: row.paper):
        typer.echo("\n" + line(paper, ("match", "misprint", "not reproduced")))
        for row in rows:
            typer.echo(line(f"  {row.table:<11}{row.subject}", [number or "-" for number in row.counts]))
    totals = [sum(column) for column in zip(*(row.counts for row in tables), strict=True)]
    typer.echo("\n" + line(f"All {sum(totals)} figures", totals))
    typer.echo("The workbook gives the reason for each misprint, and for each figure that is not reproduced.")
