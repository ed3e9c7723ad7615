"""Every frequency model, scored contract by contract on the reports that followed."""

import numpy as np
import pandas as pd
from scipy.special import kl_div

from decennale.errors import DecennaleError
from decennale.laws.arrays import Floats
from decennale.laws.arrivals import Arrivals
from decennale.learning.frequency.registry import FREQUENCY_MODELS
from decennale.notices import Notice, notice
from decennale.parallel import blocks, thread_map
from decennale.projection.valuation import Valuation
from decennale.simulation.expected import within

# One claim where a model expects none would make its deviance infinite.
FLOOR = 1e-4
_BLOCK = 4096


def count_scores(actual: Floats, predicted: Floats) -> dict[str, float]:
    """Mean squared error (Geron 2021, 6.3.1) and mean Poisson deviance."""
    floored = np.maximum(predicted, FLOOR)
    return {
        "mse": float(np.mean((actual - floored) ** 2)),
        "poisson_deviance": float(2 * kl_div(actual, floored).mean()),
        "predicted_claims": float(predicted.sum()),
    }


def _expected(arrivals: Arrivals, contracts: int, months: float) -> Floats:
    shares = within(months, int(np.ceil(months)))
    with np.errstate(over="raise", invalid="raise"):
        counts = np.concatenate(
            list(
                thread_map(
                    lambda rows: arrivals.expected(rows, len(shares)) @ shares,
                    blocks(contracts, _BLOCK),
                )
            )
        )
    if not np.isfinite(counts).all():
        raise ValueError("its expected counts are not finite")
    return counts


def score_frequency_models(
    valuation: Valuation, actual: Floats, months: float
) -> tuple[pd.DataFrame, list[Notice]]:
    """``actual`` is each contract's reports in those months. Those past their cover are left out.

    The valuation's own model and its groups are not fitted again. A model that fails keeps its
    row, with no score.
    """
    histories, own = valuation.histories, valuation.model.frequency
    running = histories.age < histories.end
    if not running.any():
        return pd.DataFrame(), [notice("backtest_no_running_contract")]
    rows, notices = [], []
    for name, fit in FREQUENCY_MODELS.items():
        settings = valuation.assumptions.frequency.model_copy(update={"model": name})
        scores = dict.fromkeys(("mse", "poisson_deviance", "predicted_claims"), np.nan)
        try:
            model = own if name == own.name else fit(histories, own.groups, settings)
            predicted = _expected(model.arrivals(histories), len(histories), months)
        except (DecennaleError, ValueError, ArithmeticError) as error:
            notices.append(notice("backtest_model_failed", model=name, reason=str(error)))
        else:
            scores = count_scores(actual[running], predicted[running])
            notices += [item for item in model.notices if item.code == "frequency_not_converged"]
        rows.append({"model": name, **scores})
    table = pd.DataFrame(rows).assign(
        actual_claims=actual[running].sum(),
        contracts=running.sum(),
        actual_variance=actual[running].var(),
        months=months,
    )
    return table, notices
