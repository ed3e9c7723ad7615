import itertools
import json

import numpy as np
import pytest
from scipy import stats

from decennale.laws.copulas.bivariate import (
    COPULAS,
    Copula,
    FrankCopula,
    GaussianCopula,
    GumbelCopula,
    Independence,
    JoeCopula,
    StudentCopula,
    SurvivalClaytonCopula,
)
from decennale.plain import from_plain, to_plain

CASES = [
    GaussianCopula(0.6),
    GaussianCopula(-0.9),
    StudentCopula(0.5, 4.0),
    StudentCopula(-0.3, 7.0),
    GumbelCopula(1.4),
    GumbelCopula(8.0),
    FrankCopula(3.0),
    FrankCopula(-12.0),
    JoeCopula(2.5),
    SurvivalClaytonCopula(1.5),
]
every_copula = pytest.mark.parametrize("copula", CASES, ids=str)


def oracle(copula):
    pv = pytest.importorskip("pyvinecopulib")  # it has no wheel for Linux on ARM
    family, rotation = ("clayton", 180) if copula.name == "survival_clayton" else (copula.name, 0)
    parameters = np.array([[value] for value in vars(copula).values()])
    return pv.Bicop(
        family=getattr(pv.BicopFamily, family), rotation=rotation, parameters=parameters
    )


@every_copula
def test_matches_pyvinecopulib(copula):
    points = np.random.default_rng(1).uniform(0.01, 0.99, (200, 2))
    u, v = points.T
    other = oracle(copula)
    assert copula.logpdf(u, v) == pytest.approx(np.log(other.pdf(points)), abs=1e-8)
    assert copula.cdf(u, v) == pytest.approx(other.cdf(points), abs=1e-7)
    assert copula.kendall_tau() == pytest.approx(other.tau, abs=1e-6)
    drawn = np.column_stack([u, copula.conditional_ppf(u, v)])
    assert other.hfunc1(drawn) == pytest.approx(v, abs=1e-8)


@pytest.mark.parametrize("copula", [*CASES, Independence()], ids=str)
def test_draws_follow_the_cdf(copula):
    draws = copula.sample(np.random.default_rng(2), 10_000)
    for corner in itertools.product([0.1, 0.5, 0.9, 1.0], repeat=2):
        chance = float(copula.cdf(*corner))
        error = np.sqrt(chance * (1 - chance) / len(draws))
        assert (draws <= corner).all(axis=1).mean() == pytest.approx(chance, abs=4 * error + 1e-4)


def test_student_cdf_takes_fractional_degrees_of_freedom():
    law = stats.multivariate_t(shape=[[1, 0.4], [0.4, 1]], df=3.5)
    expected = law.cdf(stats.t.ppf([0.3, 0.8], 3.5), maxpts=50_000, random_state=1)
    assert StudentCopula(0.4, 3.5).cdf(0.3, 0.8) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("kind", COPULAS.values())
def test_everything_is_finite_at_extreme_ranks_and_parameters(kind):
    edges = [0, 1e-10, 0.5, 1 - 1e-10, 1]
    u, v = np.meshgrid(edges, edges)
    for parameters in itertools.product(*kind.bounds):
        copula = kind(*parameters)
        assert np.isfinite([copula.cdf(u, v), copula.logpdf(u, v)]).all()
        drawn = copula.conditional_ppf(u, v)
        assert ((drawn > 0) & (drawn < 1)).all()
        assert (np.diff(drawn, axis=0) >= 0).all()


@pytest.mark.parametrize("u", [1e-10, 1 - 1e-10])
def test_conditional_ppf_keeps_its_digits_in_the_tails(u):
    """Clayton's conditional quantile has a closed form."""
    theta, q = 3.0, np.array([0.01, 0.5, 0.99])
    expected = (1 + (1 - u) ** -theta * ((1 - q) ** (-theta / (1 + theta)) - 1)) ** (-1 / theta)
    assert 1 - SurvivalClaytonCopula(theta).conditional_ppf(u, q) == pytest.approx(
        expected, rel=1e-5, abs=0
    )


@pytest.mark.parametrize("copula", [*CASES, Independence()], ids=str)
def test_round_trips_through_json(copula):
    assert from_plain(Copula, json.loads(json.dumps(to_plain(copula)))) == copula


def test_bad_parameters_and_ranks_are_refused():
    with pytest.raises(ValueError, match="theta of a gumbel copula"):
        GumbelCopula(0.5)
    with pytest.raises(ValueError, match="ranks between 0 and 1"):
        GumbelCopula(2.0).cdf(0.5, np.nan)
