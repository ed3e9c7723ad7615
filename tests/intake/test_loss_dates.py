import numpy as np
import pandas as pd
import pytest

from decennale.assumptions.inputs import Input
from decennale.intake.losses import Terms, read_losses

DATES = [f"{year}-{month:02}-15" for year in range(2011, 2021) for month in range(1, 13)] * 3


def read(dates):
    frame = pd.DataFrame({"loss": 1.0, "date": dates})
    losses = read_losses(frame, "loss", terms=Terms(date="date"), settings=Input())
    return losses, {item.code: item.en for item in losses.notices}


@pytest.mark.parametrize(
    "strays",
    [
        ["1960-01-01"],
        ["2010-01-20"],
        ["2099-12-31", "1911-05-02", "2002-03-04"],
        ["1901-01-01"] * 60,
    ],
)
def test_stray_dates_are_named_and_do_not_lengthen_the_period(strays):
    losses, said = read([*strays, *DATES])
    assert (losses.years_covered, losses.is_stray.sum()) == (10, len(strays))
    assert f"{strays[0]} [1]" in said["losses_stray_dates"]


def test_a_stray_year():
    losses, said = read([int(date[:4]) for date in DATES] + [2102])
    assert losses.years_covered == 10
    assert "2102" in said["losses_stray_dates"]


def test_years_missing_from_a_dense_file_are_named_and_not_counted():
    losses, said = read([date for date in DATES if date[:4] not in ("2013", "2014", "2018")])
    assert losses.years_covered == 7
    assert "2013–2014, 2018" in said["losses_missing_years"]


def test_quiet_years_of_a_sparse_file_are_named_and_counted():
    losses, said = read([2010, 2011, 2011, 2013, 2014, 2014, 2017, 2019])
    assert losses.years_covered == 10
    assert "2012, 2015–2016, 2018" in said["losses_quiet_years"]


def test_dates_that_stand_for_their_years_cover_whole_years():
    assert read([f"{date[:4]}-01-01" for date in DATES])[0].years_covered == 10


@pytest.mark.parametrize("count", [20, 200, 2000])
def test_dates_drawn_at_random_have_no_stray(count):
    for seed in range(10):
        days = np.random.default_rng(seed).integers(0, 3650, count)
        losses, said = read(np.datetime64("2010-01-01") + days)
        assert not losses.is_stray.any()
        assert "losses_missing_years" not in said
