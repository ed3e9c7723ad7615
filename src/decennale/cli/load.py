"""The commands that bring data in: init, check and load."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from decennale.cli.console import print_table, stderr, stdout, warn
from decennale.errors import InputError
from decennale.notices import counted

if TYPE_CHECKING:
    from decennale.workflow.loading import CheckResult, LoadResult

Folder = Annotated[
    Path | None,
    typer.Argument(
        metavar="FOLDER",
        help="Holds contracts.*, claims.* and perhaps transactions.* and index.*; or one workbook.",
    ),
]
Config = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Assumptions. Default: FOLDER/assumptions.toml.")
]
Table = Annotated[Path | None, typer.Option(metavar="FILE", help="Instead of the folder's file.")]
_COUNTS = ("contracts", "claims", "open_claims", "transactions")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FOLDER", help="Your own files: guess their settings."),
    ] = None,
) -> None:
    """Write templates, or the assumptions that fit your files."""
    from decennale.workflow import loading

    written = loading.init(folder, source=source)
    for path in written:
        stdout(f"Wrote {path}")
    if not written:
        stdout(f"{folder} has all its files already. None was changed.")
    if source is None:
        return
    (config,) = written
    guesses = config.read_text(encoding="utf-8").count("\n# Guessed.")
    stdout(f"Guesses: {guesses}. Read the comment on each, and tie these totals to your own.\n")
    check(folder, config)
    option = "" if config.name == loading.SETTINGS_FILE else f" --config {config}"
    stdout(f"Next: decennale load book.duckdb {folder}{option}")


def check(
    folder: Folder = None,
    config: Config = None,
    contracts: Table = None,
    claims: Table = None,
    transactions: Table = None,
    index: Table = None,
) -> None:
    """List every problem in an extract, and print its control totals."""
    from decennale.workflow import loading

    result = loading.check(
        folder,
        contracts=contracts,
        claims=claims,
        transactions=transactions,
        index=index,
        assumptions=config,
    )
    _print_book(result, result.totals)
    warn(result.notices)
    if result.ok:
        stdout("The extract can be loaded.")
        return
    lines = ["the extract cannot be loaded as it stands.", *map(str, result.problems)]
    if result.totals and (count := len(result.rejected)):
        lines.append(f"Rows left out of the totals, with those that depend on them: {count:,}.")
    raise InputError("\n".join(filter(None, [*lines, result.advice])))


def load(
    store: Annotated[Path, typer.Argument(metavar="STORE", help="DuckDB file; made if absent.")],
    folder: Folder = None,
    config: Config = None,
    contracts: Table = None,
    claims: Table = None,
    transactions: Table = None,
    index: Table = None,
    reject_to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Set bad rows aside in this CSV file.")
    ] = None,
) -> None:
    """Add a full extract to the store, beside the earlier ones."""
    from decennale.workflow import loading

    result = loading.load(
        store,
        folder,
        contracts=contracts,
        claims=claims,
        transactions=transactions,
        index=index,
        assumptions=config,
        reject_to=reject_to,
    )
    extract = result.extract
    _print_book(result, extract.totals)
    if extract.extract_id > 1:
        changes = [f"\n  {loading.describe(change).en}" for change in extract.changes]
        stdout(f"Changes since extract {extract.extract_id - 1}:{''.join(changes) or ' none'}")
    warn(extract.notices)
    if extract.rejected_rows:
        stdout(f"Wrote the rejected rows to {reject_to}.")
    stdout(f"Loaded extract {extract.extract_id} into {store}.")


def _print_book(result: "CheckResult | LoadResult", totals: Mapping[str, float]) -> None:
    reading = result.reading
    if result.assumptions_file:
        stderr(f"Using the assumptions of {result.assumptions_file}.")
    for table, names in reading.sources.items():
        stdout(f"Read the {table} from {names}")
    if reading.not_read:
        stdout(f"Not read: {', '.join(reading.not_read)}")
    if not totals:
        return
    rows = []
    for name, total in totals.items():
        rows.append((name, f"{total:,.{0 if name in _COUNTS else 2}f}"))
        terms = reading.terms.get(name, {})
        # The rows of a running total or a balance do not add up to it.
        if abs(sum(terms.values()) - total) < 0.01 * len(terms):
            rows += [(f"  of which {term}", f"{part:,.2f}") for term, part in terms.items()]
    stdout("")
    print_table(("control total", "value"), rows)
    kinds = (
        f"{name} ({'number' if n is None else counted(n, 'level', 'levels')})"
        for name, n in result.factors.items()
    )
    stdout(f"\nRating factors: {', '.join(kinds) or 'none'}")
