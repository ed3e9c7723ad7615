"""report.html and report.xlsx of whole runs."""

import csv
import os
import re
import shutil
import subprocess
import tomllib
import zipfile
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from books import run_book
from report_readers import Html, page_of, without_checks, workbook_of

from decennale.assumptions import Assumptions
from decennale.close.cohorts import summary_table
from decennale.notices import Notice, catalogue, notice
from decennale.plain import to_plain
from decennale.reports.kit.page import Page, render_page, write_page
from decennale.reports.run import cohorts, french, overview, sheets, uncertainty, warnings
from decennale.reports.run.files import write_run
from decennale.reports.run.page import run_page
from decennale.reports.run.wording import Wording
from decennale.sample.book import make_book
from decennale.tables import publish
from decennale.workflow.run import read_run

ODD = "=1+1<script>x</script>{0}$a^$"
FACTOR, LEVEL, STRESS, REASON = (f"{ODD}{name}" for name in ("f", "l", "s", "r"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("report")


@pytest.fixture(scope="module")
def book():
    return make_book(contracts=600, seed=2)


@pytest.fixture(scope="module")
def full(book, folder):
    """A run that uses every option, on a book with hostile text wherever a user can put some."""
    ids = {name: lambda t, name=name: ODD + t[name] for name in ("contract_id", "claim_id")}
    contracts = book.contracts.assign(contract_id=ids["contract_id"])
    contracts[FACTOR] = np.where(np.arange(len(contracts)) % 2, LEVEL, "total")
    claims = book.claims.assign(**ids)
    transactions = book.transactions.assign(claim_id=ids["claim_id"])
    (folder / "curve.csv").write_text("maturity,rate\n1,0.02\n50,0.03\n")
    claim = claims["claim_id"][claims["close_date"].isna()].iloc[-1]
    assumptions = Assumptions.model_validate(
        {
            "discount": {"curve": str(folder / "curve.csv")},
            "expenses": {"claims_handling": 0.05},
            "stress": [{"name": STRESS, "cost": 0.1}, {"name": "total", "recourse_lost": 0.2}],
            "overrides": {"claims": [{"claim_id": claim, "ultimate_paid": 9e5, "reason": REASON}]},
            "risk": {"allocate_by": FACTOR},
            "reinsurance": [
                {"type": "quota_share", "share": 0.3, "first_doc_year": 2015},
                {"type": "excess_of_loss", "retention": 1e5},
                {"type": "stop_loss", "retention": 1.1, "limit": 0.3, "basis": "loss_ratio"},
            ],
        }
    )
    tables = {"contracts": contracts, "claims": claims, "transactions": transactions}
    run = run_book(folder, book, assumptions, scenarios=40, **tables)
    for lang in ("en", "fr"):
        write_run(run, folder / lang, lang=lang)
    return run


@pytest.fixture(scope="module")
def page(full, folder):
    return page_of(folder / "en")


@pytest.fixture(scope="module")
def workbook(full, folder):
    return workbook_of(folder / "en")


def part(module, run):
    return Html(render_page(Page("", module.blocks(run, Wording("en")))))


def changed(run, **record):
    return replace(run, record={**run.record, **to_plain(record)})


@pytest.mark.parametrize(
    ("caption", "header", "table", "column"),
    [
        ("Reserve by DOC year", "Gross reserve", "summary_by_doc", "reserve_gross"),
        ("Reserve by DOC year", "Recourse to come", "summary_by_doc", "reserve_recourse"),
        ("Reserve by DOC year", "Net reserve", "summary_by_doc", "reserve_net"),
        ("The book at the valuation date", "Premium", "summary_by_doc", "premium"),
        ("PSNEM by DOC year", "Statutory PSNEM", "psnem", "statutory"),
        ("PSNEM by DOC year", "Modelled PSNEM", "psnem", "modelled"),
        ("Reserve under each stress", "Change in net", "stresses", "change"),
        ("Ceded and retained", "Retained: 95%", "reinsurance", "retained_p95"),
        ("Net reserve by method", "Contract level", "summary_by_doc", "reserve_net"),
    ],
)
def test_the_page_gives_the_figures_of_the_tables(full, page, caption, header, table, column):
    assert page.numbers(caption, header) == pytest.approx(list(full.tables[table][column]), abs=0.5)


def test_rearranged_figures_keep_their_meaning(full, page):
    summary, methods, risk = full.summary, full.tables["methods"], full.tables["risk_measures"]
    observed = (summary["paid"] - summary["recovered"]) / summary["premium"]
    shown = page.numbers("Reserve by DOC year", "Observed loss ratio")
    assert shown == pytest.approx(list(observed), abs=5e-4)
    cape_cod = methods["reserve_net"][methods["method"] == "cape_cod"]
    assert page.numbers("Net reserve by method", "Cape Cod") == pytest.approx([*cape_cod], abs=0.5)
    net = full.tables["scenarios"]["reserve_net"]
    excess = [(net - var).clip(lower=0).mean() for var in risk["value"][risk["measure"] == "var"]]
    tvar = list(risk["value"][risk["measure"] == "tvar"])
    for header, expected in (("TVaR", tvar), ("Stop-loss premium", excess)):
        shown = page.numbers("Risk measures of the total net reserve", header)
        assert shown == pytest.approx(expected, abs=0.5)
    for caption, header in (
        ("Cash flows by year", "Net"),
        ("Cash flows by quarter", "Net"),
        ("The reserve by state of the claim", "Net reserve"),
    ):
        *rows, total = page.numbers(caption, header)
        assert total == pytest.approx(summary["reserve_net"].iloc[-1], abs=0.5)
        assert sum(rows) == pytest.approx(total, abs=len(rows) / 2)
    best = full.tables["best_estimate"]["best_estimate"].iloc[-1]
    assert f"The best estimate is {best:,.0f}." in page.text


def test_the_audit_trail_ties_to_the_input(full, page, book):
    paid = book.transactions["paid"].sum()
    assert page.numbers("Control totals", "Paid") == pytest.approx([paid, paid, 0], abs=0.005)
    assert {full.record["data_hash"], full.record["extract"]["data_hash"]} <= set(page.texts)


def test_every_table_has_a_sheet_of_real_numbers(full, workbook):
    say = Wording("en")
    for name, table in full.tables.items():
        if name in ("triangles", "templates") or name.startswith("check_"):
            continue
        sheet = workbook[say(f"{name}_title")]
        shown = pd.DataFrame(list(sheet.values)[1:], columns=table.columns)
        if name in ("contracts", "open_claims"):  # sorted by size
            shown = shown.set_index(key := table.columns[0]).loc[table[key]]
        assert sheet.freeze_panes.endswith("2")
        for column in table.select_dtypes("number"):
            assert not any(isinstance(value, str) for value in shown[column])
            expected = table[column].to_numpy(float, na_value=np.nan)
            np.testing.assert_allclose(shown[column].astype(float), expected, rtol=1e-14)
    summary = workbook["Summary by DOC year"]
    assert summary["A2"].value == int(full.summary["doc_year"][0])
    assert summary["C2"].number_format == "#,##0"
    assert dict(workbook["Audit trail"].values)["Valuation date"].date() == full.as_of
    assert sum(len(sheet._charts) for sheet in workbook) >= 9


def test_triangles_are_laid_out_as_triangles(full, workbook):
    (_, *ages), *rows = workbook["Paid by DOC year"].values
    assert ages == [str(12 * n) for n in range(1, len(rows) + 1)]
    known = [[cell for cell in row[1:] if cell is not None] for row in rows]
    assert list(map(len, known)) == list(range(len(rows), 0, -1))
    assert [row[-1] for row in known] == pytest.approx(list(full.summary["paid"][:-1]))


def test_the_list_of_sheets_links_to_each(workbook):
    links = [row[0].hyperlink.location for row in workbook["Contents"].iter_rows(min_row=2)]
    assert links == [f"'{name}'!A1" for name in workbook.sheetnames if name != "Contents"]


def test_a_long_sheet_keeps_the_largest_rows_and_says_so(full, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 10)
    tables = {sheet.name: sheet.table for sheet in sheets.run_sheets(full, "en")}
    largest = sorted(full.tables["contracts"]["reserve_net"], reverse=True)[:10]
    assert list(tables["Largest contracts"].frame["reserve_net"]) == largest
    assert "out of 600" in tables["Largest contracts"].note
    assert "open_claims.parquet" in tables["Largest open claims"].note


def test_french_has_its_own_words_and_numbers(full, folder):
    page, total = page_of(folder / "fr"), full.summary.iloc[-1]
    caption = "Provision par année de DOC"
    net = f"{total['reserve_net']:,.0f}".replace(",", "\u202f")
    ratio = f"{100 * total['loss_ratio']:.1f}\u202f%".replace(".", ",")
    assert page.column(caption, "Provision nette de recours")[-1] == net
    assert page.column(caption, "Ratio S/P projeté")[-1] == ratio
    assert f"Provisions au {full.as_of:%d/%m/%Y}" in page.texts
    assert not re.search(r"\d,\d{3},\d{3}|\d\.\d%", page.text)
    with zipfile.ZipFile(folder / "fr" / "report.xlsx") as parts:
        assert "Synthèse par année de DOC" in parts.read("xl/workbook.xml").decode()


def test_no_header_is_left_as_a_column_name(page, workbook):
    headers = [cell for rows in page.tables.values() for cell in rows[0]]
    headers += [cell.value for sheet in workbook for cell in sheet[1]]
    assert not [header for header in headers if re.fullmatch(r"[a-z0-9]+(_\w+)+", header or "")]


def test_hostile_text_stays_text_on_the_page(page):
    assert "script" not in page.tags
    assert {FACTOR, LEVEL, STRESS, REASON} <= set(page.texts)
    assert LEVEL in page.drawn
    assert page.column("Contracts with the largest net reserve", "Contract")[0].startswith(ODD)
    assert page.column("Reserve under each stress", "Stress") == ["Central", STRESS, "total"]


def test_hostile_text_stays_text_in_spreadsheets(workbook, folder):
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {FACTOR, LEVEL, STRESS, REASON} <= {cell.value for cell in cells}
    with zipfile.ZipFile(folder / "en" / "report.xlsx") as parts:
        for name in parts.namelist():
            assert not list(ElementTree.fromstring(parts.read(name)).iterfind(".//{*}script"))
    texts = set()
    for path in (folder / "en").rglob("*.csv"):
        with path.open(encoding="utf-8", newline="") as lines:
            texts.update(*csv.reader(lines))
    assert {f"'{text}" for text in (FACTOR, LEVEL, STRESS, REASON)} <= texts
    assert not [text for text in texts if text.startswith("=")]


def test_a_stored_run_gives_the_same_bytes_again(full, folder, tmp_path):
    write_run(read_run(folder / "book.duckdb"), tmp_path)
    first, again = (
        {path.relative_to(out): path.read_bytes() for path in out.rglob("*") if path.is_file()}
        for out in (folder / "en", tmp_path)
    )
    assert first.keys() == again.keys()
    assert [name for name in first if first[name] != again[name]] == []


def test_a_bare_book_without_scenarios_says_what_is_missing(book, tmp_path):
    contracts, claims = book.contracts[["contract_id", "doc_date"]], book.claims
    totals = book.transactions.groupby("claim_id")[["paid"]].sum()
    claims = claims[["claim_id", "contract_id", "report_date", "close_date"]]
    claims = claims.join(totals, on="claim_id")
    run = run_book(tmp_path, book, contracts=contracts, claims=claims, transactions=None)
    page = Html(render_page(run_page(without_checks(run), "en")))
    assert "Net ultimates" in {sheet.name for sheet in sheets.run_sheets(run, "en")}
    for words in (
        "no scenario was run",
        "amounts stand in for loss ratios",
        "The statutory PSNEM has no total",
        "every unknown claim counts as not yet manifested",
        "no rating factor to break the result down by",
    ):
        assert words in page.text
    assert not re.search(r"\b(nan|None)\b|Nothing to show", page.text)
    assert not {"Reinsurance", "Projected loss ratio"} & set(page.texts)


def test_the_change_is_from_the_previous_run(sample_run):
    net = sample_run.summary["reserve_net"].iloc[-1]
    previous = {"id": 7, "valuation": "2024-09-30", "reserve_net": net / 1.25}
    shown = part(overview, changed(sample_run, previous=previous))
    assert {f"+{net / 5:,.0f}", "+25.0% since run 7 (2024-09-30)"} <= set(shown.texts)
    assert shown.numbers("Change since the previous run", "Change") == [round(net / 5)]
    assert "no earlier run" in part(overview, sample_run).texts


def test_each_warning_is_given_once_and_the_gravest_in_the_summary(sample_run):
    aside = notice("triangle_zero_counted")
    plain = [Notice("plain", f"Doubt {number}.", "x" * 200) for number in range(12)]
    grave = Notice("input_rejected", "Rows were set aside.", "")
    run = changed(without_checks(sample_run), warnings=[aside, *plain, grave])
    summary, *_, annex = (blocks := run_page(run, "en").blocks)
    first, detail, last = (
        Html(render_page(Page("", part))).texts
        for part in (summary.blocks[:4], blocks[1:2], [annex])
    )
    start = first.index("Warnings (8)")
    shown = [grave.en, *(n.en for n in plain[:7]), "5 more open the detail, in section 1."]
    assert first[start + 1 :] == shown
    assert detail[-5:] == [n.en for n in plain[7:]]
    assert last[last.index(aside.en) - 1] == "This note does not bear on the reserve."


def test_the_summary_leads_from_the_net_reserve_to_both_totals(full, page):
    caption, best = "From the net reserve to the totals", full.tables["best_estimate"].iloc[-1]
    for header, total in (
        ("Booked total", full.tables["balance_sheet"]["booked_net"].iloc[-1]),
        ("Best estimate", best["best_estimate"]),
    ):
        *steps, shown = page.numbers(caption, header)
        assert steps[0] == pytest.approx(full.summary["reserve_net"].iloc[-1], abs=0.5)
        assert (np.nansum(steps), shown) == pytest.approx((total, total), abs=2)
    assert steps[1] == pytest.approx(0.05 * best["reserve_gross"], abs=0.5)
    assert "1 override" in page.texts


def test_only_the_triangles_messages_are_set_apart():
    theirs = tomllib.loads(
        files("decennale").joinpath("messages/triangles.toml").read_text("utf-8")
    )
    apart = {code for code in catalogue() if warnings.is_about_triangles(Notice(code, "", ""))}
    assert apart == theirs.keys()


def test_the_default_statutory_table_comes_with_its_caution(sample_run):
    caution = "not been checked against later amendments"
    assert caution in part(french, sample_run).text
    own = sample_run.record["assumptions"] | {"psnem": {"a": [1.0], "b": [1.0]}}
    assert caution not in part(french, changed(sample_run, assumptions=own)).text


def test_the_observed_ratio_leaves_out_contracts_with_no_premium(sample_run):
    contracts = sample_run.tables["contracts"].copy()
    contracts.loc[::3, "premium"] = np.nan
    tables = {
        "contracts": contracts,
        "summary_by_doc": publish("summary_by_doc", summary_table(contracts, None)),
    }
    total = cohorts.comparison(replace(sample_run, tables={**sample_run.tables, **tables})).iloc[-1]
    priced = contracts.dropna(subset="premium").sum(numeric_only=True)
    net = priced["paid"] - priced["recovered"]
    assert total["observed"] == pytest.approx(net / priced["premium"])


def test_a_runaway_rival_leaves_the_chart():
    ours = pd.Series([0.8, 1.0])
    assert cohorts.frame_on(ours, pd.DataFrame({"a": [0.9, 40]})) == ((0, 2), True)
    assert cohorts.frame_on(ours, pd.DataFrame({"a": [0.9, np.nan]})) == ((None, None), False)


def test_scenarios_that_all_agree_are_still_drawn(sample_run):
    net = sample_run.summary["reserve_net"].iloc[-1]
    scenarios = pd.DataFrame({"reserve_net": [net, np.nextafter(net, 0)] * 100})
    run = replace(sample_run, tables={**sample_run.tables, "scenarios": scenarios})
    assert part(uncertainty, run).tags.count("svg") == 2


# The page forbids scripts, so the test's own runs in a page that frames it.
PROBE = """<iframe src="report.html" style="width: 1280px; height: 720px; border: 0"></iframe>
<script>
onload = () => {
  const view = frames[0], page = view.document;
  const inSight = (e) => e.getBoundingClientRect().bottom <= view.innerHeight && e.offsetHeight;
  const wanted = ".headline dd, .checklist h3, .warnings li";
  const seen = [...page.querySelectorAll(wanted)].filter(inSight);
  const charts = [...page.querySelectorAll("svg")].filter((e) => e.getBBox().width > 100);
  const facts = [
    ...seen.map((e) => e.textContent),
    `charts ${charts.length > 10}`,
    `overflows ${page.documentElement.scrollWidth > view.innerWidth}`,
    `requests ${view.performance.getEntriesByType("resource").length}`,
  ];
  document.body.replaceChildren(
    ...facts.map((text) => Object.assign(document.createElement("p"), { textContent: text }))
  );
};
</script>"""


@pytest.fixture
def chromium(tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium on PATH")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)

    def browse(path, *options):
        command = [program, *flags, *options, path.as_uri()]
        return subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()

    return browse


def test_the_first_screen_gives_the_reserve_in_a_browser(full, folder, tmp_path, chromium):
    shutil.copy(folder / "en" / "report.html", tmp_path)
    (tmp_path / "probe.html").write_text(PROBE)
    dom = chromium(tmp_path / "probe.html", "--allow-file-access-from-files", "--dump-dom")
    total = full.summary.iloc[-1]
    booked = full.tables["balance_sheet"]["booked_net"].iloc[-1]
    expected = {f"{booked:,.0f}", f"{total['reserve_net']:,.0f}"}
    expected.add(
        f"{total['reserve_gross']:,.0f} to pay less {total['reserve_recourse']:,.0f} to recover"
    )
    expected.add(f"{total['reserve_net_p05']:,.0f} to {total['reserve_net_p95']:,.0f}")
    expected |= {
        "How far to trust this run",
        warnings.gravest(full, Wording("en"))[0].notices[0].en,
    }
    assert expected | {"charts true", "overflows false", "requests 0"} <= set(Html(dom).texts)


def test_the_page_refers_to_nothing_outside_itself(page, folder):
    links = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    links += re.findall(r"url\((.*?)\)", (folder / "en" / "report.html").read_text("utf-8"))
    assert all(link.startswith("#") for link in links)
    assert ("content", "default-src 'none'; style-src 'unsafe-inline'") in page.attributes


def printed(path, chromium):
    """The size of each page, in points."""
    chromium(path, f"--print-to-pdf={path.with_suffix('.pdf')}")
    pages = re.findall(rb"/MediaBox \[0 0 (\S+) (\S+)\]", path.with_suffix(".pdf").read_bytes())
    return np.array(pages).astype(float)


def test_the_report_prints_on_a4(full, folder, tmp_path, chromium):
    pages = printed(Path(shutil.copy(folder / "fr" / "report.html", tmp_path)), chromium)
    assert 10 < len(pages) < 50
    np.testing.assert_allclose(pages, [[595, 842]] * len(pages), atol=1.5)


def test_the_longest_summary_prints_on_two_pages(full, tmp_path, chromium):
    """In French, with a previous run, every check to look at, and too many warnings."""
    previous = {"id": 1, "valuation": "2024-09-30", "name": "2024 T3, définitif"}
    previous |= dict.fromkeys(("reserve_gross", "reserve_net", "booked_net"), 1e8)
    many = [
        Notice("doubt", "", f"{number} " + "Un doute pèse sur ce calcul. " * 8)
        for number in range(20)
    ]
    run = changed(full, previous=previous, warnings=many)
    run = replace(
        run, tables={**run.tables, "verdicts": run.tables["verdicts"].assign(verdict="look")}
    )
    whole = run_page(run, "fr")
    write_page(replace(whole, blocks=whole.blocks[:1], footer=""), tmp_path / "summary.html")
    assert len(printed(tmp_path / "summary.html", chromium)) == 2
