"""Every layout of a ledger gives the clean book, or stops with the settings that do."""

import numpy as np
import pandas as pd
import pytest
from exports import CASH, MONEY, RESERVES, assert_same, by_day, clean, codes, read, remedied, said
from tiny_book import write_book

from decennale.workflow.loading import check

KEYS = ["claim_id", "date", "Garantie"]
LABELS = dict(zip(MONEY, ["Paiement", "Recours", "Évaluation", "Recours attendu"], strict=True))
LONG = 'nature = "Type"\namount = "Montant"\n[ledger.natures]\n' + "".join(
    f'{name} = ["{label}"]\n' for name, label in LABELS.items()
)


def streams(rows):
    return rows.groupby([key for key in ("claim_id", "Garantie") if key in rows])


def guarantees(rows):
    """A third of the claims have a second guarantee, with a fifth of each amount."""
    second = rows[rows["claim_id"].str[-1].isin(list("147"))]
    second = second.assign(**(second[MONEY] / 5).round(2), Garantie="Existants")
    first = rows.assign(**rows[MONEY].sub(second[MONEY], fill_value=0).round(2), Garantie="Base")
    return pd.concat([first, second]).sort_index(kind="stable").reset_index(drop=True)


def totals(rows):
    return rows.assign(**streams(rows)[CASH].cumsum().round(2))


def yearly_totals(rows):
    return rows.assign(**rows.groupby(["claim_id", rows["date"].dt.year])[CASH].cumsum().round(2))


def changes(rows):
    return rows.assign(**(rows[RESERVES] - streams(rows)[RESERVES].shift().fillna(0)).round(2))


def credits(rows):
    return rows.assign(recovered=-rows["recovered"], recourse_reserve=-rows["recourse_reserve"])


def outgoings(rows):
    return rows.assign(paid=-rows["paid"], case_reserve=-rows["case_reserve"])


def long(rows, labels=LABELS):
    keys = [key for key in KEYS if key in rows]
    rows = rows.melt(keys, MONEY, "Type", "Montant", ignore_index=False).sort_index(kind="stable")
    rows = rows[rows["Type"].isin(RESERVES) | (rows["Montant"] != 0)]
    return rows.assign(Type=rows["Type"].map(labels))


def senses(rows):
    return rows.assign(Montant=rows["Montant"].abs(), Sens=np.where(rows["Montant"] < 0, "C", "D"))


def debit_and_credit(rows):
    amount = rows.pop("Montant")
    return rows.assign(Débit=amount.clip(lower=0), Crédit=-amount.clip(upper=0))


def netted(rows):
    return rows.assign(paid=rows["paid"] - rows["recovered"]).drop(columns="recovered")


def incurred(rows):
    to_date = streams(rows)["paid"].cumsum()
    return rows.assign(case_reserve=(rows["case_reserve"] + to_date).round(2))


def pasted_twice(rows):
    return pd.concat([rows, rows[rows["date"] > "2022"]])


def backward(rows):
    return rows[::-1]


def shaped(*steps):
    rows = clean()["transactions"]
    for step in steps:
        rows = step(rows)
    return rows


SETTINGS = {
    guarantees: 'balances_by = "Garantie"',
    totals: "cumulative = true",
    yearly_totals: "cumulative = true\nyear_to_date = true",
    changes: "reserve_movements = true",
    credits: "negative_recourse = true",
    outgoings: "negative_payments = true",
    senses: 'sign = "Sens"',
    netted: "recourse_in_paid = true",
    incurred: "reserve_includes_paid = true",
    pasted_twice: 'repeated_rows = "drop"',
}
COMBINATIONS = [
    *((step,) for step in (guarantees, totals, yearly_totals, changes, credits, outgoings, long)),
    *((step,) for step in (netted, incurred, pasted_twice)),
    (incurred, totals),
    (guarantees, totals),
    (totals, changes, credits, backward),
    (changes, credits, long),
    (changes, credits, long, senses),
    (guarantees, long, backward),
    (guarantees, totals, changes, credits, long, backward),
]


@pytest.mark.parametrize(
    "steps", COMBINATIONS, ids=lambda steps: "+".join(s.__name__ for s in steps)
)
def test_a_layout_is_refused_until_it_is_declared(steps):
    rows = shaped(*steps)
    text = "\n".join(
        ["[ledger]", *(SETTINGS.get(step, "") for step in steps), LONG * (long in steps)]
    )
    assert_same(read(text, transactions=rows))
    refused = read(transactions=rows)
    assert refused.book is None and "under [ledger]" in said(refused)
    assert_same(remedied(transactions=rows))


