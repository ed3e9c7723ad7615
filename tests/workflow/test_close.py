"""A close with every kind of judgement, held against the extract and against the plain run."""

import shutil

import numpy as np
import pandas as pd
import pytest
from books import run_book
from pytest import approx
from report_readers import Html

import decennale
from decennale.assumptions import Assumptions
from decennale.assumptions.french import Psnem
from decennale.errors import InputError
from decennale.reports.kit.formats import CHANGE
from decennale.reports.kit.page import Page, render_page
from decennale.reports.run import french, judgement, overview
from decennale.reports.run.wording import Wording
from decennale.sample.book import make_book
from decennale.tables import without_total
from decennale.workflow.accounts import guarantees

CENT = 0.005
RESERVES = ["reserve_gross", "reserve_recourse", "reserve_net"]
SELECTIONS = [
    {
        "first_doc_year": 2022,
        "weights": {"contract_level": 0.7, "cape_cod": 0.3},
        "reason": "young",
    },
    {"first_doc_year": 2016, "last_doc_year": 2018, "amount": 900_000, "reason": "serial defect"},
    {"last_doc_year": 2002, "amount": 60_000, "recourse": 12_000, "reason": "lawsuit"},
]


def by_year(run, name):
    return without_total(run.tables[name]).set_index("doc_year")


def codes(run):
    return {notice.code for notice in run.warnings}


@pytest.fixture(scope="module")
def store(_valued, tmp_path_factory):
    return shutil.copy(_valued[0], tmp_path_factory.mktemp("close") / "book.duckdb")


@pytest.fixture(scope="module")
def judged(store, sample_run):
    settings = Assumptions(
        selection=SELECTIONS,
        expenses={"claims_handling": 0.05},
        discount={"rate": 0.02},
        psnem={"acquisition_rate": 0.1},
        stress=[{"name": "tiny", "index": 1e-9}, {"name": "cost", "cost": 0.1}],
        reinsurance=[{"type": "quota_share", "share": 0.3}],
    )
    return decennale.run(store, sample_run.as_of, assumptions=settings, scenarios=200)


def test_selected_reserves_replace_the_models_in_their_years_alone(judged, sample_run):
    own, chosen = (by_year(run, "summary_by_doc")[RESERVES] for run in (sample_run, judged))
    methods = without_total(judged.tables["methods"]).set_index(["method", "doc_year"])[RESERVES]
    blend = 0.7 * own + 0.3 * methods.loc["cape_cod"]
    assert methods.loc["contract_level"].to_numpy() == approx(own.to_numpy())
    assert chosen.loc[2022:].to_numpy() == approx(blend.loc[2022:].to_numpy(), abs=CENT)
    assert chosen.loc[2016:2018, "reserve_net"].sum() == approx(900_000, abs=CENT)
    assert list(chosen.loc[2002]) == approx([72_000, 12_000, 60_000], abs=CENT)
    effect = by_year(judged, "selections")["effect"].reindex(own.index, fill_value=0)
    assert list(chosen["reserve_net"] - own["reserve_net"]) == approx(list(effect), abs=CENT)
    for name in ("reserve_net_p05", "reserve_net_p995"):
        moved = (
            by_year(judged, "summary_by_doc")[name] - by_year(sample_run, "summary_by_doc")[name]
        )
        assert list(moved) == approx(list(effect), abs=CENT)


def test_every_table_reconciles_with_the_selected_summary_to_the_cent(judged):
    summary, tables = by_year(judged, "summary_by_doc"), judged.tables
    sheet = by_year(judged, "balance_sheet")
    flows = tables["cash_flows_quarterly"].groupby("doc_year").sum()
    nets = [
        tables["contracts"].groupby("doc_year")["reserve_net"].sum(),
        flows["net"].reindex(summary.index, fill_value=0),
        by_year(judged, "best_estimate")["reserve_net"],
        by_year(judged, "reinsurance")["ceded"] / 0.3,
        sheet.eval("psap - recourse + psnem_modelled"),
        sheet.eval("booked_net - handling - psnem_margin"),
        sheet["reserve_net"],
    ]
    for net in nets:
        assert list(net) == approx(list(summary["reserve_net"]), abs=CENT)
    recourse = sheet["recourse"] + sheet["psnem_recourse"]
    assert list(recourse) == approx(list(summary["reserve_recourse"]), abs=CENT)
    assert list(sheet["handling"]) == approx(list(0.05 * sheet["psap"]))
    central, tiny, cost = tables["stresses"]["reserve_gross"]
    assert [central, tiny, cost / 1.1] == approx([summary["reserve_gross"].sum()] * 3)


