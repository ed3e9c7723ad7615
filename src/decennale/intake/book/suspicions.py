"""Warnings about a book that breaks no rule but is probably not what its sender meant."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from decennale.money import HALF_CENT
from decennale.notices import Notice, notice

_ENOUGH = 20
_FIRST_CLAIM_YEARS = 3  # works take a year or two, and claims follow soon after


def suspicions(
    contracts: pd.DataFrame,
    claims: pd.DataFrame,
    transactions: pd.DataFrame | None,
    files: Mapping[str, str],
) -> list[Notice]:
    """Each frame has our columns and ``line``."""
    claims = claims.merge(contracts[["contract_id", "doc_date", "cover_end"]], on="contract_id")
    found = [
        *_about_contracts(contracts, claims, files["contracts"]),
        *_about_claims(claims, files["claims"]),
    ]
    if transactions is None:
        return [*found, *_about_signs(claims, files["claims"])]
    return [
        *found,
        *_about_signs(transactions, files["transactions"]),
        *_about_movements(transactions, claims, files["transactions"]),
    ]


def _rows(code: str, file: str, lines: pd.Series, **values: object) -> Iterator[Notice]:
    if len(lines):
        yield notice(code, file=file, count=len(lines), line=lines.min(), **values)


def _in_future(frame: pd.DataFrame, column: str, file: str) -> Iterator[Notice]:
    later = frame[column] > pd.Timestamp.now() + pd.Timedelta(days=1)
    yield from _rows("input_future_date", file, frame["line"][later], column=column)


def _about_contracts(contracts: pd.DataFrame, claims: pd.DataFrame, file: str) -> Iterator[Notice]:
    if len(contracts) >= _ENOUGH and claims["contract_id"].nunique() == len(contracts):
        yield notice("input_no_claim_free", file=file)
    yield from _rows("input_negative_premium", file, contracts["line"][contracts["premium"] < 0])
    if contracts["premium"].notna().any():
        blank = contracts["line"][contracts["premium"].isna()]
        yield from _rows("input_missing_premium", file, blank)
    if len(claims) < _ENOUGH:
        return
    # How many claims the oldest contracts should have had before the first on record, at the
    # pace that contracts opened since then show at the same ages.
    start = claims["report_date"].min()
    older = contracts["doc_date"] < start
    blind_days = (start - contracts["doc_date"][older]).dt.days.to_numpy()
    recent = claims[claims["doc_date"] >= start]
    ages = np.sort((recent["report_date"] - recent["doc_date"]).dt.days.to_numpy())
    missed = np.searchsorted(ages, blind_days).sum() / max((~older).sum(), 1)
    long_silent = (blind_days > 365.25 * _FIRST_CLAIM_YEARS).sum()
    if missed >= _ENOUGH or long_silent * len(claims) / len(contracts) >= _ENOUGH:
        yield notice("input_late_history", file=file, count=older.sum(), date=start.date())


def _about_claims(claims: pd.DataFrame, file: str) -> Iterator[Notice]:
    lines = claims["line"]
    yield from _rows("input_after_cover", file, lines[claims["report_date"] > claims["cover_end"]])
    yield from _rows(
        "input_before_doc", file, lines[claims["occurrence_date"] < claims["doc_date"]]
    )
    yield from _in_future(claims, "report_date", file)
    yield from _in_future(claims, "close_date", file)


def _about_signs(amounts: pd.DataFrame, file: str) -> Iterator[Notice]:
    names = ("paid", "recovered", "case_reserve", "recourse_reserve")
    totals = {name: amounts[name].sum() for name in names}
    if amounts["paid"].isna().all():
        yield notice("input_no_payments", file=file)
    for column, total in totals.items():
        if total < -HALF_CENT:
            yield notice("input_wrong_sign", file=file, column=column, total=total)
    if totals["recovered"] > totals["paid"] > 0:
        yield notice("input_recourse_above_paid", file=file)
    for column in ("case_reserve", "recourse_reserve"):
        if totals[column] >= -HALF_CENT:
            negative = amounts["line"][amounts[column] < -HALF_CENT]
            yield from _rows("input_negative_balance", file, negative, column=column)


def _about_movements(movements: pd.DataFrame, claims: pd.DataFrame, file: str) -> Iterator[Notice]:
    yield from _in_future(movements, "date", file)
    if silent := len(claims) - movements["claim_id"].nunique():
        yield notice("input_claims_without_movements", file=file, count=silent)
    cash = np.flatnonzero((movements["paid"].abs() > 0) | (movements["recovered"].abs() > 0))
    days = pd.DataFrame({name: movements[name].array[cash] for name in ("claim_id", "date")})
    same_day = movements.iloc[cash[days.duplicated(keep=False)]]
    repeated = same_day.drop(columns="line").duplicated()
    yield from _rows("input_repeated_movement", file, same_day["line"][repeated])
