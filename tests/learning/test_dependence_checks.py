import numpy as np
import pandas as pd
import pytest
from scipy import stats

from decennale.laws.copulas.bivariate import GumbelCopula
from decennale.learning.dependence_checks import check_dependence


def measures(*columns, **options):
    return check_dependence(*columns, **options).measures.set_index("measure")["value"]


def test_weighted_measures_match_scipy_on_repeated_rows_with_ties():
    rng = np.random.default_rng(1)
    columns = GumbelCopula(1.7).sample(rng, 500).T.round(1) ** 3
    counts = rng.integers(0, 4, 500)
    found, repeated = measures(*columns, weights=counts), columns.repeat(counts, axis=1)
    assert found["pearson"] == pytest.approx(stats.pearsonr(*repeated).statistic)
    assert found["kendall"] == pytest.approx(stats.kendalltau(*repeated).statistic)
    assert found["spearman"] == pytest.approx(stats.spearmanr(*repeated).statistic)


def test_tails_and_kendall_plot_match_the_gumbel_copula():
    checks = check_dependence(*GumbelCopula(2.0).sample(np.random.default_rng(2), 30_000).T)
    found, power = checks.measures.set_index("measure")["value"], np.sqrt(2)
    assert found["lower_tail"] == pytest.approx(0.05**power / 0.05, abs=0.03)
    assert found["upper_tail"] == pytest.approx((0.95**power - 0.9) / 0.05, abs=0.03)
    w0, w = checks.kendall_plot.to_numpy().T
    assert w - w * np.log(w) / 2 == pytest.approx(w0 - w0 * np.log(w0), abs=0.01)
    assert max(len(checks.rank_plot), len(checks.chi_plot), len(checks.kendall_plot)) <= 600


def test_chi_plot_follows_its_definition():
    x, y = np.random.default_rng(3).random((2, 40))
    left, under = x < x[:, None], y < y[:, None]
    f, g, h = (below.sum(axis=1) / 39 for below in (left, under, left & under))
    kept = (np.minimum(f, g) > 1.5 / 39) & (np.maximum(f, g) < 37.5 / 39)
    f, g, h = f[kept], g[kept], h[kept]
    expected = (h - f * g) / np.sqrt(f * (1 - f) * g * (1 - g))
    assert sorted(check_dependence(x, y).chi_plot["chi"]) == pytest.approx(sorted(expected))


def test_the_band_holds_most_points_of_independent_columns():
    rng = np.random.default_rng(4)
    points = pd.concat(
        check_dependence(*rng.random((2, 500)), weights=rng.uniform(1, 3, 500)).chi_plot
        for _ in range(60)
    )
    assert 0.9 < (points["chi"].abs() < points["band"]).mean() < 0.97


@pytest.mark.parametrize("columns", [([1, 2, 3, 4], [0, 0, 0, 0]), ([], [])])
def test_a_constant_or_empty_column_has_no_measures(columns):
    checks = check_dependence(*columns)
    assert checks.measures["value"].isna().all()
    assert checks.chi_plot.empty


def test_loss_and_alae_have_the_published_kendall_tau(shared):
    data = pd.read_csv(shared / "data/severity/lossalaefull.csv")
    assert measures(data["Loss"], data["ALAE"])["kendall"] == pytest.approx(0.3154, abs=5e-5)
