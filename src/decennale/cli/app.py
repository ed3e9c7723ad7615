"""The ``decennale`` command. Commands import their work when called, to keep --help quick."""

import sys

import typer

from decennale.cli import backtest, compare, load, run, severity, triangle
from decennale.cli.console import stderr
from decennale.errors import DecennaleError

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
app.command()(compare.compare)
app.command()(backtest.backtest)
app.command()(triangle.triangle)
app.command()(severity.severity)


def main() -> None:
    """Run a command; bad input gets a message and status 2."""
    try:
        app()
    except DecennaleError as error:
        stderr(f"Error: {error}")
        sys.exit(2)