def test_the_movement_shows_a_selection_as_a_change_of_assumptions(judged, store):
    total = decennale.compare(store, 1, judged.id).movement.iloc[-1]
    effect = judged.tables["selections"]["effect"].iloc[-1]
    assert total["closing"] == approx(judged.summary["reserve_net"].iloc[-1], abs=CENT)
    assert total["changed_assumptions"] == approx(effect, abs=0.02)
    assert total["refitted_model"] == total["experience"] == 0


def test_an_amount_on_a_finished_year_is_in_the_psap_and_paid_within_a_year(judged):
    assert by_year(judged, "balance_sheet")["psap"][2002] == approx(72_000, abs=1)
    flows = judged.tables["cash_flows_quarterly"].query("doc_year == 2002")
    assert list(flows["net"][:4]) == approx([15_000] * 4, abs=1)
    assert "selection_without_flows" in codes(judged)


def test_the_statutory_bases_tie_to_the_extract_whatever_is_selected(
    judged, sample_run, sample_book
):
    contracts, claims = sample_book.contracts, sample_book.claims
    year = pd.to_datetime(contracts["doc_date"]).dt.year.set_axis(contracts["contract_id"])
    moves = sample_book.transactions.sort_values("date", kind="stable").groupby("claim_id")
    balances = moves[["case_reserve", "recourse_reserve"]].last().fillna(0)
    cost = moves["paid"].sum() - moves["recovered"].sum() + balances @ [1, -1]
    manifested = cost.groupby(claims.set_index("claim_id")["contract_id"].map(year)).sum()
    premium = contracts.groupby(year.to_numpy())["premium"].sum()
    psnem = by_year(judged, "psnem")
    assert list(psnem["manifested_net"][manifested.index]) == approx(list(manifested), abs=CENT)
    assert list(psnem["premium_net"]) == approx(list(0.9 * premium), abs=CENT)
    assert psnem["statutory"][2021] == approx(max(2 * manifested[2021], 0.85 * 0.9 * premium[2021]))
    assert "acquisition_cost_missing" in codes(sample_run) - codes(judged)


def test_the_model_beside_the_case_reserves_is_its_own(judged, sample_run):
    pd.testing.assert_frame_equal(
        judged.tables["case_reserves"], sample_run.tables["case_reserves"]
    )
    total, claims = sample_run.tables["case_reserves"].iloc[-1], sample_run.tables["open_claims"]
    assert total["gap_gross"] == approx((claims["future_paid"] - claims["case_reserve"]).sum())


def test_late_reports_recover_about_as_other_unknown_claims_do(sample_run):
    total = sample_run.tables["french_reserves"].iloc[-1]
    late, later = (
        total[f"{state}_recourse"] / total[f"{state}_gross"]
        for state in ("unreported", "unmanifested")
    )
    assert late == approx(later, rel=0.15)


def test_the_cost_stress_spares_the_recourse_on_what_is_already_paid(judged):
    claims = pd.concat([judged.tables["open_claims"], judged.tables["closed_claims"]])
    unrecovered = (claims["paid"] - claims["recovered"]).clip(lower=0)
    share = claims["future_paid"] / (unrecovered + claims["future_paid"])
    stressed = (claims["future_recovered"] * share).sum() + judged.summary[
        "unknown_recovered"
    ].iloc[-1]
    central, _, cost = judged.tables["stresses"]["reserve_recourse"]
    assert cost - central == approx(0.1 * stressed, abs=CENT)


