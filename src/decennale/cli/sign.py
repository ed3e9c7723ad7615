"""The sign command."""

import shlex
from typing import Annotated

import typer

from decennale.cli.console import stdout
from decennale.cli.options import Store


def sign(
    store: Store,
    run_id: Annotated[int, typer.Argument(metavar="ID", help="The run, as `runs` lists it.")],
    name: Annotated[str, typer.Option(metavar="TEXT", help="Its name, such as '2024 Q4'.")],
    by: Annotated[str, typer.Option(metavar="TEXT", help="Who signs.")],
) -> None:
    """Name a run and mark it as the close of its date."""
    from decennale.workflow import signing

    signed = signing.sign(store, run_id, name=name, by=by)
    stdout(f"Run {run_id} is the close of its date: {signed.name}, signed by {signed.by}.")
    stdout(f"Fingerprint: {signed.fingerprint}")
    stdout(
        "Files already written do not show the signature. Write them again with: "
        f"decennale report {shlex.quote(str(store))} --run {run_id} --out DIR"
    )
