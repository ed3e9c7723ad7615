"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

Store = Annotated[Path, typer.Argument(metavar="STORE", help="The DuckDB file made by load.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")]
Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Assumptions. Default: those the extract was loaded with."),
]
Scenarios = Annotated[int, typer.Option(metavar="N", help="0 gives best estimates alone.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same scenarios.")]
Lang = Annotated[Literal["en", "fr"], typer.Option(help="Of the reports.")]
