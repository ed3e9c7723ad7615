"""Columns of the claims and transactions that nothing reads. Money in them must not vanish."""

from collections.abc import Collection, Mapping
from itertools import product

import numpy as np

from decennale.intake.book.columns import AMOUNTS, COLUMNS
from decennale.intake.book.contents import holds_dates, is_tally, numbers_in
from decennale.intake.book.meanings import (
    is_code,
    is_rate,
    is_reversal,
    meaning,
    says,
    speaks_of_fees,
)
from decennale.intake.book.table import Table
from decennale.intake.formats.names import key, listed, quoted
from decennale.intake.formats.problems import Setting, advice
from decennale.intake.formats.raw import Numbers

_TOLERANCE = 0.025  # a cent of rounding on each of a few terms
_NEARLY_ALL = 0.98
_NOT_TODAYS = r"dont|of which|initial\w*|origin\w*|ouverture|opening|debut|preced\w*|previous|prior"
_INCURRED = r"charges?|incurred"
_A_TOTAL = r"total\w*|charges?|incurred|couts?|costs?|ultim\w*"
_OF_THE_CONTRACT = frozenset().union(
    *(
        {key(name), *column.keys[0], *column.keys[1]}
        for name, column in COLUMNS["contracts"].items()
    )
)


def check_unread_amounts(
    table: Table,
    amounts: Mapping[str, Numbers],
    *,
    available: Collection[str],
    read_elsewhere: Collection[str] | None = None,
) -> None:
    """Block on unread money that belongs in the book, and name the other unread columns.

    It belongs if its header speaks of fees, costs or indemnity, or of an amount that the book
    has nowhere else; but not if it only adds up, or splits, amounts that are read.

    Args:
        table: the claims or the transactions.
        amounts: our four amounts for each of its rows.
        available: those of our amounts that some table of the book gives.
        read_elsewhere: for claims beside a ledger, the keys of the ledger's headers.
    """
    unread = _unread_amounts(table)
    wanted: dict[str, list[str]] = {}
    for header, values in unread.items():
        name = _belongs_in(table, header, values, available)
        is_known = key(header) in _OF_THE_CONTRACT or key(header) in (read_elsewhere or ())
        if name and not is_known and not _is_derived(values, amounts):
            wanted.setdefault(name, []).append(header)
    for name, headers in wanted.items():
        if not _is_derived(np.sum([unread[header] for header in headers], axis=0), amounts):
            in_ledger = (
                read_elsewhere is not None and name in available and name not in table.series
            )
            _block(table, name, {h: unread[h] for h in headers}, amounts, in_ledger=in_ledger)
    check_tallies(table, available)
    if table.blockers:
        return
    if unread:
        table.remark("input_unread_amounts", columns=_with_totals(unread), table=table.kind)
    if others := [header for header in table.other_headers() if header not in unread]:
        table.remark("input_unread_columns", columns=listed(others), table=table.kind)


def check_tallies(table: Table, available: Collection[str]) -> None:
    """Block on a 0/1 column of ``table`` named like an amount that is not ``available``."""
    for name, header in table.tallies.items():
        if name not in available:
            remedy = Setting("input", "ignore_columns", [header])
            table.block(
                f", {header}: it holds yes and no, 0 and 1, or small counts, so it is no amount in "
                f"euros, and the book has no other column for {name}. Add that amount; or set "
                f"{advice([remedy])} in assumptions.toml to do without it.",
                remedy,
            )


def _unread_amounts(table: Table) -> dict[str, Numbers]:
    found = {}
    for header in table.other_headers():
        if is_rate(header) or is_tally(table.raw, header) or holds_dates(table.raw, header):
            continue
        values = numbers_in(table.raw, header)
        if values is not None and (not is_code(header) or (values % 1 > 0).any()):
            found[header] = np.where(table.faulty(), 0.0, np.nan_to_num(values))
    return {header: values for header, values in found.items() if values.any()}


def _belongs_in(
    table: Table, header: str, values: Numbers, available: Collection[str]
) -> str | None:
    """Which of our amounts an unread column should probably go into."""
    name = meaning(header)
    if says(header, _NOT_TODAYS) and (name != "paid" or says(header, "dont|of which")):
        return None
    if speaks_of_fees(header) or (name and name not in available):
        return name
    if "case_reserve" not in available and says(header, _INCURRED) and not says(header, "net\\w*"):
        return "case_reserve"
    # A file or sheet that gives its amounts under another header than the other parts do.
    parts = np.unique(table.raw.parts[values != 0])
    for lacking in (each for each in AMOUNTS if each in table.series and name in (None, each)):
        stated = np.concatenate([series.rows for series in table.series[lacking]])
        if not np.isin(table.raw.parts[stated], parts).any() and (name or lacking == "paid"):
            return lacking
    has_payments = "paid" in (available if table.kind == "claims" else table.series)
    is_the_money = not has_payments and says(header, "montant|mt|mnt|amount|amt")
    return "paid" if is_the_money and name is None else None


def _is_derived(values: Numbers, amounts: Mapping[str, Numbers]) -> bool:
    """Whether it is one of our amounts, or a sum of them such as the net incurred."""
    columns = np.nan_to_num(np.stack([amounts[name] for name in AMOUNTS]))
    for signs in product((0, 1), (0, -1, 1), (0, 1), (0, -1, 1)):
        total = np.asarray(signs) @ columns
        telling = (values != 0) | (total != 0)
        if any(signs) and (np.abs(values - total) <= _TOLERANCE)[telling].mean() >= _NEARLY_ALL:
            return True
    return False


def _with_totals(columns: Mapping[str, Numbers]) -> str:
    return ", ".join(
        f"{quoted(header)} ({values.sum():,.2f})" for header, values in columns.items()
    )


def _block(
    table: Table,
    name: str,
    columns: Mapping[str, Numbers],
    amounts: Mapping[str, Numbers],
    *,
    in_ledger: bool,
) -> None:
    ignoring = Setting("input", "ignore_columns", list(columns))
    start = f": these amounts are not read, and seem to belong in {name}: {_with_totals(columns)}. "
    if in_ledger:
        table.block(
            f"{start}Add them to the transactions; or, if those hold them already, set "
            f"{advice([ignoring])} in assumptions.toml."
        )
        return
    read = np.abs(np.nan_to_num(amounts[name]))
    whole = [
        header
        for header, values in columns.items()
        if says(header, _A_TOTAL)
        and (
            (read.any() and (np.abs(values) >= read - _TOLERANCE).mean() >= _NEARLY_ALL)
            or (
                len(columns) > 1 and np.allclose(2 * values, sum(columns.values()), atol=_TOLERANCE)
            )
        )
    ]
    added = [
        f"-{header}" if is_reversal(header) and (values >= 0).all() else header
        for header, values in columns.items()
        if header not in whole
    ]
    headers = [*map(str, table.terms.get(name, ())), *added]
    adding = Setting(
        f"columns.{table.kind}", name, headers if len(headers) > 1 else "".join(headers)
    )
    remedy = [
        *([adding] if added else []),
        *([Setting("input", "ignore_columns", whole)] if whole else []),
    ]
    if name == "case_reserve" and any(says(header, _INCURRED) for header in added):
        remedy.append(Setting("ledger", "reserve_includes_paid", True))
    table.block(
        f"{start}Set {advice(remedy)} in assumptions.toml. "
        + (
            f"If {name} includes them already, set {advice([ignoring])} instead."
            if added
            else f"If they are further amounts, add them to {name} under [columns.{table.kind}]."
        ),
        *remedy,
    )
