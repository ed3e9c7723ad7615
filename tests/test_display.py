"""Results at a prompt and in a notebook."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from books import load_book

import decennale
from decennale.display import Frames

TRIANGLE = pd.DataFrame(
    [
        (2020 + i, j + 1, 100.0 * (i + 2) * (2 - 0.5**j) + i * j)
        for i in range(4)
        for j in range(4 - i)
    ],
    columns=["origin", "development", "paid"],
)


def test_a_run_says_its_reserve_in_one_line(sample_run):
    net = f"{sample_run.summary['reserve_net'].iloc[-1]:,.0f}"
    text, html = repr(sample_run), sample_run._repr_html_()
    assert text.startswith("<Run: run 1 at 2024-12-31, 2,000 contracts, 200 scenarios")
    assert len(text) < 150
    assert net in text
    assert f"<td>{net}</td>" in html
    assert len(html) < 20_000


def test_other_results_are_as_short(sample_book, tmp_path):
    losses = pd.DataFrame({"loss": np.random.default_rng(1).pareto(3, 400) + 1})
    results = [
        sample_book,
        load_book(tmp_path / "book.duckdb", sample_book),
        decennale.check(contracts=sample_book.contracts.head(3), claims=sample_book.claims),
        decennale.study_triangle(TRIANGLE, value="paid"),
        decennale.study_severity(losses, "loss", threshold=1.5, body="lognormal", resamples=0),
    ]
    for result in results:
        assert repr(result).startswith(f"<{type(result).__name__}: ")
        assert len(repr(result)) < 200
        assert "<table" in result._repr_html_()
    study = results[3]
    reserves = study.frames["reserves"]
    assert reserves["reserve"].sum() == pytest.approx(study.reserves["reserve"].iloc[-1])
    assert reserves["origin"].tolist() == [2020, 2021, 2022, 2023]
    assert all(decennale.charts(result) for result in results[3:])
    with pytest.raises(decennale.InputError, match="SampleBook has no charts"):
        decennale.charts(sample_book)


def test_users_text_is_not_markup(sample_run):
    warning = {"code": "x", "en": "<script>alert(1)</script>", "fr": ""}
    run = replace(sample_run, record={**sample_run.record, "warnings": [warning]})
    assert "<script>" not in run._repr_html_()


def test_frames_add_up_once_and_leave_the_tables_as_they_were(sample_run):
    total, summary = sample_run.summary["reserve_net"].iloc[-1], sample_run.frames["summary_by_doc"]
    assert summary["reserve_net"].sum() == pytest.approx(total)
    summary["reserve_net"] = 0
    assert sample_run.summary["reserve_net"].sum() == pytest.approx(2 * total)
    assert list(sample_run.frames) == list(sample_run.tables)
    for name, frame in sample_run.frames.items():
        assert not frame.select_dtypes(object).eq("total").any(axis=None), name
        for key in {"doc_year", "origin", "occurrence_year", "calendar_year"} & set(frame):
            assert frame[key].dtype.kind == "i", (name, key)


def test_a_level_called_total_is_kept_and_codes_stay_text():
    table = pd.DataFrame({"by": "zone", "part": ["01", "total", "total"], "mean": [1, 2, 3]})
    assert Frames({"allocation": table})["allocation"]["part"].tolist() == ["01", "total"]


def test_a_dict_of_assumptions_is_read_like_the_file():
    given = {"inflation": {"future_rate": 0.03}}
    assert decennale.read_assumptions(given) == decennale.Assumptions(**given)
    with pytest.raises(decennale.InputError, match=r"nearest valid one is inflation\.future_rate"):
        decennale.read_assumptions({"inflation": {"futur_rate": 0.03}})


def test_the_charts_of_the_report_are_figures(sample_run):
    found = decennale.charts(sample_run, lang="fr")
    title = next(iter(found))
    figure = found[title]
    assert figure.get_suptitle() == title
    assert figure.axes[0].has_data()
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(KeyError, match="There are"):
        found["absent"]
