"""Workbooks, tables in parts, and the other files of a folder."""

import pandas as pd
import pytest
from exports import RESERVES, assert_same, clean, codes, read, remedied, said, write
from tiny_book import FILES, write_book

from decennale.errors import InputError
from decennale.workflow.loading import check, init


@pytest.fixture
def tiny(tmp_path):
    """The tables of the tiny book, and a folder without the ones that are named."""
    write_book(tmp_path)
    tables = {name: pd.read_csv(tmp_path / f"{name}.csv", dtype=str) for name in FILES}

    def without(*names):
        for name in names:
            (tmp_path / f"{name}.csv").unlink()
        return tmp_path

    return tables, without, check(tmp_path).totals


@pytest.mark.parametrize("titles", [("Contrats", "Sinistres", "Mouvements"), ("A", "B", "C")])
def test_one_workbook_with_a_sheet_for_each_table(tiny, titles):
    tables, without, totals = tiny
    sheets = dict(zip((*titles, "BT01"), tables.values(), strict=True))
    notes = pd.DataFrame({"Lisez-moi": ["Export simulé"]})
    folder = write(without(*FILES), {"T4.xlsx": {"Notes": notes, **sheets}})
    for place in (folder, folder / "T4.xlsx"):
        result = check(place)
        assert result.totals == totals and result.reading.not_read == ("T4.xlsx [Notes]",)
        assert list(result.reading.sources.values()) == [f"T4.xlsx [{title}]" for title in sheets]


def split_claims(tables):
    is_open = tables["claims"]["close_date"].isna()
    running = tables["claims"][is_open].drop(columns="close_date")
    return running.rename(columns={"report_date": "Déclaration"}), tables["claims"][~is_open]


def test_open_and_closed_sheets_are_joined_and_a_hidden_one_is_not(tiny):
    tables, without, totals = tiny
    running, closed = split_claims(tables)
    stale = tables["claims"].assign(close_date="2021-01-01", paid=5)
    sheets = {".Sinistres": stale, "En cours": running, "Clos": closed}
    result = check(write(without("claims"), {"claims.xlsx": sheets}))
    assert result.totals == totals
    assert result.reading.sources["claims"] == "claims.xlsx [En cours], claims.xlsx [Clos]"
    assert result.reading.not_read == ("claims.xlsx [Sinistres] (hidden)",)
    assert codes(result) == ["input_parts_joined", "input_not_read"]


def test_a_named_sheet_is_read_alone_and_a_mistyped_one_is_refused(tiny):
    tables, without, _ = tiny
    running, closed = split_claims(tables)
    folder = write(
        without("claims", "transactions"), {"claims.xlsx": {"En cours": running, "Clos": closed}}
    )
    assert len(read('[input]\nsheet = "clos"', folder).book.claims) == 2
    with pytest.raises(InputError, match=r"no sheet .Close.*nearest is sheet = .Clos"):
        read('[input]\nsheet = "Close"', folder)


def test_sheets_that_overlap_or_lack_a_column_are_refused(tiny):
    tables, without, _ = tiny
    running, closed = split_claims(tables)
    folder = write(
        without("claims"), {"claims.xlsx": {"2019": tables["claims"][:2], "2020": closed}}
    )
    assert "overlap: 1 claims are in both, such as 'A'" in said(check(folder))
    write(
        folder,
        {
            "claims.xlsx": {
                "En cours": running.rename(columns={"Déclaration": "Vu"}),
                "Clos": closed,
            }
        },
    )
    assert "[En cours], header, report_date: there is no column" in said(check(folder))


def test_a_fault_names_the_part_and_its_own_line(tiny):
    tables, without, _ = tiny
    rows = tables["transactions"].replace("750", "x")
    result = check(
        write(without(), {"transactions.csv": rows[:3], "transactions_2019.csv": rows[3:]})
    )
    assert said(result).startswith("transactions_2019.csv, line 4, paid")
    assert result.rejected.iloc[0, :2].tolist() == ["transactions_2019.csv", 4]


def files(**changes):
    tables = {f"{name}.csv": table for name, table in clean().items()}
    return {name: table for name, table in (tables | changes).items() if table is not None}


