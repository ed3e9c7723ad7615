from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from tiny_book import query

from decennale.sql import runs
from decennale.sql.store import open_store
from decennale.tables import Totalled, declarations, publish, without_total
from decennale.tables.declaration import TYPES
from decennale.tables.reference import reference_page

PSNEM = pd.DataFrame(
    {
        "modelled": [1, 2],
        "doc_year": [2023, 2024],
        "age": [1, 0],
        "manifested_net": [10.0, 20.0],
        "premium_net": [5.0, np.nan],
        "a": 0.0,
        **dict.fromkeys(["premium", "premium_to_come", "acquisition_cost"], 0.0),
        "b": 1.0,
        "statutory": [5.0, np.nan],
    }
)


def test_the_reference_page_is_current():
    """If not: python -m decennale.tables.reference docs/tables.md."""
    page = Path(__file__).parents[2] / "docs" / "tables.md"
    assert page.read_text(encoding="utf-8") == reference_page()


def test_declarations_name_their_own_columns_and_known_types():
    for table in declarations().values():
        assert {*table.keys, *(table.chart.columns if table.chart else ())} <= table.columns.keys()
        assert table.total in (None, *table.keys)
        assert {column.type for column in table.columns.values()} <= TYPES.keys()


def test_a_total_sums_amounts_and_leaves_empty_what_cannot_be_summed():
    table = publish("psnem", PSNEM)
    total = table.iloc[-1]
    assert list(table["doc_year"]) == ["2023", "2024", "total"]
    assert (table.columns[0], total["manifested_net"], total["modelled"]) == ("doc_year", 30, 3)
    assert total[["age", "b", "premium_net", "statutory"]].isna().all()
    assert list(without_total(table)["doc_year"]) == [2023, 2024]


def test_each_group_ends_with_its_own_total():
    keys = {"scenarios": [10, 10, 20, 20], "doc_year": [2023, 2024] * 2}
    rows = pd.DataFrame(keys | {"scenario_mean": [1, 2, 3, 4], "simulation_error": [3, 4, 6, 8]})
    table = publish("convergence", Totalled(rows, pd.DataFrame({"simulation_error": [5, 10]})))
    assert table.iloc[[2, 5]].to_numpy().tolist() == [[10, "total", 3, 5], [20, "total", 7, 10]]


@pytest.mark.parametrize("rows", [PSNEM.assign(odd=1), PSNEM.drop(columns="a")])
def test_a_table_that_departs_from_its_declaration_is_refused(rows):
    with pytest.raises(ValueError, match="differ by"):
        publish("psnem", rows)


def test_a_new_column_is_stored_without_a_migration(sample_run, sample_store, monkeypatch):
    columns = declarations()["psnem"].columns
    monkeypatch.setitem(columns, "new", columns["modelled"])
    psnem = sample_run.tables["psnem"].assign(new=lambda table: 2 * table["modelled"])
    record, tables = {**sample_run.record, "id": 2}, {**sample_run.tables, "psnem": psnem}
    with open_store(sample_store, write=True) as store:
        runs.insert_run(store, replace(sample_run, record=record, tables=tables))
        pd.testing.assert_frame_equal(runs.read_run(store, 2).tables["psnem"], psnem)
        assert "new" not in runs.read_run(store, 1).tables["psnem"]
    sums = query(sample_store, "select sum(new) from v_psnem group by run_id order by run_id")
    assert sums == [(None,), (pytest.approx(psnem["new"].iloc[-1]),)]
