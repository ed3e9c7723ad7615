"""The totals of the claims table beside a ledger."""

import datetime as dt

import numpy as np
import pandas as pd
import pyarrow as pa

from decennale.assumptions import Assumptions
from decennale.intake.book.columns import AMOUNTS, BALANCES, FLOWS
from decennale.intake.book.rules import rows_of
from decennale.intake.book.table import Table, exact
from decennale.intake.formats.problems import Setting, advice
from decennale.money import HALF_CENT

_MOST_MISSING = 0.05  # of the claims' total may be absent from the ledger, as a day's lag
_ENOUGH_CLAIMS = 10
_MOST_UNFINISHED = 0.2  # of the closed claims may leave the inventories with a reserve


def totals_by_claim(claims: pd.DataFrame, movements: pd.DataFrame | None) -> pd.DataFrame:
    """Our four amounts for each row of ``claims``: from its ``movements`` if there is a ledger."""
    if movements is None:
        return claims[list(AMOUNTS)]
    order = np.argsort(movements["date"].to_numpy(), kind="stable")
    by_claim = movements[list(AMOUNTS)].take(order).groupby(_owners(claims, movements)[order])
    totals = by_claim[list(FLOWS)].sum(min_count=1).join(by_claim[list(BALANCES)].last())
    return totals.reindex(claims.index)


def with_claims_totals(
    table: Table, claims: pd.DataFrame, movements: pd.DataFrame, assumptions: Assumptions
) -> pd.DataFrame:
    """The ledger, with what only the claims table states added as rows.

    Balances become a last row on the totals date, and stay unknown before it. Cash that the
    ledger has no column for is dated at the closure, or on that date.

    Args:
        table: the claims, which take the warnings, and a problem if the ledger has lost money.
        claims: their sound rows.
        movements: those of the ledger.
        assumptions: ``totals_date``, and whether the ledger holds inventories.
    """
    stated = [name for name in AMOUNTS if claims[name].notna().any()]
    if assumptions.ledger.cumulative:
        movements = _with_final_payments(table, claims, movements, stated)
    if not stated:
        return movements
    ours = totals_by_claim(claims, movements)
    absent = [name for name in stated if not movements[name].fillna(0).any() and claims[name].any()]
    for name in (name for name in stated if name not in absent):
        _compare(table, name, claims[name], ours[name].fillna(0))
    if not absent:
        return movements
    day = pd.Timestamp(assumptions.input.totals_date or last_event(claims, movements))
    last_day = claims["report_date"].clip(lower=day)
    rows = [movements]
    if flows := [name for name in absent if name in FLOWS]:
        dated = claims.assign(date=claims["close_date"].fillna(last_day))
        rows.append(dated.loc[claims[flows].any(axis="columns"), ["claim_id", "date", *flows]])
        table.remark("input_cash_from_claims", columns=", ".join(flows), date=day.date())
    if balances := [name for name in absent if name in BALANCES]:
        # With no close dates, a row would make the totals date the closure of a settled claim.
        has_closures = claims["close_date"].notna().any()
        is_open = (
            ~(claims["close_date"] <= day) if has_closures else ours[list(FLOWS)].isna().all(axis=1)
        )
        counted = claims[balances].any(axis=1) | (is_open & claims[balances].notna().any(axis=1))
        rows.append(claims.assign(date=last_day).loc[counted, ["claim_id", "date", *balances]])
        rows[0] = movements.assign(**dict.fromkeys(balances, np.nan))
        table.remark("input_balances_from_claims", columns=", ".join(balances), date=day.date())
    return appended(rows)


def last_event(claims: pd.DataFrame, movements: pd.DataFrame | None) -> dt.date:
    """The last day on which ``claims`` or their ``movements`` record anything."""
    days = [claims["report_date"], claims["close_date"]]
    day: dt.date = pd.concat(days if movements is None else [*days, movements["date"]]).max().date()
    return day


def _owners(claims: pd.DataFrame, movements: pd.DataFrame) -> np.ndarray:
    return rows_of(pa.array(movements["claim_id"]), pa.array(claims["claim_id"]))


def appended(rows: list[pd.DataFrame]) -> pd.DataFrame:
    """A ledger and further ``rows`` as one. Those that no file has are on line 0, with no cash."""
    whole = pd.concat([part for part in rows if len(part)], ignore_index=True)
    cash = [name for name in FLOWS if whole[name].notna().any()]
    return whole.fillna(dict.fromkeys([*cash, "line"], 0)).astype({"line": np.int64})


def _compare(table: Table, name: str, stated: pd.Series, ours: pd.Series) -> None:
    differing = int(((stated - ours).abs() > 2 * HALF_CENT).sum())
    missing = stated.sum() - ours.sum()
    if name in FLOWS and missing > _MOST_MISSING * stated.sum() > 0:
        table.block(
            f", {table.header(name)}: it adds up to {stated.sum():,.2f}, but the transactions to "
            f"{ours.sum():,.2f}, so they have lost {missing / stated.sum():.0%} of {name}: a year, "
            "a file or a nature. Add what is missing; or, if the transactions are right, set "
            f"{advice([Setting('columns.claims', name, [])])} in assumptions.toml."
        )
    elif differing:
        table.remark("input_totals_differ", column=name, count=differing)


def _with_final_payments(
    table: Table, claims: pd.DataFrame, movements: pd.DataFrame, stated: list[str]
) -> pd.DataFrame:
    """Inventories of open claims never show what a claim paid in the period in which it closed."""
    ours = totals_by_claim(claims, movements)
    last = movements["date"].groupby(_owners(claims, movements)).max().reindex(claims.index)
    gone = claims["close_date"].notna() & ~(last >= claims["close_date"])
    if "paid" in stated:
        flows = [name for name in FLOWS if name in stated and movements[name].notna().any()]
        rest = (claims[flows] - ours[flows].fillna(0)).apply(exact)
        cleared = 0 * ours[list(BALANCES)]
        rows = claims[["claim_id"]].assign(date=claims["close_date"]).join([rest, cleared])
        rows = rows[
            gone & ((rest.abs() > HALF_CENT).any(axis=1) | ours[list(BALANCES)].any(axis=1))
        ]
        if len(rows):
            table.remark(
                "input_final_payments", count=len(rows), paid=rows.get("paid", last[:0]).sum()
            )
        return appended([movements, rows])
    unfinished = int((gone & (ours["case_reserve"] > 0)).sum())
    if unfinished >= max(_ENOUGH_CLAIMS, _MOST_UNFINISHED * claims["close_date"].count()):
        table.block(
            f": {unfinished:,} closed claims leave the inventories before their closure, with a "
            "reserve still standing, so their last payments are missing. Add each claim's final "
            "totals, as a row of the inventories or as the columns paid and recovered here."
        )
    return movements
