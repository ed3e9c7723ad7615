"""Triangle methods beside the contract-level reserve."""

import numpy as np
import pandas as pd

from decennale.notices import Notice
from decennale.sql.snapshot import Snapshot
from decennale.triangles.comparison import Basis, Key, Measure, compare_methods
from decennale.triangles.triangle import Triangle

_RESERVES = ["reserve_gross", "reserve_recourse", "reserve_net"]


def triangle_of(book: Snapshot, basis: Basis, measure: str) -> Triangle:
    """``measure`` is claims, paid, recourse or incurred."""
    rows = book.development
    movements = pd.DataFrame(
        {
            "origin": rows[basis],
            "development": book.as_of.year - rows["years_back"] - rows[basis],
            "amount": rows[measure],
        }
    )
    origins = book.contracts["doc_year"].unique()
    if basis == "report_year":
        origins = np.arange(rows[basis].min(), book.as_of.year + 1)
    return Triangle.from_movements(movements, origins=origins, valuation=book.as_of)


def exposure_of(book: Snapshot) -> dict[int, float]:
    """Premium by DOC year where each year has some, else the number of contracts."""
    years = book.contracts.groupby("doc_year")
    premium = years["premium"].sum()
    return dict((premium if (premium > 0).all() else years.size().astype(float)).items())


def method_tables(
    book: Snapshot, summary: pd.DataFrame, *, seed: int, prior_loss_ratio: float | None
) -> tuple[dict[str, pd.DataFrame], tuple[Notice, ...]]:
    bases: tuple[Basis, ...] = ("doc_year", "report_year")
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
        prior_loss_ratio=prior_loss_ratio if priced else None,
    )
    ours = summary[["doc_year", *_RESERVES]].assign(method="contract_level")
    methods = pd.concat([ours, found.methods.astype({"doc_year": str})], ignore_index=True)
    cohorts = summary.set_index("doc_year").loc[methods["doc_year"]].reset_index()
    methods["ultimate_net"] = cohorts["paid"] - cohorts["recovered"] + methods["reserve_net"]
    # From the summary's ratio, which leaves out contracts with no premium.
    gap = methods["reserve_net"] - cohorts["reserve_net"]
    methods["loss_ratio"] = cohorts["loss_ratio"] + gap / cohorts["premium"]
    cells = {
        key: triangle.to_frame().melt("origin", var_name="age_months").dropna()
        for key, triangle in triangles.items()
    }
    cells_table = pd.concat(cells, names=["basis", "measure"]).reset_index(["basis", "measure"])
    tables = {
        "methods": methods[["doc_year", "method", *_RESERVES, "ultimate_net", "loss_ratio"]],
        "triangle_methods": found.detail.astype({"origin": str}),
        "triangle_factors": found.factors,
        "triangle_parameters": found.parameters,
        "triangles": cells_table.astype({"age_months": float}).reset_index(drop=True),
    }
    return tables, found.notices
