"""``init --from``, and the assumptions that a load checks."""

import tomllib

import pytest
from exports import CASH, assert_same, clean, read, settings
from tiny_book import write_book

from decennale.errors import InputError
from decennale.workflow.loading import check, init, load

HEADERS = {
    "contract_id": "NUM_POL",
    "doc_date": "DT_OUV_CHANT",
    "acceptance_date": "DT_RECEP",
    "premium": "MT_PRIME_HT",
    "construction_cost": "MT_TRAVAUX",
    "claim_id": "REF_SIN",
    "occurrence_date": "DT_SURV",
    "report_date": "DT_DECL",
    "close_date": "DT_CLOT",
    "date": "DT_COMPTA",
}
NATURES = {"paid": "RGT", "recovered": "REC", "case_reserve": "EVAL", "recourse_reserve": "PREC"}


def test_a_raw_export_loads_with_the_file_that_init_writes(tmp_path):
    tables, export = clean(), tmp_path / "export"
    export.mkdir()
    rows = tables["transactions"].assign(recovered=lambda t: -t["recovered"])
    rows = rows.melt(["claim_id", "date"], list(NATURES), "CD_NAT", "MT_MVT", ignore_index=False)
    raw = {
        "DWH_PTF": tables["contracts"].assign(ADRESSE=lambda t: "rue " + t["contract_id"]),
        "DWH_DOSSIERS": tables["claims"],
        "DWH_FLUX": rows.sort_index(kind="stable").replace({"CD_NAT": NATURES}),
    }
    for name, table in raw.items():
        style = {"sep": ";", "decimal": ",", "date_format": "%d/%m/%Y", "encoding": "cp850"}
        table.rename(columns=HEADERS).to_csv(export / f"{name}.txt", index=False, **style)
    (export / "serie.csv").write_text("Mois;BT01\n2024-01;130,8\n2024-02;131\n")
    (config,) = init(tmp_path / "book", source=export)
    text = config.read_text(encoding="utf-8")
    found = read(text, export)
    assert_same(found)
    assert len(found.book.index) == 2 and not found.notices and not found.not_read
    lines = text.splitlines()
    guesses = [at for at, line in enumerate(lines) if " = " in line and line[0] != "#"]
    assert all(lines[at - 1][0] == "#" for at in guesses if not lines[at].startswith("folder"))
    assert load(tmp_path / "s.duckdb", tmp_path / "book").extract.totals["contracts"] == 300


def test_own_settings_are_kept_and_nothing_is_overwritten(tmp_path):
    folder = write_book(tmp_path, transactions={"3000": "-3000"})
    own = '[inflation]\nfuture_path = { 2030 = 0.03 }\n[[stress]]\nname = "Hard"\ncost = 0.1\n'
    (folder / "assumptions.toml").write_text(own)
    (written,) = init(folder, source=folder)
    assert (folder / "assumptions.toml").read_text() == own
    assert settings(written.read_text("utf-8")) == settings(
        f"{own}[ledger]\nnegative_recourse = true"
    )
    with pytest.raises(InputError, match="overwrites nothing"):
        init(folder, source=folder)


def test_what_no_setting_settles_is_written_at_the_top(tmp_path):
    (written,) = init(tmp_path / "new", source=write_book(tmp_path, transactions={"750": "#N/A"}))
    assert written.read_text("utf-8").startswith("# TO MEND: transactions.csv, line 7, paid")


def test_the_date_of_totals_is_guessed_as_the_nearest_close(tmp_path):
    tables = clean()
    claims = tables["claims"].join(
        tables["transactions"].groupby("claim_id")[CASH].sum(), on="claim_id"
    )
    claims.loc[0, "close_date"] = "2025-01-03"
    claims.to_csv(tmp_path / "claims.csv", index=False)
    tables["contracts"].to_csv(tmp_path / "contracts.csv", index=False)
    (written,) = init(tmp_path, source=tmp_path)
    assert str(tomllib.loads(written.read_text("utf-8"))["input"]["totals_date"]) == "2024-12-31"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[overrides.body]\nfamily = "lognormale"\nreason = "x"', "the nearest is 'lognormal'"),
        ('[overrides.copula]\nfamily = "gumble"\nreason = "x"', "'gumble' is not a copula"),
        ('[cost]\nthreshold_method = "best"', "'best' is not a threshold method"),
        ('[discount]\ncurve = "absent.csv"', "absent.csv cannot be read"),
        ('[risk]\nallocate_by = "zone"', "'zone' is not a rating factor"),
    ],
)
def test_a_load_refuses_what_a_run_would(tmp_path, text, cause):
    (write_book(tmp_path) / "assumptions.toml").write_text(text)
    assert not check(tmp_path).ok
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "s.duckdb", tmp_path, reject_to=tmp_path / "rejected.csv")
    assert not (tmp_path / "s.duckdb").exists()
