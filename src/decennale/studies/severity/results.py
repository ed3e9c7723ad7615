"""The severity study: from a column of losses to its tail, its law, its risk and its layers."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from decennale.errors import EstimationError, InputError
from decennale.intake.assumptions import GivenAssumptions, read_assumptions
from decennale.intake.formats.names import nearest
from decennale.intake.formats.tables import Source
from decennale.intake.losses import Losses, Terms, read_losses
from decennale.laws.arrays import Ints
from decennale.laws.families import FAMILIES
from decennale.laws.law import Law
from decennale.laws.risk import LEVELS, law_risk_measures
from decennale.laws.shifted import Shifted
from decennale.learning.severity import cautions, goodness
from decennale.learning.severity.fit import LawFit, family_named
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import estimate_tail, fit_excesses
from decennale.learning.severity.thresholds import ThresholdRule, side_by_side
from decennale.notices import Notice, notice
from decennale.studies.severity import diagnostics, pricing, years
from decennale.studies.severity.as_if import bring_to_date
from decennale.studies.severity.intervals import tail_intervals
from decennale.studies.severity.kernels import KERNELS
from decennale.studies.severity.maxima import LEAST_BLOCKS, MaximaFit, fit_maxima
from decennale.studies.severity.pricing import Layer as Layer
from decennale.studies.severity.rivals import (
    EMPIRICAL,
    JOINS,
    RECIPES,
    AnyJoin,
    Recipe,
    Rivals,
    compare,
    fit_rivals,
)
from decennale.studies.severity.study import Description, Diagnostics, SeverityStudy

_MOST_RESAMPLES = 9999


def study_severity(
    source: Source,
    column: str,
    *,
    terms: Terms | None = None,
    threshold: float | None = None,
    method: str | None = None,
    body: str | None = None,
    join: AnyJoin = "free",
    layers: Sequence[Layer] = (),
    claims_per_year: float | None = None,
    test_from: int | None = None,
    resamples: int = 99,
    seed: int = 1,
    assumptions: GivenAssumptions = None,
    law: str | None = None,
    index: Source | None = None,
    as_if: dt.date | int | str | None = None,
) -> SeverityStudy:
    """Study a column of losses. Arguments prevail over ``assumptions``.

    Args:
        source: A file or a frame, with a row for each loss.
        column: Of the amounts, from the ground up.
        terms: Their weights, deductible, limits and dates.
        threshold: Where the tail starts.
        method: Or the rule that finds it.
        body: The family below the threshold, or ``"empirical"``; by default that of lowest BIC.
        join: What sets the tail's weight, or ``"hybrid"`` for a bridge up to the largest loss.
        layers: To price.
        claims_per_year: By default counted from the dates.
        test_from: The first year held out; by default the last third of the years.
        resamples: For each p-value.
        seed: Of the bootstraps.
        assumptions: Of which ``[input]``, the threshold's rule, overrides and risk level apply.
        law: A family alone or a kernel, to use instead of a body and a tail.
        index: ``"bt01"``, or a table of months or years and values, to bring losses to one date.
        as_if: That date, month or year; by default the index's last month.

    Returns:
        The fits, the figures of the law used, and the notices.

    Raises:
        InputError: If the file or an option cannot be used as it stands.
        EstimationError: If the losses support no tail, or not the law asked for.
    """
    terms, assumptions = terms or Terms(), read_assumptions(assumptions)
    _check(terms, threshold, method, join, layers, claims_per_year, test_from, resamples, seed)
    if as_if is not None and index is None:
        raise InputError("--as-if needs an index. Give --index FILE, or --index bt01.")
    losses = read_losses(source, column, terms=terms, settings=assumptions.input)
    # Heaps, floors and limits show in the amounts as recorded; an index would blur them.
    recorded = list(cautions.sample_cautions(_sample(losses), losses.deductible))
    if index is not None:
        losses = bring_to_date(losses, index, as_if, assumptions.input)
    sample, lower, dated = _sample(losses), losses.deductible, losses[~losses.is_stray]
    if any(layer.retention < lower for layer in layers):
        raise InputError(f"A retention must reach the deductible, {lower:,.2f} once indexed.")
    notices = list(losses.notices)
    overrides = assumptions.overrides
    if threshold is None and method is None and overrides.threshold:
        threshold = overrides.threshold.value
        notices.append(notice("severity_override", key="threshold", why=overrides.threshold.reason))
    if body is None and law is None and overrides.body:
        body = overrides.body.family
        notices.append(notice("severity_override", key="body", why=overrides.body.reason))
    asked = _asked(law, body, join)
    rule = ThresholdRule(method or assumptions.cost.threshold_method, threshold, lower)

    choice = rule.choose(sample)
    excesses = sample.excesses(choice.threshold)
    tail = fit_excesses(excesses)
    rng = np.random.default_rng(seed)
    intervals = tail_intervals(excesses, rng=rng)
    p_values = goodness.p_values(tail.law, excesses, estimate_tail, resamples=resamples, rng=rng)
    notices += [*recorded, *choice.notices, *tail.notices]
    notices += cautions.tail_cautions(tail.law, choice.threshold, p_values)

    rivals = fit_rivals(sample, choice.threshold, lower=lower, also=asked)
    chosen = _chosen(rivals, asked or rivals.best(join), notices)
    used = rivals.fits[chosen].law if chosen else Shifted(tail.law, choice.threshold)
    singles = [recipe for recipe in RECIPES if recipe.join is None]
    tested = [*singles, chosen, *(rivals.best(other) for other in JOINS)]
    data = _describe(losses, sample, terms)
    if intervals.shape[1] >= 1:
        low, high = intervals.shape
        mean = used.mean() if math.isfinite(used.mean()) else notice("severity_infinite")
        notices.append(
            notice("severity_mean_unsure", low=low, high=high, mean=mean, observed=data.mean)
        )

    if claims_per_year is None and losses.years_covered is not None:
        claims_per_year = len(sample) / losses.years_covered
    by_law = pricing.price_under_each_law(rivals, layers, claims_per_year) if layers else None
    if claims_per_year is not None and chosen is None:
        claims_per_year *= float(sample.sf(choice.threshold))
    notices += _layer_cautions(layers, sample, claims_per_year)
    levels, total = sorted({*LEVELS, 0.999, assumptions.risk.level}), None
    if claims_per_year is not None:
        counts = _yearly_counts(dated if chosen else dated[dated.amounts > choice.threshold])
        if (total := pricing.annual_total(used, claims_per_year, counts, levels)) is None:
            notices.append(notice("severity_no_annual_total"))
    watched = sorted({choice.threshold, *(layer.retention for layer in layers)})
    return SeverityStudy(
        data=data,
        choice=choice,
        tail=tail,
        intervals=intervals,
        tail_statistics=goodness.statistics(tail.law, excesses),
        tail_p_values=p_values,
        methods=side_by_side(sample, choice, lower=lower),
        diagnostics=_diagnose(dated, rivals, tail.law, chosen, seed, notices),
        rivals=rivals,
        comparison=compare(rivals, tested, resamples=resamples, seed=seed),
        chosen=chosen,
        law=used,
        mean=used.mean(),
        risk=law_risk_measures(used, levels=levels),
        claims_per_year=claims_per_year,
        layers=tuple(pricing.price(used, layer, sample, claims_per_year) for layer in layers),
        layers_by_law=by_law,
        annual_total=total,
        out_of_time=_out_of_time(dated, rule, test_from, chosen, notices),
        by_year=_by_year(dated, chosen, rule),
        exceedances_by_year=_exceedances(dated, watched, chosen, rule),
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
    joins = (*JOINS, "hybrid")
    rules = {
        "Give a threshold or a method that finds one, not both.": None in (threshold, method),
        f"The join must be one of {', '.join(joins)}, not {join!r}.": join in joins,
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
        deductible=losses.deductible,
        smallest=float(sample.x[0]),
        median=float(sample.quantile(0.5)),
        mean=float(np.average(sample.x, weights=sample.weights)),
        largest=float(sample.x[-1]),
    )


def _asked(law: str | None, body: str | None, join: AnyJoin) -> Recipe | None:
    """The law that the options name; None leaves the body to the lowest BIC."""
    if law is not None:
        if body is not None or join != "free":
            raise InputError("Give --law for one law alone, or --body and --join for a splice.")
        names = (*FAMILIES, *KERNELS, EMPIRICAL, "hybrid")
        if law not in names[:-2]:
            hint = {EMPIRICAL: "--body empirical", "hybrid": "--join hybrid"}
            near = nearest(law, names)
            raise InputError(
                f"{law!r} is not a law of its own. The laws are {', '.join(names[:-2])}. "
                f"Did you mean {hint.get(near, near)}?"
            )
        return Recipe(law)
    if body == EMPIRICAL and join != "free":
        raise InputError("The empirical body takes the observed weight: leave --join out.")
    if body not in (None, EMPIRICAL):
        family_named(body)
    return None if body is None else Recipe(body, join)


def _chosen(rivals: Rivals, chosen: Recipe | None, notices: list[Notice]) -> Recipe | None:
    """Check that the law was fitted. None stands where nothing lies below the threshold."""
    if chosen is None:
        notices.append(notice("severity_tail_only"))
        return None
    if chosen in rivals.failures:
        what = f"body cannot be fitted below {rivals.threshold:g}" if chosen.join else "law fails"
        raise EstimationError(
            f"The {chosen.estimator} {what}: {rivals.failures[chosen]}. Choose another"
            + (" body or a higher threshold." if chosen.join else " law.")
        )
    fit = rivals.fits[chosen]
    if isinstance(fit, LawFit) and not fit.converged:
        notices.append(notice("severity_not_converged"))
    if chosen.join in (None, "hybrid"):
        notices.append(notice("severity_hybrid" if chosen.join else "severity_no_pareto_tail"))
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


def _layer_cautions(
    layers: Sequence[Layer], sample: Sample, claims_per_year: float | None
) -> list[Notice]:
    notices = []
    if any(layer.retention + layer.limit > sample.x[-1] for layer in layers):
        notices.append(notice("severity_layer_extrapolated", largest=sample.x[-1]))
    if layers and claims_per_year is None:
        notices.append(notice("severity_no_claim_count"))
    return notices


def _sample(losses: Losses) -> Sample:
    return Sample.of(losses.amounts, losses.weights, losses.censored)


def _yearly_counts(losses: Losses) -> Ints:
    """Of each year covered in full."""
    whole = losses.coverage.whole_years if losses.coverage else ()
    return np.array([np.sum(losses.years == year) for year in whole], dtype=np.int64)


def _out_of_time(
    losses: Losses,
    rule: ThresholdRule,
    test_from: int | None,
    chosen: Recipe | None,
    notices: list[Notice],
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
    early = _sample(losses[losses.years < first])
    try:
        rivals = fit_rivals(early, rule.choose(early).threshold, lower=rule.lower, also=chosen)
        return years.out_of_time(rivals, _sample(losses[losses.years >= first]), first)
    except EstimationError:
        notices.append(notice("severity_no_out_of_time", year=first))
        return None


def _by_year(losses: Losses, chosen: Recipe | None, rule: ThresholdRule) -> pd.DataFrame | None:
    if losses.years is None:
        return None
    samples = {int(year): _sample(losses[losses.years == year]) for year in np.unique(losses.years)}
    return years.by_year(samples, chosen, rule)


def _exceedances(
    losses: Losses, amounts: Sequence[float], chosen: Recipe | None, rule: ThresholdRule
) -> pd.DataFrame | None:
    if (own := losses.years) is None or not np.ptp(own):
        return None

    def part(first: int, last: int) -> Sample:
        return _sample(losses[(own >= first) & (own <= last)])

    return years.exceedances_by_year(part, np.unique(own).tolist(), amounts, chosen, rule)
