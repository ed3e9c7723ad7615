"""Payment, recourse and lifetime of a claim in constant euros, after Geron (2021), chapter 7."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from decennale.sample.units import Flags, Reals, Wholes


@dataclass(frozen=True)
class BurrWithTail:
    """Geron's Burr(m, s, f) cut at a threshold, and a generalised Pareto law above it."""

    m: float
    s: float
    f: float
    threshold: float
    tail_shape: float
    tail_scale: float
    tail_share: float

    def body_rank(self, amounts: Reals) -> Reals:
        """The distribution function, for amounts under the threshold."""
        ranks: Reals = stats.burr12.cdf(amounts, self.s, self.f, scale=self.m) / self._stretch()
        return ranks

    def quantile(self, ranks: Reals) -> Reals:
        large = ranks > 1 - self.tail_share
        amounts = np.empty(len(ranks))
        amounts[~large] = stats.burr12.ppf(
            ranks[~large] * self._stretch(), self.s, self.f, scale=self.m
        )
        amounts[large] = stats.genpareto.isf(
            (1 - ranks[large]) / self.tail_share, self.tail_shape, self.threshold, self.tail_scale
        )
        return amounts

    def _stretch(self) -> float:
        below = stats.burr12.cdf(self.threshold, self.s, self.f, scale=self.m)
        return float(below) / (1 - self.tail_share)


# The thesis gives neither the nil share nor any tail's scale or share: those are ours.
NIL_SHARE = 0.2
PAYMENT_BY_CLASS = tuple(  # tables 7.1 and 7.3
    BurrWithTail(m, s, f, 150e3, 0.4284, tail_scale=90e3, tail_share=0.005)
    for m, s, f in [(499.2, 4.88, 0.19), (497.0, 4.86, 0.15), (533.5, 5.35, 0.12)]
)
RECOURSE_BANDS = np.array([2903.0, 2999, 3166, 3424, 3634])  # table 7.4
NO_RECOURSE_CHANCE = np.array([0.984, 0.518, 0.469, 0.391, 0.272, 0.103])
PAYMENT_WITH_RECOURSE = BurrWithTail(  # table 7.12
    3578, 4.97, 0.20, 150e3, 0.4414, tail_scale=90e3, tail_share=0.02
)
RECOURSE = BurrWithTail(2242, 1.92, 0.45, 150e3, 0.4730, tail_scale=75e3, tail_share=0.015)
LIFETIME_WITHOUT_RECOURSE = BurrWithTail(  # tables 7.7 and 7.8
    37.98, 5.73, 0.23, 2000, -0.1623, tail_scale=700, tail_share=0.005
)
LIFETIME_WITH_RECOURSE = stats.lognorm(0.76, scale=np.exp(6.13))  # table 7.13
THETA_WITHOUT_RECOURSE = 1.39  # table 7.10
THETA_AMOUNTS = 9.6  # table 7.15
THETA_WITH_RECOURSE = (1.31 + 1.26) / 2  # nesting gives lifetime one link to both amounts


@dataclass(frozen=True)
class Costs:
    """Ultimate amounts and days from report to closure, before any trend or limit."""

    payment: Reals
    recourse: Reals
    lifetime: Reals


def draw_costs(severity_class: Wholes, rng: np.random.Generator) -> Costs:
    """Draw whether there is recourse, then ranks from the copula, then amounts given both."""
    count = len(severity_class)
    nil = rng.random(count) < NIL_SHARE
    chance = np.array([_band_masses(law, recourse=True).sum() for law in PAYMENT_BY_CLASS])
    recovers = ~nil & (rng.random(count) < chance[severity_class])
    payment_rank, recourse_rank, lifetime_rank = _nested_gumbel(
        np.where(recovers, THETA_WITH_RECOURSE, THETA_WITHOUT_RECOURSE), rng
    )

    payment = np.zeros(count)
    for number, law in enumerate(PAYMENT_BY_CLASS):
        for outcome in (False, True):
            rows: Flags = ~nil & (severity_class == number) & (recovers == outcome)
            payment[rows] = _payment_given(law, payment_rank[rows], recourse=outcome)

    # Table 7.12 pools the classes, so it gives the share recovered and each class its amount.
    share = RECOURSE.quantile(recourse_rank[recovers])
    share /= PAYMENT_WITH_RECOURSE.quantile(payment_rank[recovers])
    recourse = np.zeros(count)
    recourse[recovers] = payment[recovers] * np.minimum(share, 1)

    lifetime = np.empty(count)
    lifetime[recovers] = LIFETIME_WITH_RECOURSE.ppf(lifetime_rank[recovers])
    lifetime[~recovers] = LIFETIME_WITHOUT_RECOURSE.quantile(lifetime_rank[~recovers])
    return Costs(payment, recourse, lifetime)


def _band_edges(law: BurrWithTail) -> Reals:
    return np.concatenate([[0], law.body_rank(RECOURSE_BANDS), [1]])


def _band_masses(law: BurrWithTail, *, recourse: bool) -> Reals:
    """The chance that a payment falls in each band and has that recourse outcome."""
    chances = 1 - NO_RECOURSE_CHANCE if recourse else NO_RECOURSE_CHANCE
    masses: Reals = np.diff(_band_edges(law)) * chances
    return masses


def _payment_given(law: BurrWithTail, ranks: Reals, *, recourse: bool) -> Reals:
    """Given the outcome, the rank is piecewise linear in the rank among all payments."""
    cumulated = np.concatenate([[0], _band_masses(law, recourse=recourse).cumsum()])
    return law.quantile(np.interp(ranks, cumulated / cumulated[-1], _band_edges(law)))


def _nested_gumbel(outer: Reals, rng: np.random.Generator) -> Reals:
    """Three rows of ranks: two joined by THETA_AMOUNTS, and a third joined to them by ``outer``."""
    common = _log_stable(1 / outer, rng)
    inner = common * THETA_AMOUNTS / outer + _log_stable(outer / THETA_AMOUNTS, rng)
    logs = np.log(rng.standard_exponential((3, len(outer))))
    logs[:2] = (logs[:2] - inner) / THETA_AMOUNTS
    logs[2] = (logs[2] - common) / outer
    ranks: Reals = np.clip(np.exp(-np.exp(logs)), 1e-12, 1 - 1e-12)
    return ranks


def _log_stable(index: Reals, rng: np.random.Generator) -> Reals:
    """Log of a positive variable of Laplace transform exp(-t ** index), by Kanter's formula."""
    angle = np.pi * (1 - rng.random(len(index)))
    spread = np.sin((1 - index) * angle) / rng.standard_exponential(len(index))
    logs: Reals = np.log(np.sin(index * angle)) - np.log(np.sin(angle)) / index
    return logs + np.log(spread) * (1 - index) / index
