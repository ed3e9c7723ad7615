"""A backtest with no dates."""

import datetime as dt

import pandas as pd
import pytest
from typer.testing import CliRunner

from decennale.cli.app import app
from decennale.errors import EstimationError
from decennale.studies.backtest import frequency, study
from decennale.studies.backtest.dates import year_ends


@pytest.mark.parametrize(
    ("until", "last"),
    [("2024-12-31", 2023), ("2024-12-01", 2023), ("2024-09-30", 2022), ("2025-03-31", 2023)],
)
def test_the_last_year_end_leaves_about_a_year_of_actuals(until, last):
    expected = [dt.date(year, 12, 31) for year in (last - 2, last - 1, last)]
    assert year_ends(dt.date.fromisoformat(until)) == expected


def test_the_command_picks_its_dates_and_heads_its_report_with_each(
    sample_store, sample_book, tmp_path, monkeypatch
):
    learned = study.stored_or_learned

    def learn_from_2022(store, book, *others):
        if book.as_of.year < 2022:
            raise EstimationError("too thin")
        return learned(store, book, *others)

    monkeypatch.setattr(study, "stored_or_learned", learn_from_2022)
    default = dict([next(iter(frequency.FREQUENCY_MODELS.items()))])
    monkeypatch.setattr(frequency, "FREQUENCY_MODELS", default)
    command = ["backtest", str(sample_store), "--scenarios", "0", "--out", str(tmp_path)]
    done = CliRunner().invoke(app, command, catch_exceptions=False)
    assert "2021-12-31 cannot be valued, and is left out: too thin" in done.stderr
    assert f"up to {sample_book.transactions['date'].max():%Y-%m-%d}" in done.stdout

    ours = pd.read_csv(tmp_path / "scores.csv").query(
        "method == 'contract_level' & measure == 'net'"
    )
    assert list(ours["as_of"]) == ["2022-12-31", "2023-12-31"]
    first_screen = (tmp_path / "report.html").read_text("utf-8").partition("<nav")[0]
    for day, bias in zip(ours["as_of"], ours["bias"], strict=True):
        assert f"Bias from {day}</dt><dd>{bias:+.1%}" in first_screen
        assert f"{bias:+.1%} from {day}" in done.stdout


def test_a_history_too_short_for_any_year_end_is_refused(sample_store):
    with pytest.raises(EstimationError, match="No year end from 2001-12-31 to 2003-12-31"):
        study.backtest(sample_store, until="2004-12-31")