@pytest.mark.parametrize("pattern", ["Mouvements {}.csv", "mouvements/{}.csv", "{}.csv"])
def test_yearly_files_are_joined(tmp_path, pattern):
    rows = clean()["transactions"]
    years = {pattern.format(y): part for y, part in rows.groupby(rows["date"].dt.year // 8 * 8)}
    assert_same(read("", write(tmp_path, files(**{"transactions.csv": None}, **years))))


def test_a_year_that_is_partly_in_both_files_is_refused(tmp_path):
    rows = clean()["transactions"]
    parts = {
        "transactions.csv": rows.query("date < '2024-12'"),
        "transactions_2024.csv": rows.query("date >= '2024'"),
    }
    assert "would be counted twice" in said(read("", write(tmp_path, files(**parts))))


def test_old_copies_and_results_beside_the_tables_are_named_and_not_read(tmp_path):
    tables = clean()
    others = {
        "transactions_2023.csv": tables["transactions"].query("date < '2024'"),
        "claims - Copie.csv": tables["claims"],
        "quotes.csv": tables["contracts"].assign(
            contract_id=lambda rows: "Q" + rows["contract_id"]
        ),
        "future_actual.csv": tables["transactions"].assign(paid=1.5),
    }
    found = read("", write(tmp_path, files(**others)))
    assert_same(found)
    assert set(found.not_read) == set(others) and codes(found) == ["input_not_read"]


def test_movements_under_another_name_are_not_passed_over(tmp_path):
    rows = clean()["transactions"]
    parts = {
        "transactions.csv": rows.query("date < '2024'"),
        "dernier lot.csv": rows.query("date >= '2024'"),
    }
    folder = write(tmp_path, files(**parts))
    assert 'transactions = ["transactions.csv", "dernier lot.csv"]' in said(read("", folder))
    assert_same(remedied(folder))


def test_more_contracts_are_not_passed_over_unless_they_are_yet_to_come(tmp_path):
    rows = clean()["contracts"]
    folder = write(
        tmp_path, files(**{"contracts.csv": rows[:290], "contrats repris.csv": rows[290:]})
    )
    assert_same(remedied(folder))
    write(folder, {"contrats repris.csv": rows[290:].assign(doc_date="2025-03-01")})
    assert codes(read("", folder)) == ["input_not_read"]


def test_a_file_for_each_kind_of_amount(tmp_path):
    rows = clean()["transactions"]
    parts = {"transactions.csv": None, "provisions.csv": rows[["claim_id", "date", *RESERVES]]}
    for name, column in (("reglements.csv", "paid"), ("recours.csv", "recovered")):
        parts[name] = rows.loc[rows[column] != 0, ["claim_id", "date"]].assign(Montant=rows[column])
    folder = write(tmp_path, files(**parts))
    assert 'nature = "(file)"' in said(read("", folder))
    assert_same(remedied(folder))


def test_a_part_that_heads_its_payments_otherwise_is_not_read_as_nothing(tmp_path):
    rows = clean()["transactions"]
    late = rows.query("date >= '2024'").rename(columns={"paid": "Sortie"})
    folder = write(
        tmp_path,
        files(**{"transactions.csv": rows.query("date < '2024'"), "transactions_2024.csv": late}),
    )
    assert 'paid = ["paid", "Sortie"]' in said(read("", folder))
    assert_same(remedied(folder))


def test_a_part_that_cannot_be_read_stops_the_load(tmp_path):
    (write_book(tmp_path) / "transactions_2021.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    assert "transactions_2021.xls is an old" in said(check(tmp_path))


def test_empty_templates_yield_to_the_files_put_beside_them(tiny):
    tables, without, totals = tiny
    folder = without(*FILES)
    init(folder)
    write(
        folder,
        {
            "contrats.csv": tables["contracts"],
            "export.xlsx": {"A": tables["claims"], "B": tables["transactions"]},
        },
    )
    assert check(folder).totals == totals


def test_a_folder_of_parquet_parts(tiny):
    tables, without, totals = tiny
    folder = without("contracts")
    tables["contracts"].to_parquet(folder / "contracts.parquet", partition_cols=["region"])
    (folder / "contracts.parquet" / "_SUCCESS").touch()
    found = check(folder)
    assert found.totals == totals and found.factors["region"] == 2
