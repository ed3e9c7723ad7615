"""Rules, warnings and rating factors, seen through ``check``."""

import numpy as np
import pandas as pd
import pytest
from tiny_book import FILES, write_book

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book.inspection import inspect_book
from decennale.workflow.loading import check


def codes(result):
    return [notice.code for notice in result.notices]


def test_control_totals(tmp_path):
    result = check(write_book(tmp_path))
    assert result.ok and not result.notices
    assert result.totals == {
        **{"contracts": 3, "claims": 3, "open_claims": 1, "transactions": 6},
        **{"premium": 4500.5, "paid": 4850.25, "recovered": 3000, "case_reserve": 800},
        "construction_cost": 670_000,
    }


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("contracts", "doc_date", "start", "header, doc_date: there is no column"),
        ("contracts", "003,", "002,", "line 3, contract_id: duplicate id '002', also on line 4"),
        ("contracts", "2016-03-01", "2014-03-01", "line 2, acceptance_date: 2014-03-01 is before"),
        ("contracts", "2000,", "5%,", "line 3, premium: '5%' is not an amount"),
        ("contracts", "120000", "-1", "line 4, construction_cost: the amount is negative"),
        ("contracts", "2018-02-01", "9999-12-31", "line 4, doc_date: a date in year 9999"),
        ("claims", "C,002", "C,2", "line 4, contract_id: there is no contract '2' in contracts"),
        ("claims", "2018-01-15", "2017-01-15", "line 2, close_date: 2017-01-15 is before report"),
        ("claims", "2019-08-10", "2019-10-10", "line 3, report_date: 2019-09-02 is before occ"),
        ("claims", "A,001", "A,003", "line 2, report_date: 2017-04-25 is before doc_date"),
        ("claims", "2019-09-02", "", "line 3, report_date: the cell is empty"),
        ("transactions", "C,2020", "D,2020", "line 7, claim_id: there is no claim 'D'"),
        ("transactions", "C,2020", "C,2019", "line 7, date: 2019-11-30 is before report_date"),
        ("transactions", "4200.25", "4.200", "line 3, paid: '4.200' could have decimals"),
    ],
)
def test_a_problem_names_file_line_and_column(tmp_path, table, old, new, message):
    (problem,) = check(write_book(tmp_path, **{table: {old: new}})).problems
    assert str(problem).startswith(f"{table}.csv, {message}")


def test_every_problem_is_found_in_one_pass(tmp_path):
    folder = write_book(
        tmp_path,
        contracts={"doc_date": "start"},
        claims={"2018-01-15": "soon"},
        transactions={"B,": "Z,", "750": "?"},
        index={"104.8": "0"},
    )
    problems = check(folder).problems
    assert len(problems) == 5
    assert [(p.count, p.lines) for p in problems if p.column == "claim_id"] == [(2, (5, 6))]


@pytest.mark.parametrize(
    ("code", "edits"),
    [
        ("input_recourse_above_paid", {"transactions": {"3000": "30000"}}),
        ("input_negative_balance", {"transactions": {"100,0,800": "100,0,-100"}}),
        ("input_unread_amounts", {"transactions": {"recovered": "Franchise"}}),
        ("input_repeated_movement", {"transactions": {"0,0,900": "100,0,800"}}),
        ("input_claims_without_movements", {"transactions": {"C,2020-11-30,750,0,0\n": ""}}),
        ("input_placeholder_date", {"claims": {"2018-01-15": "2199-12-31"}}),
        ("input_before_doc", {"claims": {"2017-04-01": "2014-04-01"}}),
        ("input_after_cover", {"contracts": {"acceptance_date": "cover_end"}}),
        ("input_zero_cap", {"contracts": {"120000": "0"}}),
        ("input_missing_premium", {"contracts": {"1500": "NA"}}),
        ("input_no_payments", {"transactions": None}),
        (
            "input_totals_differ",
            {
                "claims": {"occurrence_date": "paid", "2017-04-01": "4000.25"}
                | {"2019-08-10": "100", "2020-01-05": "751"}
            },
        ),
    ],
)
def test_likely_mistakes_are_warned_of(tmp_path, code, edits):
    result = check(write_book(tmp_path, **edits))
    assert result.ok and codes(result) == [code]


