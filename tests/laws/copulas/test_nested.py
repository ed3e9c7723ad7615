import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import roots_legendre

from decennale.laws.copulas.nested import NESTED_FAMILIES, NestedCopula
from decennale.plain import from_plain, to_plain

MODERATE = [
    NestedCopula("gumbel", 3.0, 1.3),
    NestedCopula("clayton", 3.0, 0.7),
    NestedCopula("frank", 9.0, 2.0),
    NestedCopula("joe", 4.0, 1.5),
    NestedCopula("amh", 0.9, 0.4),
]
STRONG = [
    NestedCopula("gumbel", 33.0, 1.3),
    NestedCopula("clayton", 65.0, 0.7),
    NestedCopula("frank", 130.0, 2.0),
    NestedCopula("joe", 65.0, 1.5),
]
TEXTBOOK = {
    "gumbel": lambda u, v, t: np.exp(-(((-np.log(u)) ** t + (-np.log(v)) ** t) ** (1 / t))),
    "clayton": lambda u, v, t: (u**-t + v**-t - 1) ** (-1 / t),
    "frank": lambda u, v, t: -np.log1p(np.expm1(-t * u) * np.expm1(-t * v) / np.expm1(-t)) / t,
    "joe": lambda u, v, t: 1 - (1 - (1 - (1 - u) ** t) * (1 - (1 - v) ** t)) ** (1 / t),
    "amh": lambda u, v, t: u * v / (1 - t * (1 - u) * (1 - v)),
}


@pytest.mark.parametrize("copula", MODERATE, ids=str)
def test_cdf_and_density_match_the_textbook_formula(copula):
    pair = TEXTBOOK[copula.family]

    def cdf(u1, u2, u3):
        return pair(pair(u1, u2, copula.inner), u3, copula.outer)

    points, step = np.random.default_rng(1).uniform(0.15, 0.85, (3, 50)), 5e-4
    assert copula.cdf(*points) == pytest.approx(cdf(*points), abs=1e-12)
    box = sum(
        np.prod(signs) * cdf(*(points + step * np.array(signs)[:, None]))
        for signs in itertools.product([-1, 1], repeat=3)
    )
    density = box / (2 * step) ** 3
    assert np.exp(copula.logpdf(*points)) == pytest.approx(density, rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("copula", MODERATE + STRONG, ids=str)
def test_draws_follow_the_cdf_and_the_kendall_taus(copula):
    draws = copula.sample(np.random.default_rng(2), 10_000)
    for corner in itertools.product([0.1, 0.5, 0.9, 1.0], repeat=3):
        chance = float(copula.cdf(*corner))
        error = np.sqrt(chance * (1 - chance) / len(draws))
        assert (draws <= corner).all(axis=1).mean() == pytest.approx(chance, abs=4 * error + 1e-4)
    taus = [stats.kendalltau(draws[:, 0], other).statistic for other in draws.T[1:]]
    assert copula.kendall_taus() == pytest.approx(taus, abs=0.02)


@pytest.mark.parametrize("copula", STRONG, ids=str)
@pytest.mark.parametrize("u1", [1e-9, 0.4, 1 - 1e-9])
def test_the_third_rank_has_the_conditional_law_of_the_density(copula, u1):
    u2, (low, high) = copula.conditional_ppf(u1, 0.7, [0.2, 0.9])
    nodes, weights = roots_legendre(200)
    start, end = np.log([low / (1 - low), high / (1 - high)])
    u3 = 1 / (1 + np.exp(-(start + (end - start) * (nodes + 1) / 2)))
    margin = NESTED_FAMILIES[copula.family](copula.inner).logpdf(np.array(u1), u2[0])
    density = np.exp(copula.logpdf(u1, u2[0], u3) - margin) * u3 * (1 - u3)
    assert density @ weights * (end - start) / 2 == pytest.approx(0.7, abs=1e-4)


@pytest.mark.parametrize("family", NESTED_FAMILIES)
def test_everything_is_finite_at_extreme_ranks_and_parameters(family):
    low, high = NESTED_FAMILIES[family].bounds
    ranks = np.meshgrid(*[[0, 1e-9, 0.5, 1 - 1e-9, 1]] * 3)
    for inner, outer in [(low, low), (high, low), (high, high)]:
        copula = NestedCopula(family, inner, outer)
        values = [copula.cdf(*ranks), copula.logpdf(*ranks), *copula.conditional_ppf(*ranks)]
        assert np.isfinite(values).all()


def test_independence_leaves_the_levels_as_they_are():
    assert NestedCopula.independence().conditional_ppf(0.9, 0.2, 0.7) == pytest.approx((0.2, 0.7))


def test_round_trips():
    assert from_plain(NestedCopula, to_plain(MODERATE[0])) == MODERATE[0]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (("gumbel", 1.5, 2.0), "at least outer"),
        (("amh", 1.5, 0.5), "lies in"),
        (("gaussian", 0.5, 0.1), "gumbel, clayton"),
    ],
)
def test_what_is_no_copula_is_refused(terms, message):
    with pytest.raises(ValueError, match=message):
        NestedCopula(*terms)
