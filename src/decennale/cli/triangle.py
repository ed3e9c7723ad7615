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
    as_of: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The last diagonal, as for a listing of dated payments."),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COL=VALUE", help="Keep these rows; COL=* adds up all. May be repeated."
        ),
    ] = None,
    last: Annotated[
        int | None, typer.Option(metavar="N", help="Average the last N diagonals of ratios only.")
    ] = None,
    average: Annotated[
        Literal["weighted", "simple"], typer.Option(help="Of the link ratios.")
    ] = "weighted",
    exclude: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RATIOS",
            help="Leave out 2019:12 (origin 2019, from 12 months), 2019:* (all its ratios) or "
            "diagonal:2020 (those that end in 2020). May be repeated.",
        ),
    ] = None,
    factors: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Imposed factors: columns from_months and factor."),
    ] = None,
) -> None:
    """Apply chain-ladder and the other usual methods to a triangle."""
    from decennale.reports.triangle.page import amount_format, write_triangle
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
        as_of=as_of,
        where=_segment(where or []),
        last=last,
        average=average,
        exclude=[part.strip() for text in exclude or () for part in text.split(",")],
        factors=factors,
    )
    write_triangle(study, out, lang=lang, inputs=[file, *filter(None, [premium_file, factors])])
    amount = amount_format(study)
    print_table(
        list(study.reserves.columns),
        [
            (str(name), *(amount(figure, "en") for figure in figures))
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


def _segment(conditions: list[str]) -> dict[str, list[str]]:
    segment: dict[str, list[str]] = {}
    for text in conditions:
        column, equals, value = text.partition("=")
        if not (equals and column.strip()):
            raise InputError(f"--where: {text!r} is refused. Write COL=VALUE, such as branche=DO.")
        segment.setdefault(column.strip(), []).append(value)
    return segment
