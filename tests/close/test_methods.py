import datetime as dt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from decennale import Assumptions, run, write_run
from decennale.triangles.pattern import fit_pattern
from decennale.triangles.triangle import Triangle


def rows(result, table, measure="paid"):
    return result.tables[table].query("basis == 'doc_year' and measure == @measure")


def test_a_run_follows_the_selection_and_marks_it(sample_store, sample_run, tmp_path):
    year = sample_run.as_of.year
    chosen = {
        "last": 4,
        "exclude": [f"diagonal:{year - 1}", "1950:12"],
        "paid": {"average": "simple", "factors": {"12": 7.5}},
    }
    settings = Assumptions(triangles=chosen)
    result = run(sample_store, sample_run.as_of, assumptions=settings, scenarios=0)
    cells = rows(result, "triangles").pivot(index="origin", columns="age_months", values="value")
    kept = [year - 6 - back for back in (0, 2, 3)]
    factors = rows(result, "triangle_factors").set_index("from_months")["factor"]
    assert factors[72] == pytest.approx((cells[84] / cells[72])[kept].mean())
    assert factors[12] == 7.5
    used = rows(result, "triangle_ratios").query("from_months == 72 and used")
    assert sorted(used["origin"]) == sorted(kept)
    assert any("1950:12" in item.en for item in result.warnings)
    write_run(result, tmp_path)
    left_out = (cells[84] / cells[72])[year - 7]
    assert f"[{left_out:.4f}]" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_future_inflation_moves_only_the_chain_ladder_in_constant_euros(sample_store, sample_run):
    def oldest_open_year(rate):
        settings = Assumptions(inflation={"future_rate": rate})
        result = run(sample_store, sample_run.as_of, assumptions=settings, scenarios=0)
        last_move = rows(result, "triangle_factors").query("factor > 1")["from_months"].max()
        origin = str(sample_run.as_of.year + 1 - int(last_move) // 12)
        return (
            rows(result, "triangle_methods").set_index(["origin", "method"]).loc[origin, "reserve"]
        )

    # That year has one movement left, spread over the next twelve months.
    flat, rising = map(oldest_open_year, (0.0, 0.1))
    assert rising["chain_ladder"] == flat["chain_ladder"]
    growth = rising["chain_ladder_constant_euros"] / flat["chain_ladder_constant_euros"]
    assert growth == pytest.approx(np.mean(1.1 ** (np.arange(1, 13) / 12)))


@pytest.mark.parametrize("text", ["2019", "2019:first", "diagonal:last"])
def test_an_exclusion_that_cannot_be_read_is_refused(text):
    with pytest.raises(ValueError, match="age in months"):
        Assumptions(triangles={"exclude": [text]})


def test_cells_up_to_the_opening_balances_are_missing():
    movements = pd.DataFrame(
        [
            (origin, age, 999 if origin + age == 2021 and origin < 2021 else 80 / 2**age)
            for origin in range(2018, 2025)
            for age in range(max(2021 - origin, 0), 2025 - origin)
        ],
        columns=["origin", "development", "amount"],
    )

    def since(year):
        return Triangle.from_movements(
            movements,
            origins=[],
            valuation=dt.date(2024, 12, 31),
            history_start=dt.date(year, 1, 1),
        )

    totals = np.cumsum(80 / 2 ** np.arange(7))
    assert_allclose(fit_pattern(since(2021)).factors, totals[1:] / totals[:-1])
    assert since(2021).recorded.sum() == movements["amount"].sum()
    assert fit_pattern(since(2023)).steps == 1
