import chainladder as cl
import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from decennale.triangles.analysis import analyse
from decennale.triangles.selection import Selection
from decennale.triangles.tail import fit_tail
from decennale.triangles.triangle import Triangle

RAA = cl.load_sample("raa")
OURS = Triangle(tuple(range(1981, 1991)), RAA.values[0, 0])


def rows(found, method="chain_ladder"):
    return found.methods[found.methods["method"] == method]


def bootstrap(triangle, **selection):
    return rows(analyse(triangle, seed=1, selection=Selection(**selection)), "bootstrap").iloc[-1]


def regular(size=8, seed=1):
    """Over-dispersed Poisson movements, future included."""
    means = np.outer(np.linspace(900, 1200, size), 0.6 ** np.arange(size))
    return 2.0 * np.random.default_rng(seed).poisson(means / 2)


def cut(movements, known_from=None):
    size = len(movements)
    past = np.where(np.add.outer(range(size), range(size)) < size, movements, np.nan)
    return Triangle(tuple(range(2001, 2001 + size)), past).adding_up(past, known_from)


@pytest.mark.filterwarnings("ignore::UserWarning:chainladder")
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"last": 3}, {"n_periods": 3}),
        ({"average": "simple"}, {"average": "simple"}),
        ({"last": 5, "average": "simple"}, {"n_periods": 5, "average": "simple"}),
        ({"exclude": ("1982:12", "1985:24-36")}, {"drop": [("1982", 12), ("1985", 24)]}),
        # The package names a diagonal of ratios by the year in which they start.
        ({"exclude": ("diagonal:1987",)}, {"drop_valuation": "1986"}),
    ],
)
def test_factors_reserves_and_mack_errors_match_chainladder_python_on_raa(ours, theirs):
    developed = cl.Development(sigma_interpolation="mack", **theirs).fit_transform(RAA)
    mack = cl.MackChainladder().fit(developed)
    found = analyse(OURS, seed=1, selection=Selection(**ours))
    assert_allclose(found.factors["factor"], developed.ldf_.values.ravel())
    assert_allclose(found.factors["sigma"], developed.sigma_.values.ravel())
    assert rows(found)["reserve"].iloc[-1] == pytest.approx(mack.ibnr_.sum())
    errors = rows(found)["std_error"].to_numpy()
    assert_allclose(errors[:-1], np.nan_to_num(mack.mack_std_err_.values[0, 0, :, -1]))
    assert errors[-1] == pytest.approx(mack.total_mack_std_err_.iloc[0, 0])


def test_imposed_factors_match_chainladder_python_on_raa():
    factors = {12 * (step + 1): 1 + 1.5 / 2**step for step in range(9)}
    theirs = cl.Chainladder().fit(cl.DevelopmentConstant(factors, style="ldf").fit_transform(RAA))
    found = analyse(OURS, seed=1, selection=Selection(factors=factors))
    assert rows(found)["reserve"].iloc[-1] == pytest.approx(theirs.ibnr_.sum())


def test_imposing_the_averages_changes_nothing():
    plain = analyse(OURS, seed=1)
    same = dict(plain.factors[["from_months", "factor"]].values)
    again = analyse(OURS, seed=1, selection=Selection(factors=same))
    assert_allclose(*(found.methods.select_dtypes("number") for found in (plain, again)))


def test_a_last_step_with_no_ratio_left_does_not_develop_and_says_so():
    found = analyse(OURS, seed=1, selection=Selection(exclude=("1981:*",)))
    assert found.factors["factor"].iloc[-1] == 1
    assert [f.origins for f in found.findings if f.code == "no_ratio_left"] == ["108–120"]
    assert set(found.link_ratios.query("not used")["origin"]) == {1981}


@pytest.mark.parametrize("average", ["weighted", "simple"])
def test_the_one_year_error_is_that_of_simulated_next_diagonals(average):
    triangle, selection = cut(regular(6)), Selection(average=average)
    found = analyse(triangle, seed=1, selection=selection)
    factors, sigma = (found.factors[name].to_numpy() for name in ("factor", "sigma"))
    power, random = 2 if average == "simple" else 1, np.random.default_rng(2)
    ultimates = np.zeros((50_000, 6))
    for step in range(5):
        row, starts = 5 - step, triangle.values[: 6 - step, step]
        weights = starts ** (2 - power)
        deviation = sigma[step] * np.sqrt(1 / weights[-1] + 1 / weights[:-1].sum())
        ratio = random.normal(factors[step], deviation, len(ultimates))
        revised = factors[step] + (ratio - factors[step]) * weights[-1] / weights.sum()
        ultimates[:, row + 1 :] *= revised[:, None]
        ultimates[:, row] = starts[-1] * ratio
    error = rows(found)["one_year_std_error"].iloc[-1]
    assert error == pytest.approx(ultimates.sum(axis=1).std(), rel=0.015)


