"""Several rows for a contract, flat files, placeholder dates, and headers that mislead."""

import numpy as np
import pandas as pd
import pytest
from exports import CASH, assert_same, clean, codes, read, remedied, said, write
from tiny_book import write_book

from decennale.workflow.loading import check

SUMMED = "[input]\nsum_contract_rows = true\n"


def test_endorsements_worked_by_hand(tmp_path):
    rows = """contract_id,doc_date,acceptance_date,premium,Commission (%),construction_cost,region
        001,2015-01-20,,1000,10,200000,Bretagne
        002,2016-06-15,,2000,20,350000,Corse
        001,,2016-03-01,500,,260000,
        001,2015-02-01,,-100,,,Normandie"""
    folder = write_book(tmp_path, contracts=rows)
    assert "sum_contract_rows = true" in said(read("", folder))
    book = read(SUMMED, folder).book
    names = ["contract_id", "doc_date", "acceptance_date", "premium", "acquisition_cost"]
    assert book.contracts[[*names, "construction_cost"]].astype(str).to_numpy().tolist()[1] == [
        *("001", "2015-02-01", "2016-03-01", "1400.0", "140.0", "260000.0")
    ]
    assert book.factors["region"].tolist() == ["Corse", "Normandie"]


def test_equal_instalments_are_never_sent_to_be_rejected():
    tables = clean()
    halves = tables["contracts"].assign(premium=tables["contracts"]["premium"] / 2)
    rows = pd.concat([halves, halves])
    result = check(**tables | {"contracts": rows})
    assert "sum_contract_rows = true" in said(result) and "50% of the premium" in result.advice
    assert "--reject-to" not in result.advice
    assert_same(read(SUMMED, contracts=rows))


def test_an_unreadable_instalment_spoils_its_whole_contract(tmp_path):
    folder = write_book(tmp_path, contracts={"\n003,": "\n003,2018-02-01,,?,,\n003,"})
    found = read(SUMMED, folder)
    assert found.book.contracts["contract_id"].tolist() == ["001", "002"]
    assert len(found.rejected) == 2 and "duplicate" not in said(found)


def test_open_claims_are_never_sent_to_be_rejected():
    tables = clean()
    tables["claims"]["close_date"] = tables["claims"]["close_date"].dt.date.fillna("ouvert")
    result = check(**tables)
    assert "100% of the open claims" in result.advice and "--reject-to" not in result.advice


def extra_contracts(**columns):
    rows = clean()["contracts"].tail(9)
    return rows.assign(contract_id="X" + rows["contract_id"], **columns)


def test_a_contract_and_its_reversal_leave_nothing():
    written = extra_contracts()
    rows = pd.concat([clean()["contracts"], written, written.assign(premium=-written["premium"])])
    found = read(SUMMED, contracts=rows)
    assert_same(found)
    assert codes(found) == ["input_cancelled_left_out"]
    assert len(read(SUMMED + "drop_cancelled = false", contracts=rows).book.contracts) == 309


@pytest.mark.parametrize(
    ("marks", "code"),
    [
        ({"premium": -500.0}, "input_negative_premium"),
        ({"region": "Sans effet"}, "input_cancelled_status"),
    ],
)
def test_cancelled_contracts_are_warned_of_and_can_be_left_out(marks, code):
    rows = pd.concat([clean()["contracts"], extra_contracts(**marks)])
    (warning,) = read(contracts=rows).notices
    assert warning.code == code and "drop_cancelled = true" in warning.en
    assert_same(read("[input]\ndrop_cancelled = true", contracts=rows))


def test_a_cancelled_contract_that_has_a_claim_stays(tmp_path):
    folder = write_book(tmp_path, contracts={",2000,": ",-2000,", "1500": "-1500"})
    contracts = read("[input]\ndrop_cancelled = true", folder).book.contracts
    assert contracts["contract_id"].tolist() == ["001", "002"]