def test_one_refusal_prints_every_setting():
    tables = clean() | {"transactions": shaped(changes, credits, long)}
    advice = check(**tables).advice.splitlines()
    assert {'nature = "Type"', "reserve_movements = true", "negative_recourse = true"} < set(advice)
    assert "--reject-to" not in str(advice)


def test_debits_and_credits_in_two_columns():
    assert_same(remedied(transactions=shaped(changes, credits, long, debit_and_credit)))


def test_numeric_natures_are_seen_and_the_one_that_cannot_be_told_is_left_to_the_user():
    rows = long(shaped(), dict(zip(MONEY, (10, 20, 30, 40), strict=True)))
    rows = rows.rename(columns={"Montant": "Règlement", "Type": "Opé"})
    assert 'paid = ["10"], case_reserve = ["30"]' in said(read(transactions=rows))
    recovered = shaped()["recovered"].sum()
    assert f"not mapped, with their totals: '20' ({recovered:,.2f})" in said(
        remedied(transactions=rows)
    )
    natures = (
        "natures = { paid = [10], recovered = [20], case_reserve = [30], recourse_reserve = [40] }"
    )
    assert_same(read(f"[ledger]\n{natures}", transactions=rows))


def test_natures_worked_by_hand(tmp_path):
    rows = """claim_id,date,Nature,Montant
        A,2017-04-25,prov ind,5000
        A,2017-04-25,PROV HON,400
        A,2017-09-13,IND,4000
        A,2017-09-13,HON,300
        A,2017-09-14,ANN,100
        A,2017-09-14,PROV IND,900
        A,2017-09-14,TVA,60"""
    folder = write_book(tmp_path, transactions=rows)
    text = '[ledger]\nnature = "Nature"\namount = "Montant"\n[ledger.natures]\n'
    text += 'paid = ["IND", "HON", "-ANN"]\ncase_reserve = ["PROV IND", "PROV HON"]\n'
    assert "not mapped, with their totals: 'TVA' (60.00)" in said(read(text, folder))
    (folder / "assumptions.toml").write_text(text + 'ignored = ["TVA"]')
    result = check(folder)
    assert (result.totals["paid"], result.totals["case_reserve"]) == (4200, 1300)
    assert result.reading.terms["paid"] == {"IND": 4000, "HON": 300, "ANN": -100}
    assert "'TVA' (60.00)" in str(result.notices)


def test_an_opening_estimate_and_its_revisions_are_one_balance():
    rows = long(shaped())
    is_first = ~rows.duplicated(["claim_id", "Type"]) & (rows["Type"] == "Évaluation")
    rows["Type"] = rows["Type"].mask(is_first, "Ouverture")
    text = LONG.replace('["Évaluation"]', '["Ouverture", "Évaluation"]')
    assert_same(read(f"[ledger]\n{text}", transactions=rows))


def test_cash_by_nature_beside_columns_of_balances():
    rows = shaped()
    is_recourse = rows["recovered"] != 0
    assert not rows["paid"][is_recourse].any()
    rows["Montant réglé"] = rows.pop("paid") + rows.pop("recovered")
    rows["Nature"] = np.where(is_recourse, "Recours", "Règlement")
    assert "nature of each amount" in said(read(transactions=rows))
    assert_same(remedied(transactions=rows))


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("cumulative", "no running total"), ("reserve_movements", "it holds balances")],
)
def test_a_habit_that_the_amounts_contradict_is_refused(setting, cause):
    assert cause in said(read(f"[ledger]\n{setting} = true"))


def test_a_habit_is_not_looked_for_once_it_is_denied():
    rows = shaped(totals)
    found = read("[ledger]\ncumulative = false", transactions=rows)
    assert found.book.transactions["paid"].sum() == pytest.approx(rows["paid"].sum())


def test_descriptive_columns_and_blanks_raise_no_alarm():
    rows, rng = shaped(), np.random.default_rng(3)
    kinds = np.select(
        [rows["recovered"] > 0, rows["paid"] > 0], ["Recours", "Règlement"], "Provision"
    )
    described = rows.assign(
        Nature=kinds,
        Garantie=rng.choice(["Base", "Existants"], len(rows)),
        Sens=np.where(rows["recovered"] > 0, "C", "D"),
        Charge=rows["paid"] + rows["case_reserve"],
        **{"dont honoraires": (rows["paid"] / 10).round(2), "Centre de coût": 4100},
        **rows[CASH].replace(0, np.nan),
    )
    found = read(transactions=described)
    assert_same(found)
    assert codes(found) == ["input_unread_amounts", "input_unread_columns"]
    payments = rows.loc[rows["paid"] != 0, ["claim_id", "date", "paid"]]
    for header, values in (("Mode", ["V", "K"]), ("Nature", ["Indemnité", "Honoraires"])):
        labelled = payments.assign(**{header: rng.choice(values, len(payments))})
        assert_same(read(transactions=labelled), transactions=payments)


