import numpy as np
import pytest
from scipy import stats

from decennale.laws.families import Exponential, Lognormal, Weibull
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.shifted import Shifted
from decennale.learning.severity.sample import Sample
from decennale.studies.severity import diagnostics
from decennale.studies.severity.maxima import fit_maxima

PARETO = Shifted(GeneralizedPareto(0.25, 25), 100)


def test_bands_cover_the_truth_of_a_pareto_law(monkeypatch):
    monkeypatch.setattr(diagnostics, "_THRESHOLDS", 2)
    rng = np.random.default_rng(1)
    rows = [
        diagnostics.by_threshold(Sample.of(PARETO.sample(rng, 1000)), reaching=0).iloc[0]
        for _ in range(300)
    ]
    truths = dict.fromkeys(["hill", "moment", "pickands", "shape"], 0.25)
    for name, truth in (truths | {"mean_excess": 100 / 3, "modified_scale": 0}).items():
        covered = np.mean([row[f"{name}_low"] < truth < row[f"{name}_high"] for row in rows])
        assert covered == pytest.approx(0.95, abs=0.035), name


def test_hill_and_mean_excess_follow_their_definitions():
    x = np.sort(PARETO.sample(np.random.default_rng(2), 500))
    row = diagnostics.by_threshold(Sample.of(x), reaching=0).iloc[30]
    count = int(row["exceedances"])
    assert row["hill"] == pytest.approx(np.log(x[-count:] / x[-count - 1]).mean())
    assert row["mean_excess"] == pytest.approx(x[-count:].mean() - x[-count - 1])


def test_gerstengarbe_is_the_mann_kendall_statistic():
    x = PARETO.sample(np.random.default_rng(3), 400)
    found = diagnostics.gerstengarbe(Sample.of(x))
    trend = stats.kendalltau(np.arange(399), np.diff(np.sort(x)), method="asymptotic")
    ends = found.curves["forward"].iloc[-1], found.curves["backward"].iloc[0]
    assert ends == pytest.approx([stats.norm.isf(trend.pvalue / 2)] * 2)
    assert np.median(x) < found.crossing < x.max()


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("exponential", Exponential(5)),
        ("pareto", PARETO),
        ("lognormal", Lognormal(3, 1)),
        ("weibull", Weibull(0.6, 9)),
    ],
)
def test_each_quantile_plot_is_straight_for_its_own_law(name, law):
    plots = diagnostics.qq_points(Sample.of(law.ppf((np.arange(2000) + 0.5) / 2000)))
    assert plots[name]["observed"].to_numpy() == pytest.approx(plots[name]["line"], abs=1e-8)


def test_block_maxima_give_the_shape_of_the_tail():
    x = PARETO.sample(np.random.default_rng(4), 100_000)
    blocks = np.arange(len(x)) % 1000
    fit = fit_maxima(x, blocks, censored=np.zeros(len(x), bool))
    shape, location, scale = stats.genextreme.fit(
        x.reshape(-1, 1000).max(axis=0), -0.2, loc=300, scale=80
    )
    assert (fit.shape, fit.location, fit.scale) == pytest.approx(
        (-shape, location, scale), rel=1e-3
    )
    capped = fit_maxima(np.minimum(x, 700), blocks, censored=x > 700)
    assert (fit.shape, capped.shape) == pytest.approx((0.25, 0.25), abs=0.07)