@pytest.mark.parametrize("name", ["contrats.csv", "sinistres.csv", "extraction.csv"])
def test_a_flat_file_of_contracts_and_claims(tmp_path, name):
    tables = clean()
    claims = tables["claims"].assign(Cause=lambda rows: np.where(rows.index % 3, "Eau", "Sol"))
    flat = tables["contracts"].merge(claims, how="left")
    folder = write(tmp_path, {name: flat, "transactions.csv": tables["transactions"]})
    assert_same(read("", folder))
    assert_same(read(SUMMED, folder))


def test_a_flat_file_of_all_three_tables(tmp_path):
    tables = clean()
    flat = (
        tables["contracts"]
        .merge(tables["claims"], how="left")
        .merge(tables["transactions"], how="left")
    )
    assert_same(read("", write(tmp_path, {"tout.csv": flat}) / "tout.csv"))


def test_a_flat_file_without_the_claim_free_contracts_is_refused():
    flat = clean(1500)["contracts"].merge(clean(1500)["claims"])
    assert "lists claims and not the portfolio" in said(
        read(contracts=flat, claims=flat, transactions=None)
    )


def test_a_flat_file_whose_contracts_disagree_is_refused():
    tables = clean()
    flat = tables["contracts"].merge(tables["claims"], how="left")
    flat.loc[flat["contract_id"].duplicated().idxmax(), "premium"] += 1
    assert "duplicate id" in said(read(contracts=flat, claims=flat))


def test_claims_with_a_row_for_each_guarantee(tmp_path):
    rows = """claim_id,contract_id,Garantie,report_date,close_date,paid,case_reserve
        A,001,Base,2017-04-25,2018-01-15,100,0
        A,001,Existants,2017-06-01,,20,7
        B,002,Base,2019-09-02,2019-12-01,5,0"""
    folder = write_book(tmp_path, claims=rows, transactions=None)
    assert 'balances_by = "Garantie"' in said(read("", folder))
    claims = remedied(folder).book.claims[["report_date", "close_date", "paid", "case_reserve"]]
    assert claims.astype(str).iloc[0].tolist() == ["2017-04-25", "NaT", "120.0", "7.0"]


@pytest.mark.parametrize(
    "day", ["2999-12-31", "2099-12-31", "1900-01-01", "0001-01-01", "1970-01-01", "0000-00-00", "0"]
)
def test_a_placeholder_for_no_date_is_read_as_none(day):
    tables = clean()
    for table, column in (("claims", "close_date"), ("contracts", "acceptance_date")):
        tables[table][column] = tables[table][column].dt.strftime("%Y-%m-%d").fillna(day)
    assert_same(read(**tables))


@pytest.mark.parametrize("day", ["2099-12-31", "2050-01-01", "1900-01-01", "1980-01-01"])
def test_a_placeholder_doc_is_refused(day):
    tables = clean()
    rows = pd.concat([tables["contracts"], extra_contracts(doc_date=pd.Timestamp(day))])
    result = check(**tables | {"contracts": rows})
    (problem,) = result.problems
    assert problem.count == 9 and "placeholder" in problem.message
    assert "--reject-to" not in result.advice


def test_one_doc_at_day_zero_is_named_and_sites_to_come_are_not():
    rows = pd.concat([clean()["contracts"], extra_contracts()], ignore_index=True)
    rows.loc[300:, ["doc_date", "acceptance_date"]] = pd.Timestamp("2028-06-01"), pd.NaT
    rows.loc[0, "doc_date"] = pd.Timestamp("1970-01-01")
    found = read(contracts=rows)
    assert not found.problems and "input_stray_doc" in codes(found)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Commission (%)", "15"),
        ("Commission %", "0.15"),
        ("Taux de commission", "15"),
        ("Commission", "15%"),
    ],
)
def test_a_commission_in_per_cent_is_a_rate_of_the_premium(header, cell):
    rows = clean()["contracts"].assign(**{header: cell})
    costs = read(contracts=rows).book.contracts["acquisition_cost"]
    np.testing.assert_allclose(costs, 0.15 * rows["premium"], atol=0.0051)


