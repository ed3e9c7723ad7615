import json
import math

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from decennale.laws.families import (
    FAMILIES,
    GB2,
    BetaPrime,
    Burr,
    Champernowne,
    Coxian2,
    Erlang,
    Exponential,
    Gamma,
    Lognormal,
    Pareto,
    Weibull,
)
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.law import Law
from decennale.laws.shifted import Shifted
from decennale.laws.spliced import Spliced, continuous_splice, own_weight_splice
from decennale.laws.tabulated import Tabulated
from decennale.laws.truncated import Truncated
from decennale.plain import from_plain, to_plain

WITH_ORACLE = [
    (Exponential(30), stats.expon(scale=30)),
    (Lognormal(3, 1.2), stats.lognorm(1.2, scale=math.exp(3))),
    (Gamma(0.6, 40), stats.gamma(0.6, scale=40)),
    (Erlang(3, 10), stats.erlang(3, scale=10)),
    (Weibull(0.7, 25), stats.weibull_min(0.7, scale=25)),
    (Burr(2, 1.6, 30), stats.burr12(2, 1.6, scale=30)),
    (Pareto(2.5, 40), stats.lomax(2.5, scale=40)),
    (BetaPrime(2, 3, 20), stats.betaprime(2, 3, scale=20)),
    (GB2(3, 0.7, 1, 20), stats.burr(3, 0.7, scale=20)),
    (Champernowne(2.5, 20, 0), stats.fisk(2.5, scale=20)),
    (Coxian2(0, 10, 10), stats.gamma(2, scale=10)),
    (GeneralizedPareto(0.4, 20), stats.genpareto(0.4, scale=20)),
    (GeneralizedPareto(0, 20), stats.expon(scale=20)),
    (GeneralizedPareto(-0.2, 20), stats.genpareto(-0.2, scale=20)),
    (Shifted(GeneralizedPareto(0.25, 2.5), 10), stats.pareto(4, scale=10)),
    (Truncated(Exponential(30), 0, 60), stats.truncexpon(2, scale=30)),
    (Tabulated(np.array([5.0, 15, 45]), np.array([1, 0.75, 0])), stats.uniform(5, 40)),
]
OTHERS = [
    GB2(0.6, 2, 6, 30),
    Champernowne(2.2, 20, 15),
    Coxian2(0.4, 5, 60),
    Truncated(Burr(2, 0.2, 10), 2, 500),
    Truncated(Pareto(2.2, 10), 30),
    own_weight_splice(Weibull(0.8, 20), GeneralizedPareto(0.3, 40), 50),
    continuous_splice(Lognormal(3, 1), GeneralizedPareto(0.3, 40), 50, lower=4),
]
LAWS = [law for law, _ in WITH_ORACLE] + OTHERS
LEVELS = np.array([1e-4, 0.05, 0.5, 0.9, 0.9999])


def test_every_family_is_covered():
    assert set(FAMILIES.values()) <= {type(law) for law in LAWS}


@pytest.mark.parametrize(("law", "oracle"), WITH_ORACLE, ids=lambda law: type(law).__name__)
def test_matches_scipy(law, oracle):
    x = oracle.ppf(LEVELS)
    assert law.ppf(LEVELS) == pytest.approx(x, rel=1e-8)
    assert law.cdf(x) == pytest.approx(LEVELS, rel=1e-8)
    assert law.sf(x) == pytest.approx(1 - LEVELS, rel=1e-8)
    assert law.logpdf(x) == pytest.approx(oracle.logpdf(x), rel=1e-8)
    assert law.mean() == pytest.approx(oracle.mean(), rel=1e-8)
    assert law.moment(2) == pytest.approx(oracle.var() + oracle.mean() ** 2, rel=1e-8)


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.name)
def test_density_and_limited_mean_are_integrals(law):
    low, cap = law.ppf([0.01, 0.97])
    kinks = [at for at in (15, 50) if low < at < cap]
    mass = integrate.quad(lambda x: math.exp(law.logpdf(x)), low, cap, points=kinks)[0]
    assert mass == pytest.approx(0.96, rel=1e-7)
    area = integrate.quad(law.sf, low, cap, points=kinks)[0]
    assert np.diff(law.limited_mean([low, cap]))[0] == pytest.approx(area, rel=1e-7)
    assert law.limited_mean([0, 1e30, np.inf]) == pytest.approx([0, law.mean(), law.mean()])


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.name)
def test_ends_shapes_and_storage(law):
    assert law.cdf([-1, 0, np.inf]).tolist() == [0, 0, 1]
    assert law.sf([-1, 0, np.inf]).tolist() == [1, 1, 0]
    assert law.logpdf([-1, np.inf]).tolist() == [-np.inf, -np.inf]
    assert law.ppf([0, 1]) == pytest.approx(law.isf([1, 0]))
    assert law.ppf(np.full((2, 3), 0.3)).shape == (2, 3)
    stored = from_plain(Law, json.loads(json.dumps(to_plain(law), allow_nan=False)))
    assert stored.ppf(0.7) == law.ppf(0.7)


