"""Signing a run, and finding the run that the next ones are set against."""

import datetime as dt
import unicodedata
from pathlib import Path

from decennale.errors import InputError
from decennale.notices import Notice
from decennale.sql.runs import booked_total, list_runs, read_run
from decennale.sql.signatures import Signature, closes, insert_signature, read_signature
from decennale.sql.store import Store, open_store

_LONGEST = 120  # characters of a name or a signer, which must fit the foot of a printed page


def sign(store: str | Path, run_id: int, *, name: str, by: str) -> Signature:
    """Name a run and mark it as the close of its valuation date.

    A run of the same date that was signed earlier is superseded. Signing again with the same name
    and signer changes nothing.

    Args:
        store: the file made by ``load``.
        run_id: the run, as ``list_runs`` gives it.
        name: such as ``2024 Q4``.
        by: the signer.

    Returns:
        The signature, which ``read_run`` then gives as the run's ``signature``.

    Raises:
        InputError: there is no such run; it has another signature already, or has changed since
            it was signed; or ``name`` or ``by`` is not one short line of text.
        StoreError: the store cannot be written.
    """
    name, by = _one_line(name, "--name"), _one_line(by, "--by")
    with open_store(store, write=True) as opened:
        run = read_run(opened, run_id)
        signed = run.signature or insert_signature(opened, run.id, name=name, by=by)
    if signed.changed or signed.superseded_by:
        raise InputError(f"{signed.notices[0].en} It cannot be signed again: make a new run.")
    if (signed.name, signed.by) != (name, by):
        raise InputError(
            f"Run {run.id} was signed as {signed.name!r} by {signed.by} on {signed.at:%Y-%m-%d}, "
            "and a signature is never changed. To replace that close, make a new run of the same "
            "date and sign it."
        )
    return signed


def _one_line(text: str, option: str) -> str:
    text = text.strip()
    unprintable = any(unicodedata.category(sign) in ("Cc", "Cs", "Zl", "Zp") for sign in text)
    if not 0 < len(text) <= _LONGEST or unprintable:
        raise InputError(f"{option} must be one line of text, of 1 to {_LONGEST} characters.")
    return text


def previous_run(store: Store, as_of: dt.date) -> tuple[dict[str, object] | None, list[Notice]]:
    """The run that a new one shows its change against.

    That is the latest close on or before the date. With none, it is the newest run of the latest
    earlier valuation, else of this one.

    Args:
        store: holds the runs so far.
        as_of: the new run's valuation date.

    Returns:
        The ``previous`` of run.json, None if there is no such run; and a warning if that run was
        changed after it was signed.
    """
    runs = list_runs(store).sort_values(["as_of", "run_id"])
    earlier, so_far = runs[runs["as_of"] < str(as_of)], runs[runs["as_of"] <= str(as_of)]
    signed = so_far[so_far["run_id"].isin(closes(store).values())]
    for candidates in (signed, earlier, so_far):
        if len(candidates):
            last = candidates.iloc[-1]
            signature = read_signature(store, int(last["run_id"]))
            return {
                "id": int(last["run_id"]),
                "valuation": last["as_of"].date(),
                "reserve_gross": last["reserve_gross"],
                "reserve_net": last["reserve_net"],
                "booked_net": booked_total(store, int(last["run_id"])),
                "name": signature.name if signature else None,
            }, list(signature.notices if signature else ())
    return None, []
