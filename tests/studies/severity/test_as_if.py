import pandas as pd
import pytest
from numpy.testing import assert_allclose

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.losses import Terms, read_losses
from decennale.studies.severity.as_if import bring_to_date

YEARLY = pd.DataFrame({"année": [2022, 2020, 2021], "indice": [150, 100, 120]})
MONTHLY = pd.DataFrame({"month": ["2020-01", "2021-01"], "value": [100, 104.04]})


def indexed(dates, index, as_if=None, **terms):
    frame = pd.DataFrame({"loss": 60.0, "date": dates})
    losses = read_losses(frame, "loss", terms=Terms(date="date", **terms), settings=Input())
    return bring_to_date(losses, index, as_if, Input())


def test_a_loss_is_multiplied_by_the_ratio_of_the_indices():
    assert_allclose(indexed([2020, 2021, 2022], YEARLY).amounts, [90, 75, 60])
    assert_allclose(indexed([2020, 2021, 2022], YEARLY, 2021).amounts, [72, 60, 48])


def test_gaps_and_later_months_follow_the_index_s_rate():
    losses = indexed(["2020-01-20", "2020-07-20"], MONTHLY, "2021-07")
    assert_allclose(losses.amounts, [60 * 1.02**3, 60 * 1.02**2])
    assert "severity_index_extended" in {item.code for item in losses.notices}


def test_the_deductible_rises_to_its_highest_indexed_value():
    losses = indexed([2020, 2021, 2022], YEARLY, deductible=50)
    assert_allclose([losses.deductible, *losses.amounts, losses.years_covered], [75, 90, 75, 3])


def test_the_bundled_index_raises_old_losses():
    assert indexed([2010], "bt01", 2024).amounts[0] == pytest.approx(60 * 1.31, rel=0.02)


def test_a_date_that_is_none_is_refused():
    with pytest.raises(InputError, match="Give a year or a month"):
        indexed([2020], YEARLY, "soon")