@pytest.mark.parametrize("choice", [{"last": 3}, {"average": "simple"}, {"factors": {24: 1.6}}])
def test_the_bootstrap_is_centred_on_the_selected_reserve(choice):
    triangle = cut(regular() * np.linspace(1, 1.6, 8)[:, None] ** np.minimum(range(8), 1))
    selected = rows(analyse(triangle, seed=1, selection=Selection(**choice)))["reserve"].iloc[-1]
    assert bootstrap(triangle, **choice)["reserve"] == pytest.approx(selected, rel=0.005)


def test_an_excluded_outlier_leaves_the_bootstrap_too():
    movements = regular()
    usual = bootstrap(cut(movements))["std_error"]
    movements[1, 3] += 900
    assert bootstrap(cut(movements))["std_error"] > 4 * usual
    excluded = bootstrap(cut(movements), exclude=("2002:36",))
    assert excluded["std_error"] == pytest.approx(usual, rel=0.2)


def test_a_column_that_cancels_out_gives_a_stable_bootstrap():
    movements, errors = regular(), []
    for left in (-0.5, 0, 0.01, 2):
        movements[:2, 6] = 15, left - 15
        errors.append(bootstrap(cut(movements))["std_error"])
    mack = rows(analyse(cut(movements), seed=1))["std_error"].iloc[-1]
    assert max(errors) < 1.1 * min(errors)
    assert errors[-1] == pytest.approx(mack, rel=0.5)


def test_errors_far_apart_are_pointed_out():
    found = analyse(OURS, seed=1, selection=Selection(average="simple"))
    assert "errors_apart" in {finding.code for finding in found.findings}


def test_the_tail_has_no_jump_as_the_last_factor_goes_through_one():
    lasts = 1 + np.concatenate([[-1e-4, 0], np.geomspace(1e-7, 0.03, 200)])
    tails = np.array([fit_tail(np.array([1.9, 1.3, 1.15, 1.06, last])) for last in lasts])
    assert (np.diff(tails) > -1e-9).all()
    assert (np.diff(tails) < 2 * np.diff(lasts)).all()  # a jump would have no bounded slope
    assert np.ptp(tails[lasts < 1.0001]) < 1e-6


def test_a_history_that_starts_late_gives_the_poisson_model_s_forecast():
    movements, diagonal = regular().ravel(), np.add.outer(range(8), range(8)).ravel()
    design = np.hstack([np.repeat(np.eye(8), 8, axis=0), np.tile(np.eye(8), (8, 1))[:, 1:]])
    seen = (diagonal >= 4) & (diagonal < 8)
    model = sm.GLM(movements[seen], design[seen], family=sm.families.Poisson()).fit()
    found = analyse(cut(regular(), np.maximum(4 - np.arange(8), 0)), seed=1)
    forecast = model.predict(design[diagonal >= 8]).sum()
    assert rows(found)["reserve"].iloc[-1] == pytest.approx(forecast)
    assert rows(found, "bootstrap")["reserve"].iloc[-1] == pytest.approx(forecast, rel=0.01)


def test_constant_euros_take_past_inflation_out_and_put_the_future_in():
    """Prices doubled each year and now stand still; real payments are 10, 10, 10."""
    triangle = cut(np.array([[10.0, 20, 40], [20, 40, 0], [40, 0, 0]]))
    found = analyse(triangle, seed=1, prices=lambda ahead: 2.0 ** np.minimum(ahead, 0))
    assert_allclose(rows(found, "chain_ladder_constant_euros")["reserve"], [0, 40, 80, 120])
    found = analyse(triangle, seed=1, prices=lambda ahead: 2.0**ahead)
    assert_allclose(rows(found, "chain_ladder_constant_euros")["reserve"], rows(found)["reserve"])


@pytest.mark.parametrize("seed", range(20))
def test_any_selection_on_a_sparse_late_history_gives_figures_or_none(seed):
    random = np.random.default_rng(seed)
    size = random.integers(3, 8)
    known_from = np.maximum(random.integers(size + 1) - np.arange(size), 0)
    triangle = cut(random.choice([0.0, 0, -1, 1, 2, 9], (size, size)), known_from)
    selection = Selection(
        last=random.choice([None, 1, 3]),
        average=random.choice(["weighted", "simple"]),
        exclude=(f"diagonal:{2001 + random.integers(size)}",),
        factors={24: 1.2} if seed % 2 else {},
    )
    exposure = dict.fromkeys(triangle.origins, 9)
    found = analyse(
        triangle, seed=1, exposure=exposure, selection=selection, prices=lambda ahead: 1.02**ahead
    )
    assert not np.isinf(found.methods.select_dtypes("number")).any(axis=None)
    if rows(found)["reserve"].isna().any():
        assert {"no_factor", "no_development"} & {finding.code for finding in found.findings}