@pytest.mark.parametrize("law", [law for law in LAWS if law.isf(0) == np.inf], ids=repr)
def test_stays_accurate_far_in_the_tail(law):
    chances = np.array([1e-10, 1e-30, 1e-100])
    assert law.sf(law.isf(chances)) == pytest.approx(chances, rel=1e-7, abs=0)


def test_coxian_is_a_phase_type_law():
    generator = np.array([[-1 / 5, 0.6 / 5], [0, -1 / 60]])
    assert Coxian2(0.4, 5, 60).sf(70) == pytest.approx(linalg.expm(70 * generator)[0].sum())


def test_champernowne_follows_its_published_formula():
    rise = (70 + 15) ** 2.2 - 15**2.2
    expected = rise / (rise + 35**2.2 - 15**2.2)
    assert Champernowne(2.2, 20, 15).cdf(70) == pytest.approx(expected)


def test_missing_moments_are_infinite():
    no_mean = GeneralizedPareto(1.0, 5)
    for law in (no_mean, Burr(2, 0.5, 1), Champernowne(0.9, 1, 1), Truncated(no_mean, 3)):
        assert law.mean() == math.inf
    spliced = own_weight_splice(Exponential(5), GeneralizedPareto(0.5, 5), 10)
    assert spliced.mean() < math.inf == spliced.moment(2)
    assert no_mean.limited_mean(20) == pytest.approx(5 * math.log(5))


def test_quadrature_reaches_a_mean_that_barely_exists():
    assert Truncated(Pareto(1.02, 10), 30).mean() == pytest.approx(30 + 40 / 0.02, rel=1e-9)


def test_truncation_to_a_tiny_mass_loses_nothing():
    far = Truncated(Exponential(1), 300, 310)
    assert far.mean() == pytest.approx(stats.truncexpon(10, loc=300).mean(), rel=1e-12)
    assert far.ppf(0.5) == pytest.approx(stats.truncexpon(10, loc=300).median(), rel=1e-12)
    near = Truncated(Weibull(2, 1e40), 0, 3)  # a density proportional to x
    assert (near.mean(), near.cdf(1.5), near.isf(0.75)) == pytest.approx((2, 0.25, 1.5))


def test_joins_keep_their_promises():
    body, tail = Lognormal(3, 1), GeneralizedPareto(0.3, 40)
    assert own_weight_splice(body, tail, 50).cdf([10, 50]) == pytest.approx(body.cdf([10, 50]))
    smooth = continuous_splice(body, tail, 50)
    assert smooth.logpdf(50) == pytest.approx(smooth.logpdf(50 + 1e-9))


def test_layer_premiums_match_deprey():
    """Deprey and Godzinski (2007), 5.2.6, model 2: layers of one million."""
    law = own_weight_splice(Weibull(0.6, 355_276), GeneralizedPareto(0.28, 909_442), 1e6)
    retentions = np.array([0.5, 2, 3, 4, 5, 10, 15, 20]) * 1e6
    premiums = law.limited_mean(retentions + 1e6) - law.limited_mean(retentions)
    published = [166_359, 40_972, 20_529, 11_526, 7_019, 1_184, 364, 150]
    assert premiums == pytest.approx(published, rel=0.015)


def test_value_at_risk_matches_barde():
    """Barde, table 3.7, from his tables 3.3 and 3.4. The body plays no part at these levels."""
    tail = GeneralizedPareto(1 / 1.41, 117_038 / 1.41)
    law = Spliced(Truncated(Lognormal(8.65, 2.69), 0, 75_000), tail, 75_000, 1 - 0.9122)
    published = [132_641, 506_275, 855_356, 2_774_855]
    assert law.ppf([0.95, 0.99, 0.995, 0.999]) == pytest.approx(published, rel=0.01)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Gamma(0, 1),
        lambda: GeneralizedPareto(math.nan, 1),
        lambda: Truncated(Exponential(1), 5, 5),
        lambda: Truncated(GeneralizedPareto(-0.5, 1), 3, 4),
        lambda: Spliced(Exponential(1), GeneralizedPareto(0.1, 1), 2, 0.1),
    ],
)
def test_impossible_laws_are_refused(build):
    with pytest.raises(ValueError):
        build()
