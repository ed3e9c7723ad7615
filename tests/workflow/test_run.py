"""A run's tables agree with one another, and move only with what should move them."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from books import load_book, run_book
from pandas.testing import assert_frame_equal

from decennale.assumptions import Assumptions
from decennale.errors import EstimationError, InputError
from decennale.projection import valuation
from decennale.sample.book import make_book
from decennale.workflow.run import list_runs, read_run, run

AS_OF = "2024-12-31"
RESERVES = ["reserve_gross", "reserve_recourse", "reserve_net"]


def total(result, table="summary_by_doc"):
    return result.tables[table].iloc[-1]


def assert_same(one, other):
    assert one.model == other.model
    assert one.record["data_hash"] == other.record["data_hash"]
    for name, table in one.tables.items():
        assert_frame_equal(table, other.tables[name], check_exact=True, obj=name)


def test_every_table_reconciles_with_the_summary(sample_run, sample_book):
    tables = sample_run.tables
    summary = sample_run.summary.iloc[:-1].astype({"doc_year": int}).set_index("doc_year")

    def by_doc(table, columns):
        rows = table[table["doc_year"] != "total"].astype({"doc_year": int})
        sums = rows.groupby("doc_year")[columns].sum().reindex(summary.index, fill_value=0)
        return pytest.approx(sums.to_numpy(), abs=1e-4)

    shared = ["unknown_claims", *RESERVES, "ultimate_net"]
    assert summary[shared].to_numpy() == by_doc(tables["contracts"], shared)
    assert summary[shared].sum().to_numpy() == pytest.approx(total(sample_run)[shared].to_numpy())
    assert summary[["open_paid", "open_recovered"]].to_numpy() == by_doc(
        tables["open_claims"], ["future_paid", "future_recovered"]
    )
    for name in ("cash_flows", "cash_flows_quarterly"):
        assert summary[[*RESERVES, "unknown_claims"]].to_numpy() == by_doc(
            tables[name], ["paid", "recovered", "net", "claims"]
        )
    ours = tables["methods"].query("method == 'contract_level'")
    for table in (ours, tables["best_estimate"]):
        assert summary[RESERVES].to_numpy() == by_doc(table, RESERVES)
    french = tables["french_reserves"].eval("net = open_net + unreported_net + unmanifested_net")
    assert summary[["reserve_net"]].to_numpy() == by_doc(french, ["net"])
    by_factor = tables["profitability"].groupby("factor")["ultimate_net"].sum()
    assert by_factor.to_numpy() == pytest.approx(total(sample_run)["ultimate_net"])
    ledger = sample_book.transactions[["paid", "recovered"]].sum().to_numpy()
    assert summary[["paid", "recovered"]].sum().to_numpy() == pytest.approx(ledger)
    assert tables["cash_flows"]["calendar_year"].min() == 2025
    assert np.isfinite(summary).all(axis=None)


def test_recourse_stays_within_payment(sample_run):
    claims, contracts = sample_run.tables["open_claims"], sample_run.tables["contracts"]
    assert claims.eval("recovered + future_recovered <= paid + future_paid + 1e-6").all()
    assert contracts.eval("0 <= unknown_recovered <= unknown_paid").all()


def test_the_cost_model_reproduces_the_weighted_data_in_each_class(sample_run):
    balance = pd.DataFrame(sample_run.model["cost"]["balance"])
    assert balance["corrected"].to_numpy() == pytest.approx(
        balance["observed"].to_numpy(), rel=1e-6
    )
    assert not np.allclose(balance["fitted"], balance["observed"], rtol=1e-3)


def test_later_rows_and_the_order_of_rows_change_nothing(sample_run, sample_book, tmp_path):
    later = sample_book.extract(dt.date(2026, 6, 30))
    shuffled = {
        name: getattr(later, name).sample(frac=1, random_state=1)
        for name in ("contracts", "claims")
    }
    assert len(later.claims) > len(sample_book.claims)
    assert_same(sample_run, run_book(tmp_path, later, scenarios=200, as_of=AS_OF, **shuffled))


def test_scaling_every_amount_scales_the_reserve(sample_run, sample_book, tmp_path):
    def scaled(table):
        return table.assign(**{name: 8 * table[name] for name in table.select_dtypes("number")})

    tables = {name: scaled(getattr(sample_book, name)) for name in ("contracts", "transactions")}
    found = run_book(tmp_path, sample_book, **tables).summary
    assert found[RESERVES].to_numpy() == pytest.approx(
        8 * sample_run.summary[RESERVES].to_numpy(), rel=1e-4, abs=1
    )


def test_a_rerun_reuses_the_model_and_gives_the_same_tables(sample_store, sample_run):
    again = run(sample_store, AS_OF, scenarios=200)
    assert (again.id, again.record["model_reused"]) == (2, True)
    assert_same(sample_run, again)


def test_best_estimates_owe_nothing_to_the_seed_and_scenarios_agree(sample_store, sample_run):
    process_only = Assumptions(uncertainty={"parameters": False, "index": False, "calendar": False})
    drawn = run(sample_store, AS_OF, assumptions=process_only, scenarios=2000, seed=7)
    alone = run(sample_store, AS_OF, scenarios=0)
    for other in (drawn, alone):
        assert_frame_equal(other.summary[RESERVES], sample_run.summary[RESERVES], check_exact=True)
    gaps = drawn.tables["uncertainty"]["scenario_mean"] - drawn.summary["reserve_net"]
    # A DOC year that expects under one claim in all the scenarios together may have drawn none.
    undrawn = drawn.summary["unknown_paid"] * (2000 * drawn.summary["unknown_claims"] < 1)
    assert (gaps.abs() <= 4 * drawn.summary["simulation_error"] + undrawn + 1e-6).all()
    assert alone.summary["reserve_net_p95"].isna().all()


def test_a_stored_run_is_unchanged_by_later_loads(sample_store, sample_run, sample_book):
    load_book(sample_store, sample_book.extract(dt.date(2025, 3, 31)))
    assert_same(sample_run, read_run(sample_store, 1))


def test_inflation_discount_loading_and_stresses_follow_the_cash_flows(sample_store):
    stresses = [
        {"name": "index", "index": 0.03},
        {"name": "frequency", "frequency": 0.1},
        {"name": "failures", "recourse_lost": 0.2},
    ]
    level, rising = (
        run(sample_store, AS_OF, assumptions=Assumptions(**settings), scenarios=0)
        for settings in (
            {"inflation": {"future_rate": 0.0}, "stress": stresses},
            {
                "inflation": {"future_rate": 0.03},
                "discount": {"rate": 0.03},
                "expenses": {"claims_handling": 0.05},
            },
        )
    )
    assert rising.record["model_reused"]
    central, best, half_month = total(level), total(rising, "best_estimate"), 1.03 ** (1 / 24)
    # The base index is that of mid-December, and discounting starts at the month's end.
    assert best["discounted_gross"] == pytest.approx(central["reserve_gross"] * half_month)
    assert best["best_estimate"] == pytest.approx(
        best["discounted_net"] + 0.05 * best["discounted_gross"]
    )
    stressed = level.tables["stresses"].set_index("name")
    assert stressed["reserve_net"]["index"] * half_month == pytest.approx(
        best["reserve_net"], rel=1e-3
    )
    unknown_net = central["unknown_paid"] - central["unknown_recovered"]
    assert stressed["change"][["frequency", "failures"]].to_numpy() == pytest.approx(
        [0.1 * unknown_net, 0.2 * central["reserve_recourse"]]
    )


def test_overrides_are_applied_and_kept_with_their_reasons(sample_store, sample_run):
    claim = sample_run.tables["open_claims"].iloc[0]
    ultimates = {"ultimate_paid": 900_000, "ultimate_recovered": 400_000}
    overrides = {
        "threshold": {"value": 25_000, "reason": "treaty"},
        "body": {"family": "gb2", "reason": "study"},
        "copula": {"family": "frank", "reason": "audit"},
        "claims": [{"claim_id": claim["claim_id"], **ultimates, "reason": "expert"}],
    }
    found = run(sample_store, AS_OF, assumptions=Assumptions(overrides=overrides), scenarios=20)
    imposed, cost = found.tables["open_claims"].iloc[0], found.model["cost"]
    assert imposed["paid"] + imposed["future_paid"] == pytest.approx(900_000)
    assert imposed["recovered"] + imposed["future_recovered"] == pytest.approx(400_000)
    assert (cost["threshold"], cost["copula"]["kind"]) == (25_000, "FrankCopula")
    assert cost["classes"][0]["body"]["law"]["kind"] == "GB2"
    assert set(found.tables["overrides"]["reason"]) == {"treaty", "study", "audit", "expert"}


def test_a_quota_share_cedes_its_share_and_allocations_add_up(sample_store):
    settings = Assumptions(
        reinsurance=[{"type": "quota_share", "share": 0.3, "first_doc_year": 2020}],
        risk={"allocate_by": "region", "level": 0.95},
    )
    found = run(sample_store, AS_OF, assumptions=settings, scenarios=200)
    ceded = found.tables["reinsurance"].iloc[:-1]
    share = 0.3 * (ceded["doc_year"].astype(int) >= 2020)
    assert ceded["ceded"].to_numpy() == pytest.approx(share * ceded["reserve_net"])
    parts = found.tables["allocation"].query("part != 'total'").groupby("by")["tvar_contribution"]
    worst = found.tables["scenarios"]["reserve_net"].nlargest(10).mean()
    assert parts.sum().to_dict() == pytest.approx(
        dict.fromkeys(["doc_year", "frequency_group", "region"], worst)
    )


def test_a_valuation_in_mid_month_splits_late_reports_from_future_claims(tmp_path):
    book = make_book(contracts=6000, seed=2, valuation=dt.date(2024, 8, 17))
    found = run_book(tmp_path, book)
    late = book.extract(dt.date(2027, 1, 1)).claims
    late = late[(late["occurrence_date"] <= "2024-08-17") & (late["report_date"] > "2024-08-17")]
    summary, french = total(found), total(found, "french_reserves")
    count = french["unreported_gross"] / summary["unknown_paid"] * summary["unknown_claims"]
    assert abs(count - len(late)) < 3.5 * np.sqrt(len(late))
    first = (
        found.tables["cash_flows_quarterly"].groupby(["calendar_year", "quarter"])["claims"].sum()
    )
    assert first[2024, 3] / first[2024, 4] == pytest.approx(44 / 92, rel=0.1)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"as_of": "2025-03-31"}, InputError, "silent days would pass for claim-free"),
        ({"as_of": "1990-01-01"}, InputError, "No contract"),
        ({"as_of": "31/12/2024"}, InputError, "not a date"),
        ({"as_of": "2003-06-30"}, EstimationError, "at least"),
        ({"scenarios": 10**7}, InputError, "100,000"),
        ({"seed": -1}, InputError, "--seed"),
        ({"assumptions": Assumptions(risk={"allocate_by": "colour"})}, InputError, "region"),
    ],
)
def test_a_refused_run_stores_nothing(sample_store, options, error, words):
    with pytest.raises(error, match=words):
        run(sample_store, **{"as_of": AS_OF} | options)
    assert len(list_runs(sample_store)) == 1


def test_an_exploding_fit_is_reported_and_not_simulated(sample_store, sample_run, monkeypatch):
    frequency = sample_run.model["frequency"]
    parameters = frequency["parameters"] | {"alpha": [50.0] * len(frequency["parameters"]["alpha"])}
    model = sample_run.model | {"frequency": frequency | {"parameters": parameters}}
    monkeypatch.setattr("decennale.sql.runs.stored_model", lambda *_: model)
    with pytest.raises(EstimationError, match="explodes"):
        run(sample_store, AS_OF)


def test_a_book_with_too_many_claims_to_come_is_refused(sample_store, monkeypatch):
    monkeypatch.setattr(valuation, "MOST_CLAIMS", 100)
    with pytest.raises(EstimationError, match="Split the book"):
        run(sample_store, AS_OF)
