import chainladder as cl
import numpy as np
import pytest
from numpy.testing import assert_allclose

from decennale.triangles.analysis import analyse
from decennale.triangles.horizon import predict_until
from decennale.triangles.triangle import Triangle

NAN = np.nan


def made(*rows):
    width = max(map(len, rows))
    values = np.array([[*row, *[NAN] * (width - len(row))] for row in rows], float)
    return Triangle(tuple(range(2001, 2001 + len(rows))), values)


def sample(name):
    values = cl.load_sample(name).values[0, 0]
    return made(*(row[np.isfinite(row)] for row in values))


def column(analysis, method, name="reserve"):
    return analysis.methods.loc[analysis.methods["method"] == method, name].to_numpy()


def codes(analysis):
    return {finding.code for finding in analysis.findings}


@pytest.mark.parametrize(
    ("name", "reserve", "error"),
    [("raa", 52_135, 26_909), ("genins", 18_680_856, 2_447_095), ("mw2008", 2_237_826, 108_401)],
)
def test_published_reserves_and_mack_errors(name, reserve, error):
    found = analyse(sample(name), seed=1)
    assert column(found, "chain_ladder")[-1] == pytest.approx(reserve, abs=0.5)
    errors = column(found, "chain_ladder", "std_error")
    assert errors[-1] == pytest.approx(error, abs=0.5)
    developed = cl.Development(sigma_interpolation="mack").fit_transform(cl.load_sample(name))
    theirs = cl.MackChainladder().fit(developed).mack_std_err_.values[0, 0, :, -1]
    assert_allclose(errors[:-1], np.nan_to_num(theirs))


def test_one_year_error_of_merz_and_wuthrich():
    found = analyse(sample("mw2008"), seed=1)
    one_year, mack = (column(found, "chain_ladder", f"{k}std_error") for k in ("one_year_", ""))
    assert one_year[-1] == pytest.approx(81_080.5, abs=0.1)
    assert one_year[1] == pytest.approx(mack[1])  # one year is all that it has left
    assert (one_year[2:] < mack[2:]).all()


@pytest.mark.filterwarnings("ignore::UserWarning:chainladder")
def test_bootstrap_cape_cod_and_tail_agree_with_the_package_where_no_cell_is_zero():
    theirs = cl.load_sample("genins")
    found = analyse(sample("genins"), seed=1, exposure=dict.fromkeys(range(2001, 2011), 1e7))
    resampled = cl.BootstrapODPSample(n_sims=2000, random_state=1).fit_transform(theirs)
    totals = np.nansum(cl.Chainladder().fit(resampled).ibnr_.values, axis=2)
    assert column(found, "bootstrap")[-1] == pytest.approx(totals.mean(), rel=0.02)
    assert column(found, "bootstrap", "std_error")[-1] == pytest.approx(totals.std(), rel=0.07)
    cape_cod = cl.CapeCod().fit(theirs, sample_weight=theirs.latest_diagonal * 0 + 1e7)
    assert column(found, "cape_cod")[-1] == pytest.approx(cape_cod.ibnr_.sum())
    assert found.tail == pytest.approx(cl.TailCurve().fit(theirs).tail_.iloc[0, 0])


def test_a_zero_followed_by_an_amount_counts_in_the_factor():
    found = analyse(made([10, 20, 30], [0, 40], [5]), seed=1)
    assert_allclose(found.factors["factor"], [60 / 10, 30 / 20])
    assert_allclose(column(found, "chain_ladder"), [0, 20, 40, 60])
    assert "from_zero" in codes(found)


