import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_poisson_deviance, mean_squared_error

from decennale.studies.backtest.frequency import FLOOR, count_scores
from decennale.studies.backtest.scores import long_table, percentile, score_table


def test_count_scores_match_scikit_learn():
    actual, predicted = np.array([0.0, 1, 3, 1]), np.array([0.2, 0.7, 1.5, 0])
    found, floored = count_scores(actual, predicted), [0.2, 0.7, 1.5, FLOOR]
    assert found["mse"] == pytest.approx(mean_squared_error(actual, floored))
    assert found["poisson_deviance"] == pytest.approx(mean_poisson_deviance(actual, floored))


def test_ties_count_half_and_a_certain_outcome_has_no_percentile():
    draws = np.array([[1.0, 0, 0], [2, 0, 0], [3, 5, 0], [4, 6, 0]])
    assert percentile(draws, np.array([3.5, 0, 0])) == pytest.approx(
        [0.75, 0.25, np.nan], nan_ok=True
    )


def test_bias_and_cohort_error_by_hand():
    def table(paid):
        return pd.DataFrame({"claims": 0.0, "paid": paid, "recovered": [0, 300.0]}, [2020, 2021])

    predictions = {"a": table([130.0, 90]), "b": table([100, np.nan])}
    found = score_table(long_table(predictions, table([100.0, 100]), {}))
    found = found.set_index(["method", "measure"])[["bias", "cohort_error"]]
    assert found.loc["a", "paid"].tolist() == pytest.approx([0.1, 0.2])
    assert found.loc["a", "net"].tolist() == pytest.approx([0.2, 0.4])  # of a net of -100
    assert found.loc["a", "claims"].isna().all()
    assert found.loc["b", "net"].isna().all()
