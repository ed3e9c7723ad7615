"""The compare command."""

from typing import Annotated

import typer

from decennale.cli.console import print_table, stdout, warn
from decennale.cli.options import Lang, Out, Store
from decennale.cli.progress import showing_progress


def compare(
    store: Store,
    opening: Annotated[int, typer.Argument(metavar="OPENING", help="Id of the earlier run.")],
    closing: Annotated[int, typer.Argument(metavar="CLOSING", help="Id of the later run.")],
    out: Out,
    lang: Lang = "en",
) -> None:
    """Give the boni or mali between two runs, and what moved it."""
    from decennale.reports.compare.boni_mali import in_words
    from decennale.reports.compare.page import write_comparison
    from decennale.reports.kit.formats import AMOUNT, CENTS
    from decennale.studies.compare import study
    from decennale.studies.period import MEASURES

    with showing_progress() as progress:
        result = study.compare(store, opening, closing, progress=progress)
    warn(result.notices)
    write_comparison(result, out, lang=lang)
    falls = result.boni_mali[["doc_year", "gross", "recourse", "net"]]
    print_table(
        ("DOC year", "fall in gross cost", "fall in recourse", "net boni (+) or mali (-)"),
        [
            (year, *(CENTS(amount, "en") for amount in amounts))
            for year, *amounts in falls.itertuples(index=False)
        ],
    )
    stdout("")
    total, sides = result.opening_book.iloc[-1], ("expected", "actual")
    print_table(
        ("opening contracts", *sides),
        [(name, *(AMOUNT(total[f"{side}_{name}"], "en") for side in sides)) for name in MEASURES],
    )
    stdout("")
    print_table(
        ("DOC year", *(name.replace("_", " ") for name in result.movement.columns[1:])),
        [
            (year, *(CENTS(amount, "en") for amount in amounts))
            for year, *amounts in result.movement.itertuples(index=False)
        ],
    )
    stdout(f"\nNet of recourse: {in_words(falls['net'].iloc[-1], 'en')}.")
    stdout(f"Run {result.opening.id} to run {result.closing.id}: {out / 'report.html'}")
