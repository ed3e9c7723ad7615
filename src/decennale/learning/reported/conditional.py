"""Open claims with no dated history to learn from: the cost model, given age and amount paid."""

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints
from decennale.learning.cost.model import CostModel
from decennale.learning.cost.table import LIFETIME_EDGES, LIFETIMES, CostTable
from decennale.learning.reported.development_fit import FACE_VALUE_ERROR
from decennale.learning.reported.outlook import LEVELS, SHARE_CELLS, Outlook
from decennale.months import DAYS_A_MONTH

_OLDEST_LEVEL = 0.995  # a claim older than this quantile of lifetimes is taken as that old


def _cell_means(values: Floats, mass: Floats) -> Floats:
    order = np.argsort(values, kind="stable")
    levels = np.append(0, np.cumsum(mass[order]))
    partial = np.append(0, np.cumsum((mass * values)[order]))
    means = np.diff(np.interp(LEVELS * levels[-1], levels, partial)) / np.diff(LEVELS)
    return np.asarray(np.maximum(means, 0) / levels[-1])


def _timing(by_lifetime: Floats, ages: Floats) -> Floats:
    """``[age, month]``: what is left falls at the closure."""
    edges, done = LIFETIME_EDGES[: len(by_lifetime) + 1], np.append(0, np.cumsum(by_lifetime))
    days = DAYS_A_MONTH * np.arange(int(edges[-1] / DAYS_A_MONTH) + 2)
    shares = np.diff(np.interp(ages[:, None] + days, edges, done))
    shares[:, 0] += ~shares.any(axis=1)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def conditional_outlook(
    model: CostModel, table: CostTable, claims: pd.DataFrame, classes: Ints
) -> Outlook:
    """A case reserve, where there is one, is the mean payment to come.

    Otherwise a claim that has paid something may be done or may go on, and its totals do not
    say which. The chance that it goes on is set so that such claims, up to the threshold, have
    the mean cost that their ages imply.
    """
    size, count = len(claims), table.timing.shape[1]
    paid = claims["paid_constant"].clip(lower=0).to_numpy(float)
    is_closed = claims["lifetime"].notna().to_numpy()  # and so here for a balance that stands
    reserve = claims["case_constant"].clip(lower=0).to_numpy(float)
    reserve = np.where(is_closed, np.nan_to_num(reserve), reserve)
    lives = table.lifetime_chances()
    shares = np.array([c.share for c in model.classes])
    counts, amounts = (
        np.einsum("c,cfn,fnl->l", shares, [table.by_node(c, v[c]) for c in range(len(v))], lives)
        for v in (np.ones_like(table.amount), np.minimum(table.amount, 10 * model.threshold))
    )
    edges = LIFETIME_EDGES[: count + 1]
    oldest = np.interp(_OLDEST_LEVEL * counts.sum(), np.append(0, np.cumsum(counts)), edges)
    age = np.minimum(claims["watched"].to_numpy(float), oldest)
    recourse = [
        table.over_lifetimes(table.recourse_lifetime, table.ratios(c)) for c in range(len(shares))
    ]

    cells, levels = np.zeros((size, len(LEVELS) - 1)), np.diff(LEVELS)
    paying, life, implied, further = np.zeros((4, size))
    ratio_on, chance_on = np.zeros((2, size))
    ratio_done, chance_done = np.zeros((2, size))
    for i, number in enumerate(classes):
        alive = np.clip((edges[1:] - age[i]) / np.diff(edges), 0, 1) + 1e-12
        values, node, chance = (
            table.amount[number],
            table.node[number],
            table.recourse_chance[number],
        )
        survival = (lives @ alive)[:, node] * [1 - chance, chance]
        mass = table.chance[number] * survival.sum(axis=0)
        nil = model.classes[number].nil_share * _nil_survival(model, age[i])
        left = np.maximum(LIFETIMES[:count] - age[i], DAYS_A_MONTH / 2)
        life[i] = np.average(left, weights=counts * alive)
        above = mass * (values > paid[i])
        small, paid_small = np.minimum(values, model.threshold), min(paid[i], model.threshold)
        implied[i] = mass @ small / (mass.sum() + nil) - paid_small
        if above.any():
            cells[i] = _cell_means(np.maximum(values - paid[i], 0), above)
            paying[i] = above.sum() / (above.sum() + nil * (paid[i] == 0))
            further[i] = paying[i] * (above @ small / above.sum() - paid_small)
        if not np.isnan(reserve[i]):
            mean = cells[i] @ levels
            cells[i], paying[i] = reserve[i] * (cells[i] / mean if mean else 1), 1
        ultimate = np.append(paid[i] + cells[i], paid[i])
        nearest = np.minimum(np.searchsorted(values, ultimate), len(values) - 1)
        outcomes = np.array([chance * (recourse[number] @ alive)[node], survival[1]])
        outcomes = (outcomes / survival.sum(axis=0))[:, nearest] * ultimate
        ratio_on[i], chance_on[i] = outcomes[:, :-1] @ levels
        ratio_done[i], chance_done[i] = outcomes[:, -1]

    unreserved = np.isnan(reserve)
    started = unreserved & (paid > 0)
    if further[started].any():
        going_on = implied[unreserved].sum() - further[unreserved & ~started].sum()
        paying[started] *= np.clip(going_on / further[started].sum(), 0, 1)

    recovered = claims["recovered_constant"].to_numpy(float)
    ultimate = paid + paying * (cells @ levels)
    to_recover = np.maximum(paying * ratio_on + (1 - paying) * ratio_done - recovered, 0)
    booked = claims["recourse_reserve"].to_numpy(float)
    to_recover = np.where(is_closed & (booked > 0), booked, to_recover)
    share = np.minimum(to_recover / np.maximum(ultimate - recovered, 1e-9), 1)
    recovering = (paying * chance_on + (1 - paying) * chance_done) / np.maximum(ultimate, 1e-9)
    recovering = np.clip(recovering, np.maximum(share, 1e-9), 1)
    months, row = np.unique((age / DAYS_A_MONTH).astype(int), return_inverse=True)
    timing = _timing(amounts, DAYS_A_MONTH * (months + 0.5))
    return Outlook(
        paying=paying,
        amounts=cells,
        recovering=recovering,
        shares=np.repeat((share / recovering)[:, None], SHARE_CELLS, axis=1),
        remaining_life=life,
        timing_row=row,
        timing=np.stack([timing, timing], axis=1),
        band=np.zeros(size, dtype=np.int64),
        covariance=np.diag([FACE_VALUE_ERROR, model.recourse.error]) ** 2,
    )


def _nil_survival(model: CostModel, age: float) -> float:
    return float(model.nil_lifetime.sf(age)) if model.nil_lifetime else 0.0