def test_a_bare_commission_of_15_is_refused_until_its_unit_is_given():
    rows = clean()["contracts"].assign(Commission=15)
    assert 'acquisition_unit = "percent"' in said(read(contracts=rows))
    found = read('[input]\nacquisition_unit = "amount"', contracts=rows)
    assert (found.book.contracts["acquisition_cost"] == 15).all()


def claims_with_totals():
    tables = clean()
    return tables["claims"].join(
        tables["transactions"].groupby("claim_id")[CASH].sum(), on="claim_id"
    )


@pytest.mark.parametrize("marks", [(0, 1), ("Non", "Oui"), (None, "X")])
def test_a_flag_is_not_read_as_euros(marks):
    claims = claims_with_totals()
    flagged = claims.assign(Recours=np.where(claims["recovered"] > 0, marks[1], marks[0]))
    alone = flagged.drop(columns="recovered")
    assert "Recours: it holds yes and no" in said(read(claims=alone, transactions=None))
    assert_same(read(claims=alone))  # the ledger has the recourse
    both = flagged.rename(columns={"recovered": "Recours encaissé"})
    found = read(claims=both, transactions=None)
    assert found.book.claims["recovered"].sum() == pytest.approx(claims["recovered"].sum())


def test_a_percentage_is_not_read_as_euros():
    claims = claims_with_totals().drop(columns="recovered").assign(**{"Recours (%)": 62.5})
    assert read(claims=claims, transactions=None).book.claims["recovered"].isna().all()
    text = '[columns.claims]\nrecovered = "Recours (%)"'
    assert "this is a percentage" in said(read(text, claims=claims, transactions=None))


def test_the_incurred_among_the_totals_gives_the_reserve():
    reserves = clean()["transactions"].groupby("claim_id")["case_reserve"].last().to_numpy()
    claims = claims_with_totals().assign(Charge=lambda rows: rows["paid"] + reserves)
    found = remedied(claims=claims, transactions=None)
    np.testing.assert_allclose(found.book.claims["case_reserve"], reserves, atol=1e-6)


def test_recourse_as_a_credit_among_the_totals():
    claims = claims_with_totals()
    rows = claims.assign(recovered=-claims["recovered"])
    assert "negative_recourse = true" in said(read(claims=rows, transactions=None))
    found = remedied(claims=rows, transactions=None)
    np.testing.assert_allclose(found.book.claims["recovered"], claims["recovered"])


def test_the_premium_with_tax_and_the_tax_are_no_factors():
    rows = clean()["contracts"].rename(
        columns={"construction_cost": "Coût total de la construction"}
    )
    tax = (0.09 * rows["premium"]).round(2)
    rows = rows.assign(**{"Prime TTC": (rows["premium"] + tax).round(2), "Taxes": tax})
    found = read(contracts=rows)
    assert_same(found)
    assert f"'Taxes' (total {tax.sum():,.2f})" in found.notices[1].en
    assert_same(read(contracts=rows.drop(columns="premium")))  # one less the other
    alone = read(contracts=rows.drop(columns=["premium", "Taxes"]))
    assert alone.book.contracts["premium"].isna().all() and codes(alone) == [
        "input_premium_with_tax"
    ]


def test_thousands_of_euros_are_scaled(tmp_path):
    folder = write_book(tmp_path, contracts={"construction_cost": "Assiette (k€)"})
    found = read('[columns.contracts]\nconstruction_cost = "Assiette (k€)"', folder)
    assert found.book.contracts["construction_cost"][0] == 200_000_000


def test_every_amount_that_is_read_has_a_control_total():
    tables = clean()
    tables["contracts"] = tables["contracts"].assign(limit=1e6, acquisition_cost=120.5)
    totals = check(**tables).totals
    assert (totals["limit"], totals["acquisition_cost"]) == (3e8, 36_150)
    assert totals["construction_cost"] == tables["contracts"]["construction_cost"].sum()
