"""The severity command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from decennale.cli.console import print_table, stderr, stdout, warn
from decennale.cli.options import Lang, Out
from decennale.errors import InputError

if TYPE_CHECKING:
    from decennale.studies.severity.study import SeverityStudy


def _option(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def severity(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table with a row for each loss.")],
    column: Annotated[str, _option("COL", "The amounts, from the ground up.")],
    out: Out,
    threshold: Annotated[float | None, _option("U", "Where the tail starts.")] = None,
    method: Annotated[
        str | None,
        _option(
            "NAME",
            "How to find the threshold: power_rule (default), normality, ks, double_bootstrap, "
            "spacings, distance or likelihood.",
        ),
    ] = None,
    body: Annotated[
        str | None,
        _option("LAW", "The law below the threshold, or empirical. Default: that of lowest BIC."),
    ] = None,
    join: Annotated[
        Literal["free", "own", "continuous", "hybrid"],
        typer.Option(
            help="What sets the weight of the tail; hybrid bridges up to the largest loss."
        ),
    ] = "free",
    weights: Annotated[str | None, _option("COL", "Relative weights.")] = None,
    deductible: Annotated[float, _option("AMOUNT", "Smaller losses were not recorded.")] = 0.0,
    limit: Annotated[
        str | None, _option("AMOUNT|COL", "A loss that reaches its limit is censored.")
    ] = None,
    censored: Annotated[str | None, _option("COL", "1 where the amount is only a floor.")] = None,
    date: Annotated[
        str | None, _option("COL", "Dates or years, for maxima, yearly fits and a later test.")
    ] = None,
    test_from: Annotated[
        int | None, _option("YEAR", "First year held out. Default: the last third of the years.")
    ] = None,
    layer: Annotated[
        list[str] | None,
        _option("LIMIT:RETENTION", "Price a layer, such as 5e6:1e6 or inf:1e6. May be repeated."),
    ] = None,
    claims_per_year: Annotated[
        float | None, _option("N", "Positive losses a year. Default: counted from --date.")
    ] = None,
    resamples: Annotated[int, typer.Option(metavar="N", help="For each p-value.")] = 99,
    seed: Annotated[int, typer.Option(metavar="N", help="For the bootstraps.")] = 1,
    lang: Lang = "en",
    config: Annotated[Path | None, _option("FILE", "Assumptions.")] = None,
    law: Annotated[
        str | None, _option("NAME", "Use this family alone, or this kernel, instead of a splice.")
    ] = None,
    index: Annotated[
        str | None, _option("FILE|bt01", "Bring the losses to one date's prices. Needs --date.")
    ] = None,
    as_if: Annotated[
        str | None, _option("YEAR|MONTH", "That date. Default: the index's last month.")
    ] = None,
) -> None:
    """Study a column of losses: tail, laws, risk measures, layers."""
    from decennale.intake.losses import Terms
    from decennale.reports.severity.page import write_severity
    from decennale.studies.severity.results import Layer, study_severity

    layers = [Layer(*_layer(text)) for text in layer or ()]
    stderr(f"Studying {column} in {file}...")
    study = study_severity(
        file,
        column,
        terms=Terms(weights, deductible, _amount_or_column(limit), censored, date),
        threshold=threshold,
        method=method,
        body=body,
        join=join,
        layers=layers,
        claims_per_year=claims_per_year,
        test_from=test_from,
        resamples=resamples,
        seed=seed,
        assumptions=config,
        law=law,
        index=index,
        as_if=as_if,
    )
    written = write_severity(study, out, lang=lang)
    _print(study)
    warn(study.notices)
    stdout(f"\nWrote {' and '.join(map(str, written))}.")


def _layer(text: str) -> tuple[float, float]:
    try:
        limit, retention = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"--layer {text}: write LIMIT:RETENTION, such as 5000000:1000000 for 5m xs 1m."
        ) from None
    return limit, retention


def _amount_or_column(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _print(study: "SeverityStudy") -> None:
    from decennale.reports.severity.page import summary_tables

    for position, table in enumerate(summary_tables(study, "en")):
        if position:
            stdout("")
        columns = [
            [table.format(name, values)(value, "en") for value in values.tolist()]
            for name, values in table.frame.items()
        ]
        print_table([table.header(name, "en") for name in table.frame], zip(*columns, strict=True))
