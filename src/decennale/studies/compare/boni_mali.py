"""Boni and mali: how far the ultimate of the opening contracts fell between two runs."""

import pandas as pd

from decennale.studies.compare.experience import FORESEEN

CAUSES = ("from_experience", "from_index", "from_refitted_model", "from_changed_assumptions")


def moved_in_period(changes: pd.DataFrame, doc_years: pd.Series) -> pd.DataFrame:
    """What the opening contracts paid and recovered between the two runs.

    A claim that has left the extract moved no money: were its past payments counted out, purging
    closed files would pass for a boni.

    Args:
        changes: of :func:`decennale.studies.period.claim_changes`.
        doc_years: the DOC year that each contract had at the opening, by contract_id.

    Returns:
        ``gross`` and ``recourse``, by DOC year.
    """
    claims = changes[changes["part"].isin(FORESEEN)]
    years = claims["contract_id"].map(doc_years).fillna(claims["doc_year"]).astype(int)
    sums = claims.groupby(years)[["paid", "recovered"]].sum()
    return sums.set_axis(["gross", "recourse"], axis="columns")


def boni_mali_table(
    opening: pd.DataFrame, moved: pd.DataFrame, closing: pd.DataFrame, revisions: pd.DataFrame
) -> pd.DataFrame:
    """The fall in the ultimate: opening reserve - money of the period - closing reserve.

    ``gross`` and ``net`` are positive for a boni. ``recourse`` is likewise the fall in the
    ultimate recourse, which is a loss, so that net = gross - recourse as in every other table.

    Args:
        opening: the ``gross`` and ``recourse`` reserves of the opening run, by DOC year.
        moved: the same columns for the money of the period.
        closing: the same for the closing reserves of the opening contracts.
        revisions: by DOC year, the fall in their net reserve from each of CAUSES but the first.
            The experience, in cash and in reserve together, is the rest of ``net``.

    Returns:
        boni_mali.csv: one row for each DOC year, then ``total``.
    """
    parts = {"opening": opening, "moved": moved, "closing": closing, "revisions": revisions}
    at = pd.concat(parts, axis="columns").fillna(0.0).sort_index()
    table = at["opening"] - at["moved"] - at["closing"]
    table["net"] = table["gross"] - table["recourse"]
    for flow, money in (("gross", "paid"), ("recourse", "recovered")):
        table[f"opening_{flow}"] = at["opening", flow]
        table[money] = at["moved", flow]
        table[f"closing_{flow}"] = at["closing", flow]
    table[CAUSES[0]] = table["net"] - at["revisions"].sum(axis="columns")
    table = table.join(at["revisions"]).rename(index=str)
    table.loc["total"] = table.sum()
    return table.reset_index(names="doc_year")
