import math

import numpy as np
import pytest
from scipy import stats

from decennale.laws.compound import Atoms, Binomial, NegativeBinomial, Poisson, compound
from decennale.laws.families.light import Exponential, Gamma
from decennale.laws.families.power import Pareto


@pytest.mark.parametrize(
    ("size", "probability", "published"),
    [
        (1, 1 / 201, [138.320, 1063.959, 339.320, 1264.95]),
        (2, 1 / 101, [167.509, 748.435, 306.217, 861.41]),
        (5, 1 / 41, [186.499, 511.316, 271.108, 567.14]),
        (25, 1 / 9, [196.973, 332.139, 235.481, 352.00]),
    ],
)
def test_reproduces_marceau(size, probability, published):
    """Marceau (2019): negative binomial counts of mean 200, exponential claims."""
    total = compound(NegativeBinomial(size, probability), Exponential(1.0))
    measures = total.value_at_risk, total.tail_value_at_risk
    found = [measure(level) for measure in measures for level in (0.5, 0.995)]
    assert found == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize(
    ("count", "law"),
    [
        (Poisson(0.01), stats.poisson(0.01)),
        (Poisson(60_000), stats.poisson(60_000)),
        (Binomial(40, 0.3), stats.binom(40, 0.3)),
        (NegativeBinomial(0.3, 0.02), stats.nbinom(0.3, 0.02)),
    ],
)
def test_matches_the_mixture_of_gamma_laws(count, law):
    total = compound(count, Gamma(2.0, 5.0))
    counts = np.arange(max(law.ppf(1e-12), 1), law.isf(1e-12))
    for level in (0.995, 0.999):
        amount = total.value_at_risk(level)
        exact = law.pmf(0) + law.pmf(counts) @ stats.gamma.cdf(amount, 2 * counts, scale=5)
        assert exact == pytest.approx(level, abs=2e-5)


def test_atoms_on_the_grid_are_exact():
    total = compound(Poisson(8), Atoms(np.array([0, 100.0]), np.array([0.5, 0.5])), step=100)
    amounts = np.array([-1, 0, 250, 900])
    assert total.cdf(amounts) == pytest.approx(stats.poisson(4).cdf(amounts // 100), abs=1e-7)
    assert total.value_at_risk(0.99) == 900


def test_atoms_off_the_grid_keep_their_mean():
    atoms = Atoms(np.array([0.3, 1.9]), np.array([0.6, 0.4]))
    total = compound(Binomial(5, 1.0), atoms, step=1, top_level=1 - 1e-8)
    assert (1 - total.cdf(np.arange(11))).sum() == pytest.approx(5 * 0.94)


def test_a_heavy_tail_does_not_wrap_round():
    claim = Pareto(1.1, 1.0)
    total = compound(Binomial(1, 1.0), claim, top_level=0.99)
    assert total.value_at_risk(0.99) == pytest.approx(claim.ppf(0.99), rel=1e-4)
    assert total.tail_value_at_risk(0.99) == pytest.approx(11 * 0.01 ** (-1 / 1.1) - 1, rel=1e-4)
    with pytest.raises(ValueError, match="raise top_level"):
        total.value_at_risk(0.99999)


def test_claims_without_a_mean_have_a_var_and_no_tvar():
    total = compound(Poisson(5), Pareto(0.9, 1.0))
    rng = np.random.default_rng(1)
    counts = rng.poisson(5, 200_000)
    simulated = np.bincount(np.arange(200_000).repeat(counts), rng.pareto(0.9, counts.sum()))
    assert total.value_at_risk(0.9) == pytest.approx(np.quantile(simulated, 0.9), rel=0.02)
    assert total.tail_value_at_risk(0.9) == math.inf


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="add up to 1"):
        Atoms(np.array([1.0]), np.array([0.5]))
    with pytest.raises(ValueError, match="zero or more"):
        Atoms(np.array([-1.0]), np.array([1.0]))
    with pytest.raises(ValueError, match="larger step"):
        compound(Poisson(1000), Exponential(1.0), step=1e-6)