def test_a_stop_loss_counts_what_is_retained_to_date(store, sample_run):
    """A finished year is given 60,000 more, of which 30% is ceded. Of the 42,000 left, the first
    10,000 reach the stop-loss.
    """
    oldest = sample_run.summary.iloc[0]
    retention = 0.7 * (oldest["paid"] - oldest["recovered"]) + 10_000
    treaties = [
        {"type": "quota_share", "share": 0.3},
        {"type": "stop_loss", "basis": "amount", "retention": retention, "limit": 1e6},
    ]
    settings = Assumptions(selection=SELECTIONS[-1:], reinsurance=treaties)
    run = decennale.run(store, sample_run.as_of, assumptions=settings, scenarios=20)
    assert run.tables["reinsurance"]["ceded"][0] == approx(18_000 + 32_000, abs=1)


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_the_report_leads_with_the_booked_total_and_gives_each_reason(judged, sample_run, lang):
    say = Wording(lang)
    first, accounts, reasons = (
        Html(render_page(Page("", part.blocks(judged, say), lang=lang)))
        for part in (overview, french, judgement)
    )
    total = judged.tables["balance_sheet"].iloc[-1]
    booked = first.texts.index(say("booked"))
    best = judged.tables["best_estimate"]["best_estimate"].iloc[-1]
    assert [first.texts[booked + step] for step in (1, 4)] == [
        say.amount(total["booked_net"]),
        say.amount(best),
    ]
    change = total["booked_net"] - sample_run.tables["balance_sheet"]["booked_net"].iloc[-1]
    assert first.texts[booked + 2].startswith(CHANGE(change, lang))
    assert all(say.amount(total[name]) in first.text for name in ("psnem_margin", "handling"))
    assert say.amount(total["psap"]) in accounts.texts
    assert {selection["reason"] for selection in SELECTIONS} <= set(reasons.texts)


def test_the_effects_of_overrides_are_the_change_from_the_plain_run(store, sample_run):
    claim = sample_run.tables["open_claims"].iloc[0]
    for overrides, own in (
        (
            {"threshold": {"value": 25_000, "reason": "treaty"}},
            sample_run.model["cost"]["threshold"],
        ),
        (
            {"claims": [{"claim_id": claim["claim_id"], "ultimate_paid": 9e5, "reason": "court"}]},
            claim["paid"] + claim["future_paid"],
        ),
    ):
        settings = Assumptions(overrides=overrides)
        run = decennale.run(store, sample_run.as_of, assumptions=settings, scenarios=0)
        change = run.summary["reserve_net"].iloc[-1] - sample_run.summary["reserve_net"].iloc[-1]
        (row,) = run.tables["overrides"].to_dict("records")
        assert (row["model_value"], row["effect"]) == approx((own, change), abs=CENT)
        assert abs(change) > 1


def test_a_mixed_book_with_a_surplus_treaty_and_consent(tmp_path):
    book = make_book(contracts=600, seed=2)
    contracts = book.contracts.assign(
        Garantie=np.resize(["DO", "RCD"], 600), acquisition_cost=lambda t: t["premium"] / 4
    )
    settings = Assumptions(
        reinsurance=[{"type": "surplus", "line": 300_000, "lines": 9}],
        psnem={"basis": "modelled", "premiums": [{"doc_year": 1990, "guarantee": "DO"}]},
    )
    run = run_book(tmp_path, book, settings, scenarios=20, contracts=contracts)
    apart = without_total(run.tables["psnem_by_guarantee"])
    premium = contracts.groupby("Garantie")["premium"].sum()
    assert apart.groupby("guarantee")["premium_net"].sum().to_dict() == approx(dict(0.75 * premium))
    sheet = run.tables["balance_sheet"].iloc[-1]
    assert sheet["psnem_statutory"] == approx(apart["statutory"].sum())
    assert sheet["booked_net"] == approx(run.summary["reserve_net"].iloc[-1], abs=CENT)
    assert {"psnem_by_guarantee", "psnem_below_statutory", "premiums_unused"} <= codes(run)
    assert "acquisition_cost_missing" not in codes(run)
    assert "RCD" in Html(render_page(Page("", french.blocks(run, Wording("en"))))).texts

    declared = contracts.set_index("contract_id")["construction_cost"]
    net = run.tables["contracts"].set_index("contract_id")["reserve_net"]
    by_hand = (net * (declared - 300_000).clip(0, 2_700_000) / declared).sum()
    assert run.tables["reinsurance"]["ceded"].iloc[-1] == approx(by_hand, abs=CENT)


FACTORS = pd.DataFrame({"Type de garantie": ["DO", "RCD"], "Branche": ["a", "a"]})


@pytest.mark.parametrize(
    ("name", "found"), [(None, ["DO", "RCD"]), ("branche", ["a", "a"]), ("", ["", ""])]
)
def test_the_guarantee_is_known_by_its_name_unless_the_settings_say(name, found):
    assert list(guarantees(FACTORS, Psnem(guarantee=name))) == found


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"guarantee": "LoB"}, "not a rating factor"),
        ({"premiums": [{"doc_year": 2024}]}, "one of DO, RCD"),
        ({"guarantee": "", "premiums": [{"doc_year": 2024, "guarantee": "DO"}]}, "no such column"),
    ],
)
def test_a_guarantee_that_the_book_lacks_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        guarantees(FACTORS, Psnem(**settings))
