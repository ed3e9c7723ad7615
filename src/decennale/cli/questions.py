"""The commands that put a question to a stored run: explain and score."""

from pathlib import Path
from typing import Annotated

import typer

from decennale.cli.console import print_table, stdout, warn
from decennale.cli.options import Lang, Store

RunId = Annotated[int | None, typer.Option("--run", metavar="ID", help="Default: the newest.")]


def explain(
    store: Store,
    contract: Annotated[str | None, typer.Option(metavar="ID", help="A contract.")] = None,
    claim: Annotated[str | None, typer.Option(metavar="ID", help="Or a reported claim.")] = None,
    run: RunId = None,
    lang: Lang = "en",
) -> None:
    """Show the steps to the reserve of a contract or of a claim."""
    from decennale.reports.kit.formats import DATE, MISSING
    from decennale.reports.run.explanations import steps_table
    from decennale.reports.run.wording import Wording
    from decennale.studies.explain import study

    found = study.explain(store, contract=contract, claim=claim, run_id=run)
    say = Wording(lang)
    table = steps_table(found.steps, found.facts, say)
    columns = [
        [table.format(name, values)(value, lang) for value in values.tolist()]
        for name, values in table.frame.items()
    ]
    rows = [["" if cell == MISSING else cell for cell in row] for row in zip(*columns, strict=True)]
    rows[-1][0] = say("explained_total", run=found.run_id, date=DATE(found.as_of, lang))
    stdout(f"{table.title}\n")
    print_table([table.header(name, lang) for name in table.frame], rows)
    if table.note:
        stdout(f"\n{table.note}")


def score(
    store: Store,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The contracts, as in the book.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The result: .csv or .parquet.")],
    run: RunId = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="How to read FILE, if not as the book was read."),
    ] = None,
) -> None:
    """Give the expected claims, cost and loss ratio of new contracts."""
    from decennale.reports.kit.formats import AMOUNT, DECIMAL, PERCENT
    from decennale.reports.score import write_score
    from decennale.studies import score as scoring

    result = scoring.score(store, file, run_id=run, assumptions=config)
    warn(result.notices)
    write_score(result, out)
    sums = result.contracts.sum(numeric_only=True)
    amounts = ("expected_gross", "expected_recourse", "expected_net", "premium")
    print_table(
        ("contracts", "claims", "gross", "recourse", "net", "premium", "loss ratio"),
        [
            (
                AMOUNT(len(result.contracts), "en"),
                DECIMAL(sums["expected_claims"], "en"),
                *(AMOUNT(sums[name], "en") for name in amounts),
                PERCENT(result.loss_ratio, "en"),
            )
        ],
    )
    stdout(f"\nScored with run {result.run_id}, valued at {result.as_of}: {out}")
