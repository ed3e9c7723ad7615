"""A cost model and a portfolio with known parameters, and a plain sampler of that model."""

import math

import numpy as np
import pandas as pd

from decennale.assumptions.valuation import Uncertainty
from decennale.laws.copulas.bivariate import GumbelCopula
from decennale.laws.copulas.nested import NestedCopula
from decennale.laws.families import Burr, Lognormal
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.hawkes import HawkesArrivals
from decennale.laws.hawkes_profile import Profile, States
from decennale.laws.truncated import Truncated
from decennale.learning.calendar.level import Level
from decennale.learning.cost.model import CostModel, Recourse, SeverityClass, Tail, Timing
from decennale.learning.cost.table import cost_table
from decennale.learning.cost.timing import AS_FITTED, FRACTIONS
from decennale.learning.inflation import IndexRisk
from decennale.learning.reported.outlook import LEVELS, SHARE_CELLS, Outlook
from decennale.learning.trees import Split, Tree
from decennale.simulation.calendar import Adjustments, Levels
from decennale.simulation.claims import Cessions
from decennale.simulation.expected import expect
from decennale.simulation.job import Job
from decennale.simulation.portfolio import Contracts, OpenClaims, Portfolio
from decennale.simulation.shocks import Factors, ParameterRisk

THRESHOLD, NIL, TAIL = 40_000.0, 0.1, 0.02


def cost_model(*, body=None, shape=0.3, copula=None, nested=None):
    """Payments fall at a fifth of the lifetime and recourse at its end."""
    steps = {0: Split("paid", 3000.0, (), (), True, 1, 2)}
    chance = Tree(steps, (1, 2), np.array([0.05, 0.8]), np.ones(2, dtype=int))
    fractions = np.zeros((3, 1, len(FRACTIONS)))
    fractions[:2, 0, 8] = fractions[2, 0, -1] = 1
    body = Truncated(body or Burr(4.88, 0.19, 499.2), 0.0, THRESHOLD)
    return CostModel(
        tilt=0.0,
        tree=Tree({}, (0,), np.ones(1), np.ones(1, dtype=int)),
        classes=(SeverityClass(1.0, NIL, TAIL, body, 0.03),),
        threshold=THRESHOLD,
        threshold_method="override",
        tail=Tail(GeneralizedPareto(shape, 30_000.0), 500, 0.05, 0.06, 0.04),
        max_claim=math.inf,
        recourse=Recourse(chance, Lognormal(8.5, 1.1), 0.6, 0.02),
        nil_lifetime=None,
        plain_lifetime=Lognormal(4.5, 1.0),
        recourse_lifetime=Lognormal(6.13, 0.76),
        copula=copula or GumbelCopula(1.39),
        nested_copula=nested or NestedCopula("gumbel", 9.6, 1.3),
        timing=Timing(np.empty(0), fractions, AS_FITTED, AS_FITTED),
        candidates=(),
        balance=(),
        notices=(),
    )


def mean_claim(model, cap):
    tail = min(cap, THRESHOLD) + model.tail.law.limited_mean(max(cap - THRESHOLD, 0))
    return (1 - NIL - TAIL) * model.classes[0].body.limited_mean(cap) + TAIL * tail


def reference_claims(model, rng, count):
    """Payment, recourse and lifetime of claims that are not nil, straight from the laws."""
    large = rng.random(count) < TAIL / (1 - NIL)
    paid = model.classes[0].body.sample(rng, count)
    paid[large] = THRESHOLD + model.tail.law.sample(rng, large.sum())
    recovers = rng.random(count) < model.recourse.chance.predict(pd.DataFrame({"paid": paid}))
    rank = (
        pd.Series(paid).groupby(recovers).transform(lambda x: (x.rank() - 0.5) / len(x)).to_numpy()
    )
    recovered, lifetime = np.zeros((2, count))
    third = model.copula.conditional_ppf(rank[~recovers], rng.random((~recovers).sum()))
    lifetime[~recovers] = model.plain_lifetime.ppf(third)
    second, third = model.nested_copula.conditional_ppf(
        rank[recovers], *rng.random((2, recovers.sum()))
    )
    recovered[recovers] = np.minimum(model.recourse.law.ppf(second), paid[recovers])
    lifetime[recovers] = model.recourse_lifetime.ppf(third)
    return paid, recovered, lifetime


def portfolio(model, *, contracts=200, rate=1.0, limit=math.inf, cap=math.inf, inflation=0.0):
    """Poisson reports for two more years, and one open claim on every contract.

    That claim has paid 10,000; it pays 5,000 more with chance 0.6, and recovers half of all
    that it paid with chance 0.8.
    """

    def each(value, *shape):
        return np.full((contracts, *shape), value)

    profile = Profile(np.array([0.0, 2.0]), np.ones(1), np.ones(1), np.zeros(1), np.ones(1))
    states = States(each(0), each(0.0), each(2.0), each(rate), each(0.0), each(0.0))
    table, timing = cost_table(model), np.zeros((1, 2, 18))
    timing[0, 0, 5] = timing[0, 1, 17] = 1
    paid, none = each(10_000.0), each(np.nan)
    return Portfolio(
        cohorts=2,
        contracts=Contracts(np.arange(contracts) % 2, each(0), each(limit), each(cap)),
        arrivals=HawkesArrivals(profile, states),
        report_months=24,
        table=table,
        open_claims=OpenClaims(
            np.arange(contracts), paid, each(0.0), paid, each(0.0), none, none, each(cap)
        ),
        outlook=Outlook(
            each(0.6),
            each(5000.0, len(LEVELS) - 1),
            each(0.8),
            each(0.5, SHARE_CELLS),
            each(500.0),
            each(0),
            timing,
            each(0),
            np.diag([0.05, 0.03]) ** 2,
        ),
        prices=(1 + inflation) ** ((np.arange(24 + table.timing.shape[2]) + 0.5) / 12),
        adjustments=Adjustments.none(contracts, 24, 24 + table.timing.shape[2]),
    )


def job(model, book, *, on=("process",), horizon=math.inf, layer=None, seed=1):
    expected, contracts = expect(book), book.contracts
    layers = np.zeros((2, 2, 0)) if layer is None else np.array([np.full((2, 1), x) for x in layer])
    return Job(
        book,
        expected.reports,
        expected.unknown_flows,
        expected.open_flows,
        expected.report_mix,
        expected.recovery_share,
        ParameterRisk(
            model,
            book.table,
            np.minimum(contracts.limit, contracts.cap)[:1],
            Factors.of(np.full((2, 2), 0.1**2)),
            Factors.of(book.outlook.covariance),
        ),
        IndexRisk(0.03, 0.3, 0.005),
        Levels(
            *[Level(2025.0, today_error=0.03, slope_error=0.02, walk=0.02, yearly_noise=0.03)] * 3
        ),
        Uncertainty(**{name: name in on for name in Uncertainty.model_fields}),
        Cessions(np.ones(len(contracts.cohort)), *layers),
        (contracts.cohort,),
        horizon,
        seed,
    )
