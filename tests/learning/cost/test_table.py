"""The table's error bounds, and the table against the plain sampler."""

import numpy as np
import pytest
from portfolios import NIL, TAIL, THRESHOLD, cost_model, reference_claims
from scipy import stats

from decennale.laws.copulas import bivariate
from decennale.laws.copulas.nested import NestedCopula
from decennale.laws.families import FAMILIES
from decennale.learning.cost.table import LIFETIMES, OUTCOMES, cost_table
from decennale.learning.severity.fit import fit_law

PAIRS = [
    (bivariate.GaussianCopula(0.41), NestedCopula("gumbel", 9.6, 1.3)),
    (bivariate.StudentCopula(0.42, 6.7), NestedCopula("clayton", 8.0, 0.7)),
    (bivariate.GumbelCopula(1.39), NestedCopula("frank", 25.0, 2.5)),
    (bivariate.FrankCopula(2.77), NestedCopula("joe", 10.0, 1.5)),
    (bivariate.JoeCopula(1.58), NestedCopula("amh", 0.9, 0.6)),
    (bivariate.SurvivalClaytonCopula(0.71), NestedCopula.independence()),
]


def exact_limited_mean(model, caps):
    excess = model.tail.law.limited_mean(np.maximum(caps - THRESHOLD, 0))
    body = model.classes[0].body.limited_mean(caps)
    return (1 - NIL - TAIL) * body + TAIL * (np.minimum(caps, THRESHOLD) + excess)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_body_keeps_its_limited_means_within_a_tenth_of_a_percent(family):
    amounts = stats.lognorm(1.2, scale=1500).ppf(np.linspace(0.001, 0.99, 300))
    model = cost_model(body=fit_law(family, amounts).law)
    table, caps = cost_table(model), np.geomspace(10, 1e9, 200)
    found = np.minimum(table.amount[0], caps[:, None]) @ table.chance[0]
    assert table.chance.sum() == pytest.approx(1 - NIL)
    assert found == pytest.approx(exact_limited_mean(model, caps), rel=1e-3)


@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.43, 0.9])
def test_layers_far_in_the_tail_are_within_a_tenth_of_a_percent(shape):
    model = cost_model(shape=shape)
    table, law = cost_table(model), model.tail.law
    edges = law.isf(np.geomspace(1, 1e-7, 8))
    found = np.minimum(table.amount[0], THRESHOLD + edges[:, None]) @ table.chance[0]
    assert np.diff(found) == pytest.approx(TAIL * np.diff(law.limited_mean(edges)), rel=1e-3)


@pytest.mark.parametrize(("copula", "nested"), PAIRS, ids=[pair[1].family for pair in PAIRS])
def test_the_joint_law_matches_the_plain_sampler(copula, nested):
    model, rng, count = cost_model(copula=copula, nested=nested), np.random.default_rng(1), 150_000
    table, plain = cost_table(model), reference_claims(model, rng, count)
    cell = rng.choice(table.chance.shape[1], count, p=table.chance[0] / (1 - NIL))
    place = table.node[0, cell], rng.integers(OUTCOMES, size=count)
    recovers, paid = rng.random(count) < table.recourse_chance[0, cell], table.amount[0, cell]
    life = np.where(recovers, table.recourse_lifetime[place], table.plain_lifetime[place])
    tabled = paid, paid * table.ratios(0)[place] * recovers, LIFETIMES[life]

    def features(paid, recovered, lifetime):
        large, ratio = paid > THRESHOLD, recovered / paid
        return (
            np.log(paid),
            ratio,
            ratio**2,
            ratio * large,
            lifetime,
            np.log(paid) * np.log1p(lifetime),
            lifetime * large,
        )

    for ours, theirs in zip(features(*tabled), features(*plain), strict=True):
        noise = np.hypot(stats.sem(ours), stats.sem(theirs))
        assert abs(ours.mean() - theirs.mean()) < 3.5 * noise + 0.005 * theirs.mean()
