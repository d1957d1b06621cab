"""The `xlcds` command. Each module of this package adds its commands through `register(app)`."""

import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from xlcds.errors import XlcdsError
from xlcds.version import __version__

COULD_NOT_RUN = 2


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"xlcds {__version__}")
        raise typer.Exit


def _options(
    _: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    pass


def build_app() -> typer.Typer:
    """The command line, with every command registered."""
    app = typer.Typer(
        help="CDS, CDS option and callable bond pricing for spreadsheets.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for found in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{found.name}")
        if hasattr(module, "register"):
            module.register(app)
    return app


def main() -> None:
    """Run a command. Bad input and file trouble end in one line and exit code 2, never a traceback."""
    try:
        build_app()()
    except (XlcdsError, OSError) as error:
        print(f"xlcds: {error}", file=sys.stderr)
        sys.exit(COULD_NOT_RUN)
