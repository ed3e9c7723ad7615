"""The triangle command."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from decennale.cli.console import print_table, stderr, warn
from decennale.cli.options import Lang, Out
from decennale.errors import InputError


def triangle(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A triangle, long or wide.")],
    out: Out,
    origin: Annotated[str | None, typer.Option(metavar="COL", help="Origin periods.")] = None,
    development: Annotated[
        str | None, typer.Option(metavar="COL", help="Ages or calendar periods, in a long file.")
    ] = None,
    value: Annotated[
        str | None, typer.Option(metavar="COL", help="Amounts, in a long file.")
    ] = None,
    incremental: Annotated[
        bool, typer.Option("--incremental", help="Amounts are movements, not running totals.")
    ] = False,
    premium: Annotated[
        str | None,
        typer.Option(
            metavar="COL", help="Premium or exposure: adds Bornhuetter-Ferguson and Cape Cod."
        ),
    ] = None,
    premium_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Premiums by origin, if not in FILE.")
    ] = None,
    loss_ratio: Annotated[
        float | None,
        typer.Option(metavar="RATIO", help="Bornhuetter-Ferguson's prior, such as 0.75."),
    ] = None,
    tail: Annotated[
        str | None, typer.Option(metavar="fit|FACTOR", help="Add a tail to reserves.csv.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Of the bootstrap.")] = 1,
    lang: Lang = "en",
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Assumptions; [input] applies.")
    ] = None,
) -> None:
    """Apply chain-ladder and the other usual methods to a triangle."""
    from decennale.reports.kit.formats import AMOUNT
    from decennale.reports.triangle.page import write_triangle
    from decennale.studies.triangle import study_triangle

    study = study_triangle(
        file,
        origin=origin,
        development=development,
        value=value,
        incremental=incremental,
        premium=premium,
        premium_file=premium_file,
        loss_ratio=loss_ratio,
        tail=_tail(tail),
        seed=seed,
        assumptions=config,
    )
    write_triangle(study, out, lang=lang, inputs=[file, *filter(None, [premium_file])])
    print_table(
        list(study.reserves.columns),
        [
            (str(name), *(AMOUNT(figure, "en") for figure in figures))
            for name, *figures in study.reserves.itertuples(index=False)
        ],
    )
    warn(study.notices)
    stderr(f"Wrote the results to {out}; start with report.html.")


def _tail(text: str | None) -> float | Literal["fit"] | None:
    if text is None:
        return None
    try:
        return "fit" if text == "fit" else float(text.replace(",", "."))
    except ValueError:
        raise InputError(
            f"--tail: {text!r} is refused. Give fit, or a factor such as 1.05."
        ) from None
