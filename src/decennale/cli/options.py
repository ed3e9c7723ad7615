"""Arguments and options that several commands share."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

from decennale.errors import OutputError


def _folder(out: Path) -> Path:
    """Refuse before the work is done, rather than when its files are written."""
    with suppress(OSError):  # a path that cannot be looked at is reported on writing
        if file := next(filter(Path.is_file, (out, *out.parents)), None):
            raise OutputError(f"--out {out}: {file} is a file. Give a folder, new or existing.")
    return out


Store = Annotated[Path, typer.Argument(metavar="STORE", help="The DuckDB file made by load.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.", callback=_folder)]
Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Assumptions. Default: those the extract was loaded with."),
]
Scenarios = Annotated[int, typer.Option(metavar="N", help="0 gives best estimates alone.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same scenarios.")]
Lang = Annotated[Literal["en", "fr"], typer.Option(help="Of the reports.")]
