import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from decennale.errors import InputError
from decennale.laws.copulas.bivariate import COPULAS, FrankCopula, Independence
from decennale.laws.copulas.nested import NestedCopula
from decennale.learning.dependence import (
    CopulaSelection,
    select_copula,
    select_nested,
    weighted_ranks,
)
from decennale.plain import from_plain, to_plain


def codes(selection):
    return [notice.code for notice in selection.notices]


@pytest.fixture(scope="module")
def claims():
    """Simulated payment, recourse and lifetime."""
    return NestedCopula("gumbel", 10.0, 1.4).sample(np.random.default_rng(3), 2000).T


def test_ranks_are_mid_ranks():
    x = np.random.default_rng(0).integers(0, 9, 50)
    assert weighted_ranks(x, None) == pytest.approx((stats.rankdata(x) - 0.5) / 50)
    assert weighted_ranks([5, 1, 5], [1, 2, 1]) == pytest.approx([0.75, 0.25, 0.75])


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("gaussian", (-0.5,)),
        ("student", (0.5, 3.0)),
        ("gumbel", (1.5,)),
        ("frank", (-4.0,)),
        ("joe", (1.6,)),
        ("survival_clayton", (0.8,)),
    ],
)
def test_recovers_a_known_copula(family, parameters):
    u, v = COPULAS[family](*parameters).sample(np.random.default_rng(4), 30_000).T
    selection = select_copula(np.exp(9 * u), v**2)
    rows = {row.family: row for row in selection.candidates}
    first, *df = rows[family].parameters.values()
    assert first == pytest.approx(parameters[0], rel=0.04)
    assert df == pytest.approx(parameters[1:], rel=0.15)
    # Student's family holds the Gaussian copula as a limit, so either may come first.
    assert selection.copula.name in ({family, "student"} if family == "gaussian" else {family})
    assert not selection.notices


@pytest.mark.parametrize(
    "terms",
    [
        ("gumbel", 10.0, 1.3),
        ("clayton", 8.0, 0.8),
        ("frank", 40.0, 3.0),
        ("joe", 15.0, 1.5),
        ("amh", 0.9, 0.6),
        ("gumbel", 2.0, 2.0),
    ],
)
def test_recovers_a_known_nested_copula(terms):
    fit = select_nested(*NestedCopula(*terms).sample(np.random.default_rng(5), 20_000).T).copula
    assert fit.family == terms[0]
    assert (fit.inner, fit.outer) == pytest.approx(terms[1:], rel=0.06)


@pytest.mark.parametrize("rows", [300, 6000])
def test_weights_equal_repeated_rows(rows):
    rng = np.random.default_rng(6)
    columns = NestedCopula("frank", 12.0, 3.0).sample(rng, rows).T.round(3)
    counts = rng.integers(0, 5, rows)
    for select, data in [(select_copula, columns[::2]), (select_nested, columns)]:
        weighted = select(*data, weights=counts).candidates
        repeated = select(*rng.permutation(data.repeat(counts, axis=1), axis=1)).candidates
        for one, other in zip(weighted, repeated, strict=True):
            assert one.parameters == pytest.approx(other.parameters)
            assert one.log_likelihood == pytest.approx(other.log_likelihood)
            assert one.distance == pytest.approx(other.distance)


def test_independent_columns_give_almost_no_dependence():
    columns = np.random.default_rng(7).random((3, 2000))
    assert select_copula(*columns[:2]).copula.kendall_tau() == pytest.approx(0, abs=0.04)
    assert select_nested(*columns).copula.kendall_taus() == pytest.approx((0, 0), abs=0.04)


def test_heavy_ties_barely_move_the_fit(claims):
    paid, _, lifetime = claims
    fit = select_copula(np.maximum(paid, 0.3), np.floor(5 * lifetime), family="gumbel").copula
    assert fit.theta == pytest.approx(1.4, abs=0.06)


@pytest.mark.parametrize(("factor", "code"), [(0, "copula_one_constant"), (-1, "copula_negative")])
def test_a_lifetime_that_cannot_be_joined_leaves_recourse_joined(claims, factor, code):
    paid, recourse, lifetime = claims
    selection = select_nested(paid, recourse, factor * lifetime)
    assert selection.copula.kendall_taus() == pytest.approx((0.9, 0), abs=0.01)
    assert codes(selection) == [code]


def test_a_constant_recourse_leaves_lifetime_joined(claims):
    fit = select_nested(claims[0], np.ones(2000), claims[2], family="gumbel").copula
    assert fit.inner == fit.outer == pytest.approx(1.4, abs=0.06)


def test_recourse_equal_to_payment_gives_the_strongest_link(claims):
    inner, outer = select_nested(claims[0], claims[0], claims[2]).copula.kendall_taus()
    assert inner == pytest.approx(0.98, abs=0.001)
    assert outer == pytest.approx(1 - 1 / 1.4, abs=0.03)


def test_nothing_to_learn_from_gives_independence_and_says_so(claims):
    constant = select_copula(claims[0], np.zeros(2000))
    assert (constant.copula, codes(constant)) == (Independence(), ["copula_constant"])
    for rows in (0, 5):
        few = select_nested(*claims[:, :rows])
        assert (few.copula, codes(few)) == (NestedCopula.independence(), ["copula_too_few"])


def test_twenty_claims_are_fitted_with_a_warning(claims):
    selection = select_nested(*claims[:, :20])
    assert selection.copula.kendall_taus()[0] == pytest.approx(0.9, abs=0.1)
    assert codes(selection) == ["copula_thin"]


def test_an_imposed_family_is_kept_even_when_it_fits_badly(claims):
    selection = select_copula(claims[0], -claims[2], family="joe")
    assert selection.copula.name == "joe"
    assert codes(selection) == ["copula_poor"]
    assert from_plain(CopulaSelection, to_plain(selection)) == selection


def test_bad_input_is_refused(claims):
    with pytest.raises(InputError, match="gaussian, student, gumbel"):
        select_copula(*claims[:2], family="clayton")
    with pytest.raises(InputError, match="gumbel, clayton, frank, joe, amh"):
        select_nested(*claims, family="gaussian")
    with pytest.raises(InputError, match="missing or infinite"):
        select_copula([1, np.nan], [1, 2])
    with pytest.raises(InputError, match="same length"):
        select_copula([1, 2], [1, 2], weights=[1])


def test_loss_and_alae_give_the_published_frank_parameter(shared):
    """Loss Data Analytics gives 3.114, which takes the 34 censored losses at face value."""
    data = pd.read_csv(shared / "data/severity/lossalaefull.csv")
    ranks = [
        stats.lomax.cdf(data[name], *stats.lomax.fit(data[name], 1.5, floc=0, scale=15_000))
        for name in ("Loss", "ALAE")
    ]
    fit = optimize.minimize_scalar(lambda t: -FrankCopula(t).logpdf(*ranks).sum(), bounds=(1, 6))
    assert fit.x == pytest.approx(3.114, abs=5e-4)
    selection = select_copula(data["Loss"], data["ALAE"])
    assert selection.copula.kendall_tau() == pytest.approx(0.3154, abs=0.02)