def test_the_balance_of_the_whole_claim_may_be_repeated_for_each_guarantee():
    rows = shaped(guarantees)
    whole = shaped().groupby(["claim_id", "date"])[RESERVES].last()
    assert_same(read(transactions=rows.drop(columns=RESERVES).join(whole, on=KEYS[:2])))


def test_zero_balances_that_are_left_blank_or_left_out():
    assert_same(read(transactions=shaped().replace(0, np.nan)))
    found = read(f"[ledger]\n{LONG}", transactions=shaped(long).query("Montant != 0"))
    ends = (by_day(rows).groupby("claim_id").last() for rows in (found.book.transactions, shaped()))
    pd.testing.assert_frame_equal(*ends)
    rows = shaped()
    rows[RESERVES] = rows[RESERVES].replace(0, np.nan).mask(rows["claim_id"].duplicated())
    assert_same(read(transactions=rows), transactions=rows)  # an opening estimate, never revised


def test_payments_net_of_recourse_are_refused_once_they_fall_below_it():
    rows = shaped().assign(paid=lambda t: (t["paid"] - t["recovered"]).round(2))
    setting = 'paid = ["paid", "recovered"], recovered = "recovered"'
    assert setting in said(read(transactions=rows))
    assert_same(read(f"[columns]\ntransactions = {{ {setting} }}", transactions=rows))


def test_equal_instalments_are_no_running_total():
    rows = shaped().query("paid > 0").groupby("claim_id").head(1)[["claim_id", "date", "paid"]]
    rows = pd.concat([rows.assign(date=rows["date"] + pd.Timedelta(days=n)) for n in (0, 9, 18)])
    assert_same(read(transactions=rows), transactions=rows)


def test_fees_apart_stop_the_load_until_they_are_summed():
    rows = shaped()
    fees, held = (rows["paid"] / 8).round(2), (rows["case_reserve"] / 4).round(2)
    rows = rows.assign(paid=rows["paid"] - fees, case_reserve=rows["case_reserve"] - held).round(2)
    rows = rows.assign(**{"Frais d'expertise": fees, "Provision frais": held})
    assert f'"Frais d\'expertise" ({fees.sum():,.2f})' in said(read(transactions=rows))
    assert_same(remedied(transactions=rows))


def test_columns_that_only_split_the_payment_are_named():
    rows = shaped()
    fees = (rows["paid"] / 8).round(2)
    found = read(transactions=rows.assign(Indemnité=rows["paid"] - fees, Honoraires=fees))
    assert_same(found)
    assert f"'Honoraires' ({fees.sum():,.2f})" in found.notices[0].en


def test_summed_balances_each_stay_until_they_are_restated(tmp_path):
    rows = (
        "claim_id,date,paid,Ind,Hon\nB,2019-09-02,0,900,50\nB,2019-10-01,9,,20\nB,2019-11-01,0,0,"
    )
    text = '[columns.transactions]\ncase_reserve = ["Ind", "Hon"]'
    found = read(text, write_book(tmp_path, transactions=rows))
    assert found.book.transactions["case_reserve"].tolist() == [950, 920, 20]


def with_ties(rows):
    """Each balance is preceded, on its day, by one that is twice as high plus 100."""
    drafts = rows.assign(paid=0, recovered=0, case_reserve=2 * rows["case_reserve"] + 100)
    return pd.concat([drafts, rows]).sort_index(kind="stable").reset_index(drop=True)


ORDERS = {
    "reversed": backward,
    "dates sorted down, days not": lambda t: t.sort_values("date", ascending=False, kind="stable"),
    "timed": lambda t: t.assign(date=t["date"] + pd.to_timedelta(t.index, "s")).sample(
        frac=1, random_state=1
    ),
    "numbered": lambda t: t.assign(**{"N° mouvement": t.index}).sample(frac=1, random_state=1),
}


@pytest.mark.parametrize("order", ORDERS)
def test_a_day_ends_on_its_last_balance_in_any_order(order):
    assert_same(read(transactions=shaped(with_ties, ORDERS[order])))


def test_an_order_that_nothing_tells_is_warned_of():
    rows = shaped(with_ties).sample(frac=1, random_state=1)
    assert "input_order_unknown" in codes(read(transactions=rows))


def test_a_small_ledger_newest_first(tmp_path):
    rows = pd.read_csv(write_book(tmp_path) / "transactions.csv")[::-1]
    assert check(tmp_path, transactions=rows).totals["case_reserve"] == 800


