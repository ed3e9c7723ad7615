"""The backtest command."""

from typing import Annotated

import typer

from decennale.cli.console import print_table, stdout, warn
from decennale.cli.options import Config, Lang, Out, Scenarios, Seed, Store
from decennale.cli.progress import showing_progress


def backtest(
    store: Store,
    *,
    as_of: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DATE",
            help="A past valuation day. Repeat it for more. Default: the last three year ends.",
        ),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Last day of the actuals. Default: the extract's."),
    ] = None,
    out: Out,
    config: Config = None,
    scenarios: Scenarios = 1000,
    seed: Seed = 1,
    lang: Lang = "en",
) -> None:
    """Score each method on past valuations, against what followed."""
    from decennale.reports.backtest.page import SCORE, write_backtest
    from decennale.reports.kit.formats import AMOUNT, PERCENT, PERCENT_CHANGE
    from decennale.studies.backtest import study
    from decennale.studies.backtest.scores import OURS

    with showing_progress() as progress:
        result = study.backtest(
            store,
            as_of or None,
            until=until,
            assumptions=config,
            scenarios=scenarios,
            seed=seed,
            progress=progress,
        )
    warn(result.notices)
    write_backtest(result, out, lang=lang)
    print_table(
        ("valuation", "method", "predicted net", "actual net", "bias", "by cohort", "percentile"),
        [
            (
                str(row.as_of),
                row.method,
                AMOUNT(row.predicted, "en"),
                AMOUNT(row.actual, "en"),
                PERCENT_CHANGE(row.bias, "en"),
                PERCENT(row.cohort_error, "en"),
                PERCENT(row.percentile, "en"),
            )
            for row in result.scores.query("measure == 'net'").itertuples()
        ],
    )
    stdout("")
    print_table(
        ("valuation", "frequency model", "MSE", "Poisson deviance"),
        [
            (str(row.as_of), row.model, SCORE(row.mse, "en"), SCORE(row.poisson_deviance, "en"))
            for row in result.frequency_models.itertuples()
        ],
    )
    ours = result.scores[(result.scores["measure"] == "net") & (result.scores["method"] == OURS)]
    biases = (f"{PERCENT_CHANGE(row.bias, 'en')} from {row.as_of}" for row in ours.itertuples())
    stdout(f"\nOur bias on net payments: {', '.join(biases)}.")
    stdout(f"Backtest up to {result.until}: {out / 'report.html'}")