def test_without_a_factor_chain_ladder_has_no_number_but_cape_cod_has():
    triangle = made([0, 20, 40], [0, 30], [0])
    exposure = {2001: 100, 2002: 100, 2003: 200}
    found = analyse(triangle, seed=1, exposure=exposure)
    assert_allclose(column(found, "chain_ladder"), [0, 30, NAN, NAN])
    assert np.isnan(column(found, "chain_ladder", "std_error")[2:]).all()
    assert "no_factor" in codes(found)
    assert_allclose(column(found, "cape_cod"), np.array([0, 50, 200, 250]) * 70 / 150)
    assert_allclose(column(found, "bornhuetter_ferguson"), np.array([0, 50, 200, 250]) * 0.4)
    given = analyse(triangle, seed=1, exposure=exposure, prior=0.9)
    assert column(given, "bornhuetter_ferguson")[-1] == pytest.approx(250 * 0.9)


def test_an_origin_without_premium_has_no_exposure_method():
    found = analyse(made([10, 20, 40], [10, 20], [5]), seed=1, exposure={2001: 50, 2002: 50})
    assert_allclose(column(found, "cape_cod"), [0, 20, NAN, NAN])
    assert "no_exposure" in codes(found)


def test_falling_amounts_give_a_negative_reserve_and_no_tail():
    found = analyse(made([100, 90, 81, 72.9], [200, 180, 162], [100, 90], [10]), seed=1)
    assert_allclose(column(found, "chain_ladder")[:-1], [0, -16.2, -17.1, -2.71])
    assert_allclose(column(found, "bootstrap")[:-1], [0, -16.2, -17.1, -2.71])
    assert "no_tail" in codes(found)
    assert "chain_ladder_tail" not in set(found.methods["method"])


def test_the_tail_continues_a_geometric_decay():
    row = np.cumprod([100, *(1 + 0.5 ** np.arange(1, 6))])
    found = analyse(made(*(row[:size] for size in range(6, 0, -1))), seed=1)
    assert found.tail == pytest.approx(np.prod(1 + 0.5 ** np.arange(6, 60)))


def test_an_empty_oldest_cohort_changes_no_figure():
    raa = sample("raa")
    longer = made([0] * 11, *(row[np.isfinite(row)] for row in raa.values))
    plain, padded = (analyse(t, seed=1).methods for t in (raa, longer))
    figures = ["reserve", "std_error", "one_year_std_error"]
    totals = (m.loc[m["origin"] == "total", figures] for m in (plain, padded))
    assert_allclose(*totals)


@pytest.mark.parametrize("rows", [[[5]], [[0, 0], [0]], [[0, 0], [5]]])
def test_no_development_gives_no_number(rows):
    found = analyse(made(*rows), seed=1, exposure={2001: 1, 2002: 1})
    assert found.methods["reserve"].isna().all()
    assert codes(found) == {"no_development"}
    assert predict_until(made(*rows), "chain_ladder", years=1).isna().all()


@pytest.mark.parametrize("seed", range(25))
def test_reserves_are_the_predictions_with_no_horizon_on_sparse_triangles(seed):
    random = np.random.default_rng(seed)
    size, extra = random.integers(2, 7), random.integers(3)
    moves = random.choice([0, 0, 0, -1, 1, 2, 9], (size + extra, size)).cumsum(axis=1)
    triangle = made(*(row[: size + extra - at] for at, row in enumerate(moves)))
    exposure = dict(zip(triangle.origins, random.uniform(5, 9, size + extra), strict=True))
    found = analyse(triangle, seed=1, exposure=exposure)
    assert not np.isinf(found.methods.select_dtypes("number")).any(axis=None)
    for method in {"chain_ladder", *found.ratios}:
        predicted = predict_until(triangle, method, years=99, exposure=exposure)
        assert_allclose(column(found, method)[:-1], predicted, atol=1e-9)


def test_a_prediction_stops_at_its_horizon():
    triangle = made([10, 20, 40], [10, 20], [5])
    assert_allclose(predict_until(triangle, "chain_ladder", years=1.5), [0, 20, 5 + 5])
    exposure = dict.fromkeys(triangle.origins, 1)
    ultimate = 65 / (1 + 0.5 + 0.25)
    predicted = predict_until(triangle, "cape_cod", years=0.5, exposure=exposure)
    assert_allclose(predicted, [0, ultimate * 0.25, ultimate * 0.125])