@pytest.fixture
def frames():
    """A simulated book with nothing doubtful in it."""
    rng = np.random.default_rng(1)
    docs = pd.Timestamp("2005-01-01") + pd.to_timedelta(rng.integers(0, 3650, 400), "D")
    contracts = pd.DataFrame({"contract_id": range(400), "doc_date": docs})
    owner = rng.integers(0, 400, 600)
    reports = docs[owner] + pd.to_timedelta(rng.integers(200, 3000, 600), "D")
    claims = pd.DataFrame({"claim_id": range(600), "contract_id": owner, "report_date": reports})
    moves = claims.loc[claims.index.repeat(3), ["claim_id", "report_date"]]
    moves = moves.set_axis(["claim_id", "date"], axis=1).reset_index(drop=True)
    moves["paid"] = rng.exponential(1000, len(moves))
    tables = {"contracts": contracts, "claims": claims, "transactions": moves}
    assert codes(check(**tables)) == []
    return tables


def test_an_extract_without_claim_free_contracts_is_noticed(frames):
    frames["contracts"] = frames["contracts"].loc[frames["claims"]["contract_id"].unique()]
    assert codes(check(**frames)) == ["input_no_claim_free"]


def test_a_claim_history_that_starts_late_is_noticed(frames):
    frames["claims"] = frames["claims"].query("report_date >= '2010-01-01'")
    frames["transactions"] = frames["transactions"].query("date >= '2010-01-01'")
    assert codes(check(**frames)) == ["input_late_history"]


@pytest.mark.parametrize("values", [range(400), [f"site {n}" for n in range(400)]])
def test_an_id_taken_as_a_factor_is_noticed_and_can_be_ignored(frames, values):
    frames["contracts"]["Site"] = values
    assert codes(check(**frames)) == ["input_factor_like_id"]
    ignoring = check(**frames, assumptions=Assumptions(input={"ignore_columns": ["site"]}))
    assert not ignoring.factors and not ignoring.notices


def test_the_construction_cost_is_listed_among_the_factors(tmp_path):
    assert list(check(write_book(tmp_path)).factors) == ["construction_cost", "region"]


def test_codes_are_levels_and_measures_are_numbers(frames):
    frames["contracts"] = frames["contracts"].assign(
        area=["12,5", "80"] * 200,
        department=["01", "75"] * 200,
        zone=[1, 2] * 200,
        floors=["?", *["3"] * 399],
    )
    result = check(**frames, assumptions=Assumptions(input={"categorical": ["zone"]}))
    assert result.factors == {"area": None, "department": 2, "floors": 2, "zone": 2}
    assert codes(result) == ["input_factor_as_levels"]


@pytest.mark.parametrize("step", [1, -1])
def test_the_spelling_of_a_level_does_not_depend_on_row_order(frames, step):
    levels = ["Grand Est", "Grand  Est", "GRAND EST", "oui", "OUI"] * 80
    frames["contracts"]["region"] = levels[::step]
    found = inspect_book(frames, Assumptions())
    assert found.book.factors["region"].value_counts().to_dict() == {"Grand Est": 240, "OUI": 160}


def test_a_mapping_is_checked_and_outranks_usual_names(tmp_path):
    folder = write_book(tmp_path, transactions={"paid,recovered": "Recours,Règlement"})

    def mapped(**columns):
        return check(folder, assumptions=Assumptions(columns={"transactions": columns}))

    assert mapped().totals["paid"] == 3000
    assert mapped(paid="recours", recovered="reglement").totals["paid"] == 4850.25
    assert "nearest valid one is paid" in str(mapped(payd="Recours").problems[0])
    assert "no column 'RGT'" in str(mapped(paid="RGT").problems[0])


def test_two_files_for_one_table_are_refused(tmp_path):
    (write_book(tmp_path) / "Sinistres.tsv").write_text(FILES["claims"])
    with pytest.raises(InputError, match="choose with --claims"):
        check(tmp_path)
    assert check(tmp_path, claims=tmp_path / "Sinistres.tsv").ok
