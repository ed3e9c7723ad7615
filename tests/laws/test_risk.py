import math

import numpy as np
import pytest
from scipy import integrate, special

from decennale.laws.families.light import Exponential, Gamma, Lognormal
from decennale.laws.families.power import Pareto
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.risk import LawRisk, ScenarioRisk, law_risk_measures, scenario_risk_measures
from decennale.laws.spliced import own_weight_splice

LOG3 = math.log(3)


@pytest.mark.parametrize(
    ("law", "var", "tvar"),
    [
        (
            Lognormal(LOG3 / 2, math.sqrt(LOG3)),
            [0, 1.7321, 9.7119, 19.8392, 25.7685],
            [3, 5.1163, 16.5211, 30.1768, 37.9774],
        ),
        (
            Gamma(0.5, 6.0),
            [0, 1.3648, 11.5244, 19.9047, 23.6383],
            [3, 5.5720, 16.7460, 25.3475, 29.1421],
        ),
        (
            Pareto(3.0, 6.0),
            [0, 1.5595, 10.2865, 21.8495, 29.0882],
            [3, 5.3393, 18.4298, 35.7743, 46.6323],
        ),
    ],
)
def test_reproduces_marceau(law, var, tvar):
    """Marceau (2019): three laws of mean 3 and variance 18."""
    rows = law_risk_measures(law, levels=[0, 0.5, 0.95, 0.99, 0.995])
    assert [row.value for row in rows if row.measure == "var"] == pytest.approx(var, abs=1e-4)
    assert [row.value for row in rows if row.measure == "tvar"] == pytest.approx(tvar, abs=1e-4)


@pytest.mark.parametrize("shape", [-0.4, 0.3, 0.74, 0.99])
def test_generalized_pareto_closed_forms(shape):
    """Barde, table 1.3, up to shapes at which a measure barely exists."""
    risk, growth = LawRisk(GeneralizedPareto(shape, 2.0)), 0.01**-shape
    tvar = 2 / shape * (growth / (1 - shape) - 1)
    gini = 4 * growth / ((1 - shape) * (2 - shape))
    assert risk.tail_value_at_risk(0.99) == pytest.approx(tvar)
    assert risk.tail_median(0.99) == pytest.approx(2 / shape * (0.005**-shape - 1))
    assert risk.gini_shortfall(0.99, loading=0.3) == pytest.approx(tvar + 0.3 * gini)
    hazards = 2 / (0.75 - shape) if shape < 0.75 else math.inf
    assert risk.proportional_hazards(0.75) == pytest.approx(hazards)


def test_wang_moves_a_lognormal_law():
    assert LawRisk(Lognormal(1.0, 2.0)).wang(0.5) == pytest.approx(math.exp(1 + 0.5 * 2 + 2))


def test_wang_of_a_tail_that_barely_has_a_mean():
    def integrand(y):  # with y = log(1 + x)
        return math.exp(y + special.log_ndtr(special.ndtri_exp(-1.02 * y) + 0.5))

    expected = integrate.quad(integrand, 0, 10_000, points=[1, 10, 100, 1000])[0]
    assert LawRisk(Pareto(1.02, 1.0)).wang(0.5) == pytest.approx(expected)


@pytest.mark.parametrize("shape", [1.0, 1.4])
def test_without_a_mean_only_quantiles_are_finite(shape):
    law = own_weight_splice(Lognormal(0.0, 1.0), GeneralizedPareto(shape, 1.0), 3.0)
    sample = law.sample(np.random.default_rng(1), 100)
    for row in law_risk_measures(law) + scenario_risk_measures(sample, tail_index=1 / shape):
        assert (row.value == math.inf) == (row.measure not in ("var", "tail_median"))


@pytest.mark.parametrize(
    "law",
    [Exponential(3.0), own_weight_splice(Lognormal(0.0, 1.0), GeneralizedPareto(-0.1, 4.0), 3.0)],
)
def test_a_fine_sample_has_the_measures_of_its_law(law):
    sample = law.ppf((np.arange(200_000) + 0.5) / 200_000)
    for one, other in zip(scenario_risk_measures(sample), law_risk_measures(law), strict=True):
        assert one.measure == other.measure
        assert one.value == pytest.approx(other.value, rel=1e-3)


def test_scenarios_by_hand():
    risk = ScenarioRisk([10, -20, 0, 30])
    assert risk.value_at_risk(0.5) == 0
    assert risk.tail_value_at_risk(0.6) == pytest.approx((0.15 * 10 + 0.25 * 30) / 0.4)
    assert risk.stop_loss(-5) == pytest.approx(55 / 4)
    assert risk.gini_shortfall(0.5, loading=0.5) == pytest.approx(20 + 0.5 * 10)
    assert risk.proportional_hazards(1) == risk.wang(0) == pytest.approx(5)
    assert ScenarioRisk(np.arange(1, 101)).value_at_risk(0.55) == 55


def test_one_scenario_is_its_own_risk():
    assert {r.value for r in scenario_risk_measures([-7.0]) if r.measure != "stop_loss"} == {-7}


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="below 1"):
        scenario_risk_measures([1.0], levels=[99.5])
    for scenarios in ([], [1, math.nan]):
        with pytest.raises(ValueError, match="finite amounts"):
            scenario_risk_measures(scenarios)
