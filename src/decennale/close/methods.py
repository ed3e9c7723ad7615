"""Triangle methods beside the contract-level reserve."""

import datetime as dt
from functools import partial

import numpy as np
import pandas as pd

from decennale.assumptions.triangles import Triangles
from decennale.laws.arrays import Floats, Ints
from decennale.months import month_position
from decennale.notices import Notice, notice
from decennale.projection.prices import Prices
from decennale.sql.snapshot import Snapshot
from decennale.triangles.bootstrap import Bootstraps
from decennale.triangles.comparison import Basis, Key, Measure, compare_methods
from decennale.triangles.selection import Selection
from decennale.triangles.triangle import Triangle

_RESERVES = ["reserve_gross", "reserve_recourse", "reserve_net"]


def triangle_of(book: Snapshot, basis: Basis, measure: str) -> Triangle:
    """One triangle of the book, in current euros.

    Args:
        book: At the valuation. If its history starts late, the earlier cells are missing.
        basis: What the origins are.
        measure: claims, paid, recourse or incurred.

    Returns:
        The triangle, whose diagonals are the anniversaries of the valuation.
    """
    rows = book.development
    movements = pd.DataFrame(
        {
            "origin": rows[basis],
            "development": book.as_of.year - rows["years_back"] - rows[basis],
            "amount": rows[measure],
        }
    )
    origins = book.contracts["doc_year"].unique()
    if basis != "doc_year":
        origins = np.arange(rows[basis].min(), book.as_of.year + 1)
    return Triangle.from_movements(
        movements, origins=origins, valuation=book.as_of, history_start=book.history.start
    )


def exposure_of(book: Snapshot) -> dict[int, float]:
    """Premium by DOC year where each year has some, else the number of contracts."""
    years = book.contracts.groupby("doc_year")
    premium = years["premium"].sum()
    return dict((premium if (premium > 0).all() else years.size().astype(float)).items())


def method_tables(
    book: Snapshot,
    summary: pd.DataFrame,
    *,
    seed: int,
    settings: Triangles,
    prices: Prices,
    bootstraps: Bootstraps,
) -> tuple[dict[str, pd.DataFrame], tuple[Notice, ...]]:
    """Run every triangle method on the book.

    Args:
        book: At the valuation.
        summary: The contract-level figures by DOC year, with their total row.
        seed: Of the bootstrap.
        settings: The prior and the selections.
        prices: The index, past and future, for chain-ladder in constant euros.
        bootstraps: Draws the replicates of the triangles.

    Returns:
        The tables of tables/triangles.toml by name, with their total rows, and the notices.
    """
    bases: tuple[Basis, ...] = ("doc_year", "report_year")
    if book.claims["delay"].notna().any():
        bases += ("occurrence_year",)
    measures: list[Measure] = ["paid", "recourse"]
    if book.has_case_reserves and not book.movements.empty:
        measures.append("incurred")
    triangles: dict[Key, Triangle] = {
        (basis, measure): triangle_of(book, basis, measure)
        for basis in bases
        for measure in measures
    }
    priced = (summary["premium"] > 0).all()
    found = compare_methods(
        triangles,
        premium_by_doc_year=exposure_of(book),
        seed=seed,
        prior_loss_ratio=settings.prior_loss_ratio if priced else None,
        selections={measure: _selection(settings, measure) for measure in measures},
        prices=partial(_yearly_prices, prices, book.as_of) if np.ptp(prices.logs) else None,
        bootstraps=bootstraps,
    )
    ours = summary[["doc_year", *_RESERVES]].assign(method="contract_level")
    methods = pd.concat([ours, found.methods.astype({"doc_year": str})], ignore_index=True)
    cohorts = summary.set_index("doc_year").loc[methods["doc_year"]].reset_index()
    methods["ultimate_net"] = cohorts["paid"] - cohorts["recovered"] + methods["reserve_net"]
    # From the summary's ratio, which leaves out contracts with no premium.
    gap = methods["reserve_net"] - cohorts["reserve_net"]
    methods["loss_ratio"] = cohorts["loss_ratio"] + gap / cohorts["premium"]
    cells = {key: _cells(triangle) for key, triangle in triangles.items()}
    cells_table = pd.concat(cells, names=["basis", "measure"]).reset_index(["basis", "measure"])
    tables = {
        "methods": methods[["doc_year", "method", *_RESERVES, "ultimate_net", "loss_ratio"]],
        "triangle_methods": found.detail.astype({"origin": str}),
        "triangle_factors": found.factors,
        "triangle_ratios": found.link_ratios,
        "triangle_parameters": found.parameters,
        "triangles": cells_table.astype({"age_months": float}).reset_index(drop=True),
    }
    notices = found.notices
    if book.history.start is not None and book.history.carried == "none":
        notices += (notice("triangle_earlier_claims_missing", start=book.history.start),)
    return tables, notices


def _selection(settings: Triangles, measure: Measure) -> Selection:
    """A measure's own table prevails over the common keys, and adds to their exclusions."""
    own = getattr(settings, measure)
    return Selection(
        last=own.last or settings.last,
        average=own.average or settings.average,
        exclude=(*settings.exclude, *own.exclude),
        factors=own.factors,
    )


def _yearly_prices(prices: Prices, as_of: dt.date, years_ahead: Ints) -> Floats:
    """The mean index over the twelve months that end so many years after ``as_of``.

    It holds no trend of real costs, which chain-ladder's factors carry forward by themselves.
    """
    months = month_position(as_of) + np.add.outer(12 * years_ahead, np.arange(-12, 0))
    logs = np.interp(months - prices.first_month, np.arange(len(prices.logs)), prices.logs)
    return np.asarray(np.exp(logs).mean(axis=-1))


def _cells(triangle: Triangle) -> pd.DataFrame:
    """A row for each known cell: what the book records, and apart from it any estimate."""
    cells = triangle.to_frame().melt("origin", var_name="age_months")
    if triangle.partial is not None:
        recorded = triangle.partial.movements.cumsum(axis=1).ravel(order="F")
        estimate = (cells["value"] - recorded).round(2)
        cells = cells.assign(value=recorded, unrecorded=estimate)[cells["value"].notna()]
    return cells.dropna(subset="value")
