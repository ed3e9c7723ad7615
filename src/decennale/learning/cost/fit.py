"""Learning the cost of a claim from the weighted closed claims (Geron 2021, chapter 7)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from decennale.assumptions.model import Cost, FamilyOverride, Overrides
from decennale.errors import EstimationError
from decennale.laws.arrays import Bools, Floats, Ints
from decennale.laws.law import Law
from decennale.laws.spliced import Spliced
from decennale.learning.cost.balance import balanced
from decennale.learning.cost.errors import body_error, recourse_error, tail_errors
from decennale.learning.cost.model import Candidate, CostModel, Recourse, SeverityClass, Tail
from decennale.learning.cost.table import LIFETIMES
from decennale.learning.cost.timing import fit_timing
from decennale.learning.dependence import (
    CopulaSelection,
    NestedSelection,
    select_copula,
    select_nested,
)
from decennale.learning.settled import FEWEST_PAID, Settled
from decennale.learning.severity.fit import select_law
from decennale.learning.severity.tail import fit_tail
from decennale.learning.severity.thresholds import choose_threshold
from decennale.learning.trees import Tree, grow_tree
from decennale.notices import Notice, notice
from decennale.sql.snapshot import Snapshot

BODIES = ("exponential", "lognormal", "gamma", "weibull", "burr")
_CLAIMS_A_CLASS = 400  # enough to fit a law of three parameters, and a mean to about 15%
_MOST_CLASSES = 8
_CLAIMS_A_RECOURSE_LEAF = 30
_CAP_OVER_LARGEST = 10  # a judgement, for a tail that has no mean
_AT_LIMIT = 0.01  # a payment this near to its limit is taken as cut by it


@dataclass
class _Log:
    """The selection tables and warnings that the fits leave behind."""

    candidates: list[Candidate] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def best_law(
        self, subject: str, x: Floats, weights: Floats, upper: float, among: Sequence[str] = BODIES
    ) -> Law:
        found = select_law(among, x, weights=weights, upper=upper)
        self.candidates += [
            Candidate(subject, fit.family, fit.distance, fit.log_likelihood, fit is found.best)
            for fit in found.fits
        ]
        if found.failures:
            self.notices.append(
                notice("laws_failed", subject=subject, laws=", ".join(found.failures))
            )
        if not found.best.converged:
            self.notices.append(notice("law_not_converged", subject=subject, law=found.best.family))
        return found.best.law

    def note_copulas(
        self, subject: str, found: CopulaSelection | NestedSelection, kept: str
    ) -> None:
        self.notices += found.notices
        self.candidates += [
            Candidate(
                subject,
                row.family,
                row.distance,
                row.log_likelihood,
                row.family == kept,
                row.recomputed,
            )
            for row in found.candidates
        ]


def _imposed(override: FamilyOverride | None) -> str | None:
    return override.family if override else None


def _fit_tail(settled: Settled, threshold: float, log: _Log) -> Tail:
    large = settled.paid > threshold
    excesses, weights = settled.paid[large] - threshold, settled.weights[large]
    at_limit = np.abs(settled.paid[large] / settled.cap[large] - 1) < _AT_LIMIT
    fit = fit_tail(excesses, weights=weights, censored=at_limit)
    log.notices += fit.notices
    errors = tail_errors(settled, threshold, fit.law)
    return Tail(fit.law, len(excesses), fit.shape_error, *errors)


def _threshold_and_tail(
    settled: Settled, settings: Cost, overrides: Overrides, log: _Log
) -> tuple[float, str, Tail | None]:
    paid = settled.paid > 0
    if overrides.threshold:
        threshold = overrides.threshold.value
        below = np.count_nonzero(paid & (settled.paid <= threshold))
        if below < FEWEST_PAID or settled.paid.max() <= threshold:
            raise EstimationError(
                f"The threshold {threshold:,.0f} under [overrides.threshold] leaves {below} closed "
                f"claims below it and {paid.sum() - below} above. Move it, or remove the override."
            )
        return threshold, "override", _fit_tail(settled, threshold, log)
    try:
        choice = choose_threshold(
            settled.paid[paid], weights=settled.weights[paid], method=settings.threshold_method
        )
        tail = _fit_tail(settled, choice.threshold, log)
    except EstimationError:
        if settings.threshold_method:
            raise
        log.notices.append(notice("no_tail", largest=2 * settled.paid.max()))
        return 2 * float(settled.paid.max()), "none", None
    log.notices += choice.notices
    return choice.threshold, choice.method, tail


def _fit_class(
    settled: Settled, classes: Ints, number: int, threshold: float, body: str | None, log: _Log
) -> SeverityClass:
    paid, weights = settled.paid[classes == number], settled.weights[classes == number]
    inside = (paid > 0) & (paid <= threshold)
    # A class with no amount below the threshold never draws from its body: any law will do.
    x, w = (
        (paid[inside], weights[inside])
        if inside.any()
        else (np.full(1, threshold / 4), weights[:1])
    )
    return SeverityClass(
        share=float(weights.sum() / settled.weights.sum()),
        nil_share=float(np.average(paid == 0, weights=weights)),
        tail_share=float(np.average(paid > threshold, weights=weights)),
        body=log.best_law(f"body_{number + 1}", x, w, threshold, [body] if body else BODIES),
        body_error=body_error(settled, classes == number, threshold),
    )


def _recourse_law(amounts: Floats, weights: Floats, log: _Log) -> Law:
    try:
        threshold = choose_threshold(amounts, weights=weights).threshold
        large = amounts > threshold
        tail = fit_tail(amounts[large] - threshold, weights=weights[large]).law
    except EstimationError:
        log.notices.append(notice("no_recourse_tail"))
        return log.best_law("recourse", amounts, weights, 2 * amounts.max())
    body = log.best_law("recourse", amounts[~large], weights[~large], threshold)
    return Spliced(body, tail, threshold, float(np.average(large, weights=weights)))


def _fit_recourse(settled: Settled, recovers: Bools, log: _Log) -> Recourse:
    paid, weights, count = settled.paid > 0, settled.weights, int(recovers.sum())
    chance = grow_tree(
        pd.DataFrame({"paid": settled.paid[paid]}),
        recovers[paid].astype(float),
        weights[paid],
        min_leaf=max(_CLAIMS_A_RECOURSE_LEAF, 0.01 * paid.sum()),
        criterion="squared_error",
    )
    amounts, law = settled.recovered[recovers], None
    if count >= FEWEST_PAID:
        law = _recourse_law(amounts, weights[recovers], log)
    else:
        log.notices.append(
            notice("little_recourse", count=count) if count else notice("no_recourse")
        )
    ratio = weights[recovers] @ amounts / (weights @ (settled.paid * recovers)) if count else 0.0
    return Recourse(chance, law, float(ratio), recourse_error(settled))


def _lifetime_law(subject: str, settled: Settled, rows: Bools, log: _Log) -> Law | None:
    if not settled.lifetime[rows].any():
        return None
    days = np.minimum(settled.lifetime + 0.5, LIFETIMES[-1])
    return log.best_law(subject, days[rows], settled.weights[rows], float(days.max()) + 0.5)


def _largest_claim(settled: Settled, tail: Tail | None, settings: Cost, log: _Log) -> float:
    if settings.max_claim:
        if above := np.count_nonzero(settled.paid > settings.max_claim):
            log.notices.append(notice("paid_above_max_claim", count=above))
        return settings.max_claim
    if tail is None or tail.law.shape < 1:
        if tail and tail.law.shape >= 0.5:
            log.notices.append(notice("tail_without_variance", shape=tail.law.shape))
        return math.inf
    cap = _CAP_OVER_LARGEST * float(settled.paid.max())
    log.notices.append(notice("tail_without_mean", shape=tail.law.shape, cap=cap))
    return cap


def severity_tree(book: Snapshot, settled: Settled, settings: Cost) -> Tree:
    """Sort contracts into severity classes by their rating factors.

    Payments are cut at their n^(2/3)-th largest, so that no single claim makes a class.

    Args:
        book: For the rating factors.
        settled: The weighted claims.
        settings: The smallest share of a class.

    Returns:
        A tree whose leaves are the classes, cheapest first.
    """
    paid = np.sort(settled.paid[settled.paid > 0])
    return grow_tree(
        book.factors.iloc[settled.contract],
        np.minimum(settled.paid, paid[-int(len(paid) ** (2 / 3))]),
        settled.weights,
        min_leaf=max(_CLAIMS_A_CLASS, settings.min_class_share * len(settled.paid)),
        max_leaves=_MOST_CLASSES,
        clusters=settled.contract,
        max_rows=100_000,
    )


def fit_cost(
    book: Snapshot,
    settled: Settled,
    tree: Tree,
    settings: Cost,
    overrides: Overrides,
    *,
    inflation: float,
) -> CostModel:
    """Learn the payment, recourse, lifetime and timing of a claim.

    Args:
        book: For the rating factors and the movements.
        settled: The weighted claims, restated at today's level of cost.
        tree: The severity classes.
        settings: Those under ``[cost]``.
        overrides: Any imposed threshold, law or copula.
        inflation: The mean yearly rise in the prices of past claims.

    Returns:
        The model, balanced against the data.

    Raises:
        EstimationError: An imposed threshold or threshold rule leaves too few claims on one side.
    """
    log, weights = _Log(), settled.weights
    threshold, method, tail = _threshold_and_tail(settled, settings, overrides, log)
    classes, body = tree.apply(book.factors.iloc[settled.contract]), _imposed(overrides.body)
    laws = tuple(_fit_class(settled, classes, n, threshold, body, log) for n in range(len(tree)))

    recovers = (settled.paid > 0) & (settled.recovered > 0)
    without_recourse = (settled.paid > 0) & ~recovers
    pair = select_copula(
        settled.paid[without_recourse],
        settled.lifetime[without_recourse],
        weights=weights[without_recourse],
        family=_imposed(overrides.copula),
    )
    triple = select_nested(
        *(values[recovers] for values in (settled.paid, settled.recovered, settled.lifetime)),
        weights=weights[recovers],
        family=_imposed(overrides.nested_copula),
    )
    if settled.lifetime.any():
        log.note_copulas("copula", pair, pair.copula.name)
    if recovers.any():
        log.note_copulas("nested_copula", triple, triple.copula.family)
    model = CostModel(
        tilt=settled.tilt,
        tree=tree,
        classes=laws,
        threshold=threshold,
        threshold_method=method,
        tail=tail,
        max_claim=_largest_claim(settled, tail, settings, log),
        recourse=_fit_recourse(settled, recovers, log),
        nil_lifetime=_lifetime_law("nil_lifetime", settled, settled.paid == 0, log),
        plain_lifetime=_lifetime_law("plain_lifetime", settled, without_recourse, log),
        recourse_lifetime=_lifetime_law("recourse_lifetime", settled, recovers, log),
        copula=pair.copula,
        nested_copula=triple.copula,
        timing=fit_timing(settled, book.movements),
        candidates=tuple(log.candidates),
        balance=(),
        notices=tuple(log.notices),
    )
    return balanced(
        model, settled, classes, book.movements, inflation=inflation, correct=settings.balance
    )