def inventories(rows):
    ends = rows["date"] + pd.offsets.QuarterEnd(0)
    return totals(rows).assign(date=ends).groupby(["claim_id", "date"], as_index=False).last()


def test_inventories_may_be_the_claims_table_itself():
    flat = clean()["claims"].merge(shaped(inventories).rename(columns={"date": "Date d'arrêté"}))
    flat["close_date"] = flat["close_date"].mask(flat["close_date"] > flat["Date d'arrêté"])
    book = remedied(claims=flat, transactions=None).book
    assert book.claims["close_date"].count() == clean()["claims"]["close_date"].count()
    assert book.transactions["paid"].sum() == pytest.approx(shaped()["paid"].sum())


def test_quarterly_inventories_keep_every_total_and_closure():
    tables, rows = clean(), shaped(inventories)
    assert "cumulative = true" in said(read(transactions=rows))
    movements = read("[ledger]\ncumulative = true", transactions=rows).book.transactions
    assert movements[CASH].sum().tolist() == pytest.approx(shaped()[CASH].sum().tolist())
    closures = movements["claim_id"].map(tables["claims"].set_index("claim_id")["close_date"])
    assert not (movements["date"] > closures).any()


def test_inventories_of_open_claims_need_the_final_totals():
    claims, rows = clean()["claims"], shaped(inventories)
    rows = rows[~(rows["claim_id"].map(claims.set_index("claim_id")["close_date"]) <= rows["date"])]
    text = "[ledger]\ncumulative = true"
    assert "last payments are missing" in said(read(text, transactions=rows))
    claims = claims.join(shaped().groupby("claim_id")[CASH].sum().round(2), on="claim_id")
    movements = read(text, claims=claims, transactions=rows).book.transactions
    assert movements[CASH].sum().tolist() == pytest.approx(shaped()[CASH].sum().tolist())
    standing = movements.groupby("claim_id")["case_reserve"].last().sum()
    assert standing == pytest.approx(shaped().groupby("claim_id")["case_reserve"].last().sum())


CLAIMS = """claim_id,contract_id,report_date,close_date,recovered,case_reserve
A,001,2017-04-25,2018-01-15,3000,0
B,001,2019-09-02,,40,800
C,002,2020-02-14,2020-11-30,0,0
"""


def test_what_only_the_claims_state_becomes_rows_of_the_ledger(tmp_path):
    rows = "claim_id,date,paid\nA,2017-09-13,4200\nB,2019-09-02,100\nC,2020-11-30,750\n"
    folder = write_book(tmp_path, claims=CLAIMS, transactions=rows)
    found = read("[input]\ntotals_date = 2020-12-31", folder)
    added = found.book.transactions[3:].fillna(-1).astype({"date": str})
    assert added[["claim_id", "date", "paid", "recovered", "case_reserve"]].to_numpy().tolist() == [
        ["A", "2018-01-15", 0, 3000, -1],
        ["B", "2020-12-31", 0, 40, -1],
        ["B", "2020-12-31", 0, 0, 800],
    ]
    assert found.book.transactions["case_reserve"][:3].isna().all()


def test_a_ledger_that_falls_short_of_the_claims_totals_is_refused():
    rows = shaped()
    claims = clean()["claims"].join(rows.groupby("claim_id")["paid"].sum(), on="claim_id")
    assert_same(read(claims=claims))
    early = rows[rows["date"] < "2021"]
    assert "they have lost" in said(read(claims=claims, transactions=early))
    assert not read("[columns.claims]\npaid = []", claims=claims, transactions=early).problems


@pytest.mark.parametrize("style", ["%d/%m/%Y", "%Y%m"])
def test_movements_dated_by_their_accounting_month_are_accepted(style):
    rows, claims = shaped(), clean()["claims"]
    firsts = rows["date"].dt.to_period("M").dt.start_time
    reports = rows["claim_id"].map(claims.set_index("claim_id")["report_date"])
    found = read(transactions=rows.assign(date=firsts.dt.strftime(style)))
    assert_same(found, transactions=rows.assign(date=np.maximum(firsts, reports)))
    assert "input_accounting_month" in codes(found)


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#VALEUR!"])
def test_a_failed_formula_in_an_amount_is_lost_data(tmp_path, error):
    folder = write_book(tmp_path, transactions={"-200": error, "750": error})
    result = check(folder)
    assert "lost and is not zero. Cells like it: 2" in said(result)
    assert "--reject-to" not in result.advice
    assert not read(f'[input]\nmissing = ["{error}"]', folder).problems


def test_a_failed_lookup_of_a_closure_means_open(tmp_path):
    assert check(write_book(tmp_path, claims={"2019-09-02,": "2019-09-02,#N/A"})).ok
