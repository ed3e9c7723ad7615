"""The ``decennale`` command. Commands import their work when called, to keep --help quick."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from decennale import __version__
from decennale.cli import backtest, compare, load, questions, run, severity, sign, triangle
from decennale.cli.console import accept_any_text, stderr, stdout
from decennale.errors import DecennaleError
from decennale.memory import reuse_freed_memory

_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(
    help="Contract-level reserving for French decennial construction insurance.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(run.demo)
app.command()(load.init)
app.command()(load.check)
app.command()(load.load)
app.command()(run.run)
app.command()(run.runs)
app.command()(run.report)
app.command()(sign.sign)
app.command()(questions.explain)
app.command()(questions.score)
app.command()(compare.compare)
app.command()(backtest.backtest)
app.command()(triangle.triangle)
app.command()(severity.severity)


def _show_version(asked: bool) -> None:
    if asked:
        stdout(f"decennale {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Options that come before any command."""


def main() -> None:
    """Run a command; bad input gets a message and status 2."""
    accept_any_text()
    # The libraries make many lasting objects as they load. Searching these for garbage, over
    # and over and again at the exit, would take a tenth of a short command.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    reuse_freed_memory()
    # A run holds BLAS to one thread, so it need not start the others.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app()
    except DecennaleError as error:
        stderr(f"Error: {error}")
        sys.exit(2)
