"""What a table's amounts mean: their signs, recourse among payments, and reserves that are totals.

As with a ledger's habits, a convention that the amounts show stops the load until it is declared
true, or false to read them as they stand.
"""

import numpy as np
import pandas as pd

from decennale.assumptions.inputs import Ledger
from decennale.intake.book.columns import BALANCES, FLOWS
from decennale.intake.book.table import Table, exact
from decennale.intake.book.totals import totals_by_claim
from decennale.intake.formats.problems import Setting, advice
from decennale.money import HALF_CENT

_SIGNS = {
    "negative_payments": ("paid", "case_reserve"),
    "negative_recourse": ("recovered", "recourse_reserve"),
}
_MOST_REFUNDS = 0.15  # of the payments; corrections come to far less, and recourse to far more
_ENOUGH = 10
_NEARLY_ALL = 0.9


def settle_signs(table: Table, frame: pd.DataFrame, settings: Ledger, *, is_used: bool) -> None:
    """Make the amounts of a table positive where the settings say that they are credits.

    Systems differ on whether a reserve has the sign of its cash, so each column is turned only
    if its total is negative.

    Args:
        table: takes a problem for a negative total that no setting explains.
        frame: its sound rows, which are changed.
        settings: ``negative_recourse`` and ``negative_payments``. False keeps the sign.
        is_used: false for claims beside a ledger, whose totals may serve only as a check.
    """
    for setting, names in _SIGNS.items():
        declared = getattr(settings, setting)
        negative = [name for name in names if frame[name].sum() < -HALF_CENT]
        if declared or (declared is None and not is_used):
            frame[negative] = 0.0 - frame[negative]
        elif declared is None and negative:
            remedy = Setting("ledger", setting, True)
            table.block(
                f", {negative[0]}: it adds up to {frame[negative[0]].sum():,.2f}, so its sign is "
                "negative, as for a credit. Payments, recourse and reserves are all read as "
                f"positive amounts: set {advice([remedy])} in assumptions.toml.",
                remedy,
            )


def settle_refunds(table: Table, movements: pd.DataFrame, settings: Ledger) -> None:
    """Move negative payments to the recourse, if the settings say that they are recourse.

    Args:
        table: the transactions, which take a problem if they seem to be and nothing says so.
        movements: their sound rows, which are changed.
        settings: ``recourse_in_paid``.
    """
    paid = movements["paid"]
    if settings.recourse_in_paid:
        movements["recovered"] = movements["recovered"].fillna(0) - paid.clip(upper=0).fillna(0)
        movements["paid"] = paid.clip(lower=0)
    elif settings.recourse_in_paid is None and not movements["recovered"].any():
        if (paid < 0).sum() < _ENOUGH:
            return
        # A payment that is cancelled comes back for the same amount.
        sizes = movements[["claim_id"]].assign(size=paid.abs().round(2))
        refunds = -paid[(paid < 0) & ~sizes.duplicated(keep=False)].sum()
        if refunds > _MOST_REFUNDS * paid.clip(lower=0).sum():
            remedy = Setting("ledger", "recourse_in_paid", True)
            table.block(
                f" has no recourse, but negative payments of {refunds:,.2f} that cancel no other: "
                f"too much for corrections. If they are recourse, set {advice([remedy])} in "
                "assumptions.toml; if not, set it to false.",
                remedy,
            )


def require_recourse_below_paid(table: Table, totals: pd.DataFrame) -> None:
    """Block ``table`` if its claims' ``totals`` recover more than they pay, and not by a slip."""
    paid, recovered = totals[list(FLOWS)].sum()
    if not recovered > paid > 0 or (totals["recovered"] > totals["paid"]).sum() < _ENOUGH:
        return
    message = f": it recovers {recovered:,.2f} and pays only {paid:,.2f}. "
    if set(FLOWS) <= set(table.terms):
        cash, back = map(table.header, FLOWS)
        section = f"columns.{table.kind}"
        net = Setting(section, "paid", [cash, back]), Setting(section, "recovered", back)
        swapped = Setting(section, "paid", back), Setting(section, "recovered", cash)
        table.block(
            f"{message}If payments are net of recourse, set {advice(net)} in assumptions.toml; if "
            f"the columns are swapped, {advice(swapped)}."
        )
    else:
        table.block(f"{message}Check the natures under [ledger] in assumptions.toml.")


def settle_incurred(
    table: Table, claims: pd.DataFrame, movements: pd.DataFrame | None, settings: Ledger
) -> pd.DataFrame:
    """Take the cash to date out of reserves that estimate the whole cost of a claim.

    Args:
        table: takes a problem if closed claims end on a reserve equal to their cash, and the
            settings do not say why.
        claims: the sound rows, which are changed if there is no ledger.
        movements: those of the ledger, which are changed.
        settings: ``reserve_includes_paid``. It holds for the recourse too if that shows the same.

    Returns:
        The :func:`totals_by_claim` that then stand.
    """
    totals = totals_by_claim(claims, movements)
    if settings.reserve_includes_paid is False:
        return totals
    closed = totals[claims["close_date"].notna()]
    for flow, balance in zip(FLOWS, BALANCES, strict=True):
        settled = closed[closed[flow] > HALF_CENT]
        same = (settled[balance] - settled[flow]).abs() <= 4 * HALF_CENT
        is_shown = len(same) >= _ENOUGH and same.mean() >= _NEARLY_ALL
        if settings.reserve_includes_paid and (is_shown or flow == "paid"):
            if movements is None:
                claims[balance] = exact((claims[balance] - claims[flow].fillna(0)).clip(lower=0))
            else:
                movements[balance] = _outstanding(movements, flow, balance)
        elif is_shown:
            remedy = Setting("ledger", "reserve_includes_paid", True)
            table.block(
                f": on closed claims, {balance} ends equal to {flow}, so it estimates the whole "
                f"cost and not what is outstanding. Set {advice([remedy])} in assumptions.toml, "
                "or set it to false.",
                remedy,
            )
    return totals_by_claim(claims, movements) if settings.reserve_includes_paid else totals


def _outstanding(movements: pd.DataFrame, flow: str, balance: str) -> pd.Series:
    """The last estimate less the cash so far, after each row."""
    ordered = movements.take(np.argsort(movements["date"].to_numpy(), kind="stable"))
    by_claim = ordered.assign(cash=ordered[flow].fillna(0)).groupby("claim_id", sort=False)
    return (by_claim[balance].ffill() - by_claim["cash"].cumsum()).clip(lower=0).round(6)
