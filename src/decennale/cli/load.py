"""The commands that bring data in: init, check and load."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from decennale.cli.console import print_table, stderr, stdout, warn
from decennale.errors import InputError

Folder = Annotated[
    Path | None,
    typer.Argument(
        metavar="FOLDER", help="Holds contracts.*, claims.* and perhaps transactions.* and index.*."
    ),
]
Config = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Assumptions. Default: FOLDER/assumptions.toml.")
]
Table = Annotated[Path | None, typer.Option(metavar="FILE", help="Instead of the folder's file.")]
_COUNTS = ("contracts", "claims", "open_claims", "transactions")


def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write empty input templates and a commented assumptions.toml."""
    from decennale.workflow import loading

    written = loading.init(folder)
    for path in written:
        stdout(f"Wrote {path}")
    if not written:
        stdout(f"{folder} has all its files already. None was changed.")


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
    _print_book(result.assumptions_file, result.totals, result.factors)
    warn(result.notices)
    if result.ok:
        stdout("The extract can be loaded.")
        return
    lines = ["the extract cannot be loaded as it stands.", *map(str, result.problems)]
    if result.totals:
        lines.append(
            f"Rows left out of the totals, with those that depend on them: {len(result.rejected):,}"
            ". Correct them, or load with --reject-to rejected.csv to set them aside."
        )
    raise InputError("\n".join(lines))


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
    _print_book(result.assumptions_file, extract.totals, result.factors)
    if extract.extract_id > 1:
        changes = [f"\n  {loading.describe(change).en}" for change in extract.changes]
        stdout(f"Changes since extract {extract.extract_id - 1}:{''.join(changes) or ' none'}")
    warn(extract.notices)
    if extract.rejected_rows:
        stdout(f"Wrote the rejected rows to {reject_to}.")
    stdout(f"Loaded extract {extract.extract_id} into {store}.")


def _print_book(
    config: Path | None, totals: Mapping[str, float], factors: Mapping[str, int | None]
) -> None:
    if config:
        stderr(f"Using the assumptions of {config}.")
    if not totals:
        return
    print_table(
        ("control total", "value"),
        [(name, f"{total:,.{0 if name in _COUNTS else 2}f}") for name, total in totals.items()],
    )
    kinds = (
        f"{name} ({'number' if n is None else f'{n:,} levels'})" for name, n in factors.items()
    )
    stdout(f"\nRating factors: {', '.join(kinds) or 'none'}")
