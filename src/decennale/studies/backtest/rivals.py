"""What the triangle methods expect over the horizon."""

import math

import numpy as np
import pandas as pd

from decennale.close.methods import exposure_of, triangle_of
from decennale.notices import Notice, notice
from decennale.sql.snapshot import Snapshot
from decennale.triangles.horizon import predict_until
from decennale.triangles.pattern import fit_pattern
from decennale.triangles.priors import aligned, mature_ratio

RIVALS = ("chain_ladder", "bornhuetter_ferguson", "cape_cod")
_NAMES = dict(zip(RIVALS, ("Chain-ladder", "Bornhuetter-Ferguson", "Cape Cod"), strict=True))
_TRIANGLES = {"claims": "claims", "paid": "paid", "recovered": "recourse"}
_STILL_GROWING = 1.01


def _prior_scale(book: Snapshot, prior_loss_ratio: float | None) -> float:
    """The given prior over the one from mature years. Recourse follows it, as in a run."""
    if (
        prior_loss_ratio is None
        or not (book.contracts.groupby("doc_year")["premium"].sum() > 0).all()
    ):
        return 1.0
    paid = triangle_of(book, "doc_year", "paid")
    mature = mature_ratio(paid, fit_pattern(paid), aligned(exposure_of(book), paid))
    return prior_loss_ratio / mature if mature else math.nan


def _predict(
    book: Snapshot, years: float, prior_loss_ratio: float | None
) -> tuple[dict[str, pd.DataFrame], pd.Series]:
    """Each method's figures by DOC year, and the years whose missing factor counted as zero."""
    exposure = exposure_of(book)
    zeroed = pd.Series(False, index=list(exposure))
    tables = {method: pd.DataFrame(0.0, zeroed.index, list(_TRIANGLES)) for method in RIVALS}
    for measure, name in _TRIANGLES.items():
        triangle = triangle_of(book, "doc_year", name)
        if triangle.is_empty:
            continue
        for method, table in tables.items():
            amounts = predict_until(triangle, method, years=years, exposure=exposure)
            if method == "chain_ladder" and amounts.notna().any():
                nothing_to_multiply = amounts.isna() & (triangle.latest == 0)
                amounts, zeroed = (
                    amounts.mask(nothing_to_multiply, 0.0),
                    zeroed | nothing_to_multiply,
                )
            table[measure] = amounts
    tables["bornhuetter_ferguson"][["paid", "recovered"]] *= _prior_scale(book, prior_loss_ratio)
    return tables, zeroed


def rival_predictions(
    book: Snapshot, early: Snapshot, *, months: float, prior_loss_ratio: float | None
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """By method, then DOC year: claims, paid and recovered. NaN where no factor exists.

    A triangle would develop an unfinished DOC year into a whole one, while the actuals cover the
    contracts in force. So that year is read off ``early``, the same part of every past year.
    """
    tables, zeroed = _predict(book, months / 12, prior_loss_ratio)
    notices, year = [], book.as_of.year
    if year in zeroed.index and len(early.contracts) < len(book.contracts):
        alike, zeroed_alike = _predict(early, months / 12, prior_loss_ratio)
        zeroed[year] = zeroed_alike[year]
        for method, table in tables.items():
            table.loc[year] = alike[method].loc[year]
        notices.append(notice("backtest_part_year", year=year))
    last_factor = fit_pattern(triangle_of(book, "doc_year", "paid")).factors[-1:]
    if (last_factor > _STILL_GROWING).any():
        notices.append(notice("backtest_no_tail", growth=last_factor[0] - 1))
    if zeroed.any():
        notices.append(notice("triangle_zero_counted"))
    for method, table in tables.items():
        if len(missing := table.index[~np.isfinite(table).all(axis=1)]):
            years = ", ".join(map(str, missing))
            notices.append(notice("backtest_no_prediction", method=_NAMES[method], years=years))
    return tables, notices
