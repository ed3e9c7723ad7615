"""The severity study: from a column of losses to its tail, its law, its risk and its layers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.errors import EstimationError, InputError
from decennale.intake.assumptions import read_assumptions
from decennale.intake.formats.tables import Source
from decennale.intake.losses import Losses, Terms, read_losses
from decennale.laws.arrays import Bools
from decennale.laws.law import Law
from decennale.laws.layers import LayerPrice, price_layer
from decennale.laws.risk import LEVELS, law_risk_measures
from decennale.laws.shifted import Shifted
from decennale.learning.severity import cautions, goodness
from decennale.learning.severity.fit import LawFit, family_named
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.splice import Join
from decennale.learning.severity.tail import estimate_tail, fit_excesses
from decennale.learning.severity.thresholds import ThresholdRule, side_by_side
from decennale.notices import Notice, notice
from decennale.studies.severity import diagnostics, years
from decennale.studies.severity.intervals import tail_intervals
from decennale.studies.severity.maxima import LEAST_BLOCKS, MaximaFit, fit_maxima
from decennale.studies.severity.rivals import JOINS, RECIPES, Recipe, Rivals, compare, fit_rivals
from decennale.studies.severity.study import Description, Diagnostics, SeverityStudy

_MOST_RESAMPLES = 9999


@dataclass(frozen=True)
class Layer:
    """The layer "``limit`` xs ``retention``". The limit is its width, and may be infinite."""

    limit: float
    retention: float


def study_severity(
    source: Source,
    column: str,
    *,
    terms: Terms | None = None,
    threshold: float | None = None,
    method: str | None = None,
    body: str | None = None,
    join: Join = "free",
    layers: Sequence[Layer] = (),
    claims_per_year: float | None = None,
    test_from: int | None = None,
    resamples: int = 99,
    seed: int = 1,
    assumptions: Assumptions | str | Path | None = None,
) -> SeverityStudy:
    """Study a column of a file or a frame. Arguments prevail over ``assumptions``."""
    terms, assumptions = terms or Terms(), read_assumptions(assumptions)
    lower = terms.deductible
    _check(terms, threshold, method, join, layers, claims_per_year, test_from, resamples, seed)
    losses = read_losses(source, column, terms=terms, settings=assumptions.input)
    sample = Sample.of(losses.amounts, losses.weights, losses.censored)
    notices = list(losses.notices)
    overrides = assumptions.overrides
    if threshold is None and method is None and overrides.threshold:
        threshold = overrides.threshold.value
        notices.append(notice("severity_override", key="threshold", why=overrides.threshold.reason))
    if body is None and overrides.body:
        body = overrides.body.family
        notices.append(notice("severity_override", key="body", why=overrides.body.reason))
    if body is not None:
        family_named(body)
    rule = ThresholdRule(method or assumptions.cost.threshold_method, threshold, lower)

    choice = rule.choose(sample)
    excesses = sample.excesses(choice.threshold)
    tail = fit_excesses(excesses)
    rng = np.random.default_rng(seed)
    intervals = tail_intervals(excesses, rng=rng)
    p_values = goodness.p_values(tail.law, excesses, estimate_tail, resamples=resamples, rng=rng)
    notices += [*cautions.sample_cautions(sample, lower), *choice.notices, *tail.notices]
    notices += cautions.tail_cautions(tail.law, choice.threshold, p_values)

    rivals = fit_rivals(sample, choice.threshold, lower=lower)
    chosen = _chosen(rivals, body, join, notices)
    law = rivals.fits[chosen].law if chosen else Shifted(tail.law, choice.threshold)
    singles = [recipe for recipe in RECIPES if recipe.join is None]
    tested = [*singles, chosen, *(rivals.best(other) for other in JOINS)]
    if claims_per_year is None and losses.years_covered is not None:
        claims_per_year = len(sample) / losses.years_covered
    if claims_per_year is not None and chosen is None:
        claims_per_year *= float(sample.sf(choice.threshold))
    return SeverityStudy(
        data=_describe(losses, sample, terms),
        choice=choice,
        tail=tail,
        intervals=intervals,
        tail_statistics=goodness.statistics(tail.law, excesses),
        tail_p_values=p_values,
        methods=side_by_side(sample, choice, lower=lower),
        diagnostics=_diagnose(losses, rivals, tail.law, chosen, seed, notices),
        rivals=rivals,
        comparison=compare(rivals, tested, resamples=resamples, seed=seed),
        chosen=chosen,
        law=law,
        mean=law.mean(),
        risk=law_risk_measures(law, levels=sorted({*LEVELS, 0.999, assumptions.risk.level})),
        claims_per_year=claims_per_year,
        layers=tuple(_price(law, layer, claims_per_year, sample, notices) for layer in layers),
        out_of_time=_out_of_time(losses, rule, test_from, notices),
        by_year=_by_year(losses, chosen, rule),
        seed=seed,
        resamples=resamples,
        notices=tuple(dict.fromkeys(notices)),
    )


def _check(
    terms: Terms,
    threshold: float | None,
    method: str | None,
    join: str,
    layers: Sequence[Layer],
    claims_per_year: float | None,
    test_from: int | None,
    resamples: int,
    seed: int,
) -> None:
    sound = all(one.limit > 0 and terms.deductible <= one.retention < math.inf for one in layers)
    rules = {
        "Give a threshold or a method that finds one, not both.": None in (threshold, method),
        f"The join must be one of {', '.join(JOINS)}, not {join!r}.": join in JOINS,
        "A layer needs a positive limit, and a retention no lower than the deductible.": sound,
        "The number of claims a year must be positive.": (
            claims_per_year is None or 0 < claims_per_year < math.inf
        ),
        "A first test year needs a column of dates or years.": test_from is None
        or bool(terms.date),
        f"Give 0 to {_MOST_RESAMPLES} resamples.": 0 <= resamples <= _MOST_RESAMPLES,
        "The seed must be zero or more.": seed >= 0,
    }
    if broken := [message for message, holds in rules.items() if not holds]:
        raise InputError("\n".join(broken))


def _describe(losses: Losses, sample: Sample, terms: Terms) -> Description:
    return Description(
        source=losses.source,
        column=losses.column,
        rows=losses.rows,
        losses=len(sample),
        zeros=losses.zeros,
        censored=int(sample.censored.sum()),
        weights=terms.weights,
        deductible=terms.deductible,
        smallest=float(sample.x[0]),
        median=float(sample.quantile(0.5)),
        mean=float(np.average(sample.x, weights=sample.weights)),
        largest=float(sample.x[-1]),
    )


def _chosen(rivals: Rivals, body: str | None, join: Join, notices: list[Notice]) -> Recipe | None:
    """The body asked for, else that of lowest BIC. None where nothing lies below the threshold."""
    chosen = rivals.best(join) if body is None else Recipe(body, join)
    if chosen is None:
        notices.append(notice("severity_tail_only"))
        return None
    if chosen in rivals.failures:
        raise EstimationError(
            f"The {body} body cannot be fitted below {rivals.threshold:g}: "
            f"{rivals.failures[chosen]}. Choose another body or a higher threshold."
        )
    fit = rivals.fits[chosen]
    if isinstance(fit, LawFit) and not fit.converged:
        notices.append(notice("severity_not_converged"))
    return chosen


def _diagnose(
    losses: Losses,
    rivals: Rivals,
    tail: Law,
    chosen: Recipe | None,
    seed: int,
    notices: list[Notice],
) -> Diagnostics:
    sample, threshold = rivals.sample, rivals.threshold
    excesses, chances = diagnostics.plotting_positions(sample.excesses(threshold))
    quantiles = {"observed": threshold + excesses, "fitted": threshold + tail.isf(chances)}
    amounts, chances = diagnostics.plotting_positions(sample)
    curves = {"amount": amounts, "observed": chances}
    for name, recipe in {"chosen": chosen, "single": rivals.best(None)}.items():
        if recipe is not None:
            curves[name] = rivals.fits[recipe].law.sf(amounts)
    maxima, block = _maxima(losses, sample, seed)
    if maxima is None:
        notices.append(notice("severity_no_maxima", least=LEAST_BLOCKS))
    return Diagnostics(
        by_threshold=diagnostics.by_threshold(sample, reaching=threshold),
        gerstengarbe=diagnostics.gerstengarbe(sample),
        qq=diagnostics.qq_points(sample),
        tail_quantiles=pd.DataFrame(quantiles),
        survival=pd.DataFrame(curves),
        maxima=maxima,
        block=block,
    )


def _maxima(losses: Losses, sample: Sample, seed: int) -> tuple[MaximaFit | None, str]:
    """Blocks are years if there are enough, else months, else drawn at random."""
    block, x, censored = "random", sample.x, sample.censored
    count = min(math.isqrt(len(sample)), 200)
    blocks = np.random.default_rng(seed).permutation(len(sample)) % count
    for name, periods in {"month": losses.months, "year": losses.years}.items():
        if periods is not None and len(np.unique(periods)) >= LEAST_BLOCKS:
            block, x, censored, blocks = name, losses.amounts, losses.censored, periods
    try:
        return fit_maxima(x, blocks, censored=censored), block
    except EstimationError:
        return None, block


def _price(
    law: Law, layer: Layer, claims_per_year: float | None, sample: Sample, notices: list[Notice]
) -> LayerPrice:
    if isinstance(law, Shifted) and layer.retention < law.start:
        raise InputError("No law was fitted below the threshold, so no retention can lie there.")
    if layer.retention + layer.limit > sample.x[-1]:
        notices.append(notice("severity_layer_extrapolated", largest=sample.x[-1]))
    price = price_layer(law, layer.retention, layer.limit, claims_per_year=claims_per_year or 1.0)
    if claims_per_year is not None:
        return price
    notices.append(notice("severity_no_claim_count"))
    return replace(price, annual_premium=math.nan, annual_standard_deviation=math.nan)


def _part(losses: Losses, rows: Bools) -> Sample:
    return Sample.of(losses.amounts[rows], losses.weights[rows], losses.censored[rows])


def _out_of_time(
    losses: Losses, rule: ThresholdRule, test_from: int | None, notices: list[Notice]
) -> years.OutOfTime | None:
    """By default the last third of the years is held out."""
    if losses.years is None:
        return None
    known = np.unique(losses.years)
    if test_from is not None and not known[0] < test_from <= known[-1]:
        raise InputError(
            f"The losses run from {known[0]} to {known[-1]}, so testing from {test_from} leaves "
            "nothing to fit or nothing to test on. Choose a year in between."
        )
    first = test_from or int(known[-max(len(known) // 3, 1)])
    early = _part(losses, losses.years < first)
    try:
        rivals = fit_rivals(early, rule.choose(early).threshold, lower=rule.lower)
        return years.out_of_time(rivals, _part(losses, losses.years >= first), first)
    except EstimationError:
        notices.append(notice("severity_no_out_of_time", year=first))
        return None


def _by_year(losses: Losses, chosen: Recipe | None, rule: ThresholdRule) -> pd.DataFrame | None:
    if losses.years is None:
        return None
    samples = {int(year): _part(losses, losses.years == year) for year in np.unique(losses.years)}
    return years.by_year(samples, chosen, rule)
