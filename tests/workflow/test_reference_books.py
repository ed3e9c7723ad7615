"""Accuracy on books from other generators, and on real ones."""

import numpy as np
import pandas as pd
import pytest

from decennale.workflow.loading import load
from decennale.workflow.run import run

TOLERANCES = {
    "unknown_claims": 0.03,
    "reserve_gross": 0.04,
    "reserve_net": 0.05,
    "open_paid": 0.08,
    "open_recovered": 0.08,
}


def valued(folder, scratch):
    as_of = (folder / "assumptions.toml").read_text(encoding="utf-8").splitlines()[0].split()[-1]
    load(scratch / "book.duckdb", folder)
    result = run(scratch / "book.duckdb", as_of, scenarios=2)
    summary = result.summary.set_index("doc_year")
    assert np.isfinite(summary.drop(columns=["premium", "loss_ratio"])).all(axis=None)
    futures = sorted(folder.glob("future_*.csv"))  # the expected one, where there is one, is last
    return result, summary, pd.read_csv(futures[-1], index_col="doc_year") if futures else None


@pytest.mark.parametrize("name", ["steady", "drift"])
def test_dommages_ouvrage_books_against_their_expected_future(shared, tmp_path, name):
    result, summary, truth = valued(shared / "books" / name, tmp_path)
    for column, tolerance in TOLERANCES.items():
        assert summary[column]["total"] == pytest.approx(truth[column]["total"], rel=tolerance)
    net = result.tables["methods"].pivot(index="doc_year", columns="method", values="reserve_net")
    errors = net.sub(truth["reserve_net"], axis=0).drop("total").abs().sum()
    assert errors["contract_level"] < min(0.05 * truth["reserve_net"]["total"], errors["cape_cod"])


@pytest.mark.parametrize(
    ("name", "column"), [("splice2", "reserve_gross"), ("lgpif", "unknown_claims")]
)
def test_other_lines_within_a_fifth(shared, tmp_path, name, column):
    _, summary, truth = valued(shared / "books" / name, tmp_path)
    assert summary[column]["total"] == pytest.approx(truth[column]["total"], rel=0.2)


def test_bodily_injury_stays_above_its_lower_bound(shared, tmp_path):
    result, summary, truth = valued(shared / "books" / "ausautobi", tmp_path)
    assert summary["reserve_gross"]["total"] > truth["reserve_gross"]["total"]
    assert {"lifetimes_unseen", "ages_unseen"} <= {item.code for item in result.warnings}


def test_the_french_excel_export_gives_the_same_summary(shared, tmp_path):
    clean, french = (
        valued(shared / "books" / n, tmp_path / n)[1] for n in ("small", "small-excel-fr")
    )
    pd.testing.assert_frame_equal(clean, french, check_exact=True)
