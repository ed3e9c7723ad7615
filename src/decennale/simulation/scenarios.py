"""Scenarios, in blocks whose random numbers depend on the seed and the scenario alone."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decennale.assumptions.valuation import Uncertainty
from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.learning.inflation import IndexRisk
from decennale.parallel import blocks, thread_map
from decennale.simulation.axes import Figure, Flow
from decennale.simulation.calendar import Adjustments, Levels, Paths
from decennale.simulation.claims import (
    CLAIMS,
    MEASURES,
    OPEN_PAID,
    OPEN_RECOVERED,
    PAID,
    RECOVERED,
    Cessions,
    Pricing,
    RecourseLevel,
    Tally,
    draw_unknown_claims,
)
from decennale.simulation.expected import within
from decennale.simulation.first_year import FirstYear, Observed, stacked
from decennale.simulation.portfolio import Portfolio, mean_prices
from decennale.simulation.reported import draw_open_claims
from decennale.simulation.shocks import ParameterRisk, Shock

SOURCES = ("process", "parameters", "index", "calendar")
_BLOCK = 20  # scenarios in a task: enough to outweigh sending it, few enough to share out


@dataclass(frozen=True)
class Job:
    """All that a worker needs.

    Attributes:
        portfolio: The book at its valuation.
        reports: As in its Expectation.
        unknown_flows: Likewise.
        open_flows: Likewise.
        report_mix: Likewise.
        recovery_share: Likewise.
        parameters: The estimation errors.
        index: The risk of the price index.
        levels: The levels of frequency, cost and recourse, with their risk.
        switches: Which sources of uncertainty are at work.
        cessions: The treaties that act claim by claim.
        segments: Partitions of the contracts; each numbers its parts from 0.
        horizon: Only what falls within this many months counts.
        seed: Of all the scenarios.
        first_year: If given, the first twelve months of each scenario are kept too.
    """

    portfolio: Portfolio
    reports: Floats
    unknown_flows: Floats
    open_flows: Floats
    report_mix: Floats
    recovery_share: Floats
    parameters: ParameterRisk
    index: IndexRisk
    levels: Levels
    switches: Uncertainty
    cessions: Cessions
    segments: tuple[Ints, ...]
    horizon: float
    seed: int
    first_year: FirstYear | None = None

    @cached_property
    def net_flows(self) -> tuple[Floats, Floats]:
        """Unknown, then reported ``[cohort, flow, month]`` in the horizon; recourse is negative."""
        signed = np.outer([1, -1], within(self.horizon, len(self.portfolio.prices)))
        return self.unknown_flows.sum(axis=1) * signed, self.open_flows.sum(axis=1) * signed

    @cached_property
    def receipt_months(self) -> Floats:
        """``[month, report month]``: when recourse falls within the horizon, at a flat level."""
        level = self.portfolio.adjustments.recourse
        received = self.unknown_flows[:, :, Flow.RECOVERED].sum(axis=(0, 1)) / level
        received *= within(self.horizon, len(level))
        amounts = self.report_mix[Flow.RECOVERED] * received[:, None]
        amounts[0] += ~amounts.any(axis=0)  # reports with no receipt in sight: any month will do
        return np.asarray(amounts / amounts.sum(axis=0))


@dataclass(frozen=True)
class Scenarios:
    """Totals by scenario; no single claim is kept.

    - ``totals[scenario, cohort, measure]``, in the order of MEASURES.
    - ``sources[scenario, source, cohort]``: the net reserve with one of SOURCES at work.
    - ``segments[i][scenario, part]``: the net reserve.
    - ``contract_sums[0 or 1, contract]``: sums over scenarios of the net reserve and its square.

    The last two are zero with process risk off, for no claim is then drawn. ``first_year`` is
    there if the job asks for it.
    """

    totals: Floats
    sources: Floats
    segments: tuple[Floats, ...]
    contract_sums: Floats
    first_year: Observed | None = None


def gross_and_recourse(totals: Floats) -> tuple[Floats, Floats]:
    """Of all claims, from totals whose last axis is the measure."""
    gross = totals[..., OPEN_PAID] + totals[..., PAID]
    return gross, totals[..., OPEN_RECOVERED] + totals[..., RECOVERED]


def net_of(totals: Floats) -> Floats:
    """Payments less recourse, from totals whose last axis is the measure."""
    gross, recourse = gross_and_recourse(totals)
    return gross - recourse


class _Means(NamedTuple):
    """Within the horizon: ``[cohort]``, ``[cohort, class, flow]`` and ``[cohort, band, flow]``."""

    reports: Floats
    unknown: Floats
    reported: Floats


def _by_report(job: Job, paths: Paths) -> Floats:
    """``[flow, month]``: money comes from the reports of earlier months, each at its own levels."""
    sized = paths.reports * paths.cost[: len(paths.reports)]
    return np.asarray(np.einsum("fmr,r->fm", job.report_mix, sized))


def _net_along(job: Job, paths: Paths, by_report: Floats) -> Floats:
    """``[cohort]``: the net of :func:`_means_along`, at the fitted parameters."""
    by_flow = np.array([paths.prices, paths.prices * paths.recourse])
    unknown, reported = job.net_flows
    net = np.einsum("cfm,fm->c", unknown, by_flow * by_report)
    return np.asarray(net + np.einsum("cfm,fm->c", reported, by_flow * paths.cost))


def _means_along(job: Job, paths: Paths, by_report: Floats) -> _Means:
    """The expected flows, moved along those paths. Limits are taken to move with the prices."""
    counted = within(job.horizon, len(paths.prices))
    by_flow = np.array([paths.prices, paths.prices * paths.recourse]) * counted
    months = len(paths.reports)
    return _Means(
        np.einsum("cr,r->c", job.reports, paths.reports * counted[:months]),
        np.einsum("ckfm,fm->ckf", job.unknown_flows, by_flow * by_report),
        np.einsum("cbfm,fm->cbf", job.open_flows, by_flow * paths.cost),
    )


def _mean_totals(means: _Means, shock: Shock) -> Floats:
    """``[cohort, measure]``: the mean given the paths and the parameters. Nothing is ceded."""
    totals = np.zeros((len(means.reports), len(MEASURES)))
    # Recourse is a share of payments, so it also moves with those still to come; that small
    # effect is left to the process.
    totals[:, [OPEN_PAID, OPEN_RECOVERED]] = (means.reported * shock.open_claims.T).sum(axis=1)
    totals[:, CLAIMS] = shock.frequency * means.reports
    totals[:, [PAID, RECOVERED]] = shock.frequency[:, None] * (means.unknown * shock.cost).sum(1)
    return totals


def _unknown_pricing(job: Job, prices: Floats) -> Pricing:
    """``[stream, lifetime, report month]``, from ``prices[month]``."""
    timing, months = job.portfolio.table.timing, job.portfolio.report_months
    mean = mean_prices(timing, prices, months)
    if job.horizon == math.inf:
        return Pricing(mean, np.ones_like(mean))
    counted = prices * within(job.horizon, len(prices))
    return Pricing(mean, mean_prices(timing, counted, months) / mean)


def _recourse_level(job: Job, path: Floats) -> RecourseLevel:
    """The mean of the level along that path, over each report month's receipts in the horizon."""
    level = job.portfolio.adjustments.recourse * path
    return RecourseLevel(np.einsum("mr,m->r", job.receipt_months, level), job.recovery_share)


def _reported_pricing(job: Job, prices: Floats) -> Pricing:
    """``[timing row, flow]``, from ``prices[flow, month]``."""
    timing = job.portfolio.outlook.timing
    prices = prices[:, : timing.shape[2]]
    mean = np.einsum("rfm,fm->rf", timing, prices)
    if job.horizon == math.inf:
        return Pricing(mean, np.ones_like(mean))
    counted = prices * within(job.horizon, prices.shape[1])
    return Pricing(mean, np.einsum("rfm,fm->rf", timing, counted) / mean)


class _Future(NamedTuple):
    """A scenario before any claim is drawn. ``rng`` is the stream of its claims."""

    rng: np.random.Generator
    shock: Shock
    paths: Paths


class _Terms(NamedTuple):
    """What a scenario's paths do to single claims."""

    moves: Adjustments
    unknown: Pricing
    recourse: RecourseLevel
    reported: Pricing


def _terms(job: Job, paths: Paths, scale: Floats) -> _Terms:
    """``scale[report month]`` is one more factor on the number of reports."""
    book, central = job.portfolio, job.portfolio.adjustments
    on_reported = (
        paths.prices * paths.cost * np.array([np.ones(len(paths.recourse)), paths.recourse])
    )
    return _Terms(
        central._replace(
            reports=scale * central.reports * paths.reports,
            size=central.size * paths.cost[: book.report_months],
        ),
        _unknown_pricing(job, book.prices * paths.prices),
        _recourse_level(job, paths.recourse),
        _reported_pricing(job, book.reported_prices * on_reported),
    )


def _draw_claims(job: Job, futures: Sequence[_Future], found: Scenarios) -> Floats:
    """Draw every report, every cost and every reported claim of each future, into ``found``.

    Returns:
        ``[scenario, cohort, figure]``, the claims reported within a year.
    """
    book, cessions = job.portfolio, job.cessions
    arrivals, scale = book.arrivals.unscaled(book.report_months)
    terms = [_terms(job, future.paths, scale) for future in futures]
    new = np.zeros((len(futures), book.cohorts, len(Figure)))
    net = np.empty(len(book.contracts.cohort))
    for row, ((rng, shock, _), own) in enumerate(zip(futures, terms, strict=True)):
        net[:] = 0
        tally = Tally(found.totals[row], net, new[row])
        draw_unknown_claims(
            rng,
            *arrivals.draw(rng),
            shock.frequency,
            job.horizon,
            book.contracts,
            shock.table,
            own.unknown,
            own.moves,
            own.recourse,
            cessions,
            tally,
        )
        draw_open_claims(
            rng,
            book.open_claims,
            shock.open_claims,
            book.contracts,
            book.outlook,
            own.reported,
            cessions,
            tally,
        )
        _add_moments(found.contract_sums, net)
        for sums, parts in zip(found.segments, job.segments, strict=True):
            _add_by_part(sums[row], parts, net)
    return new


def _by_group(totals: Floats, new: Floats) -> Floats:
    """``[group, cohort, figure]``, from a scenario's totals and its new claims."""
    reported = np.column_stack([np.zeros(len(new)), totals[:, [OPEN_PAID, OPEN_RECOVERED]]])
    return np.array([reported, new, totals[:, [CLAIMS, PAID, RECOVERED]] - new])


def _mean_cost(means: _Means, shock: Shock) -> Floats:
    """``[flow]``: what the drawn parameters do to the mean unknown claim."""
    by_class = means.unknown.sum(axis=0)
    return np.asarray((by_class * shock.cost).sum(axis=0) / np.maximum(by_class.sum(axis=0), 1e-9))


@compiled
def _add_moments(sums: Floats, net: Floats) -> None:
    for contract in range(len(net)):
        sums[0, contract] += net[contract]
        sums[1, contract] += net[contract] ** 2


@compiled
def _add_by_part(sums: Floats, parts: Ints, net: Floats) -> None:
    """As ``np.bincount``, which would make the other threads wait."""
    for contract in range(len(net)):
        sums[np.uint64(parts[contract])] += net[contract]


def _draw_future(job: Job, number: int, fitted: Shock, central: Paths) -> _Future:
    """The parameters, the index and the levels of the scenario of that ``number``."""
    book, switches, months = job.portfolio, job.switches, len(central.prices)
    # Each source has its own stream, so that switching one off leaves the others' draws.
    key = np.random.SeedSequence(job.seed, spawn_key=(number,))
    streams = map(np.random.SFC64, key.spawn(len(SOURCES)))  # numpy's quickest generator
    process, parameters, index, calendar = map(np.random.Generator, streams)
    shock = job.parameters.draw(parameters) if switches.parameters else fitted
    prices = job.index.draw(index, months) if switches.index else central.prices
    levels = job.levels.draw(calendar, book.report_months, months) if switches.calendar else central
    return _Future(process, shock, levels._replace(prices=prices))


def run_block(job: Job, numbers: slice) -> Scenarios:
    """Draw the scenarios of those ``numbers``.

    No BLAS call is made here: its sums can depend on the worker's number of threads.
    """
    book, switches = job.portfolio, job.switches
    size, months = numbers.stop - numbers.start, len(book.prices)
    found = Scenarios(
        np.zeros((size, book.cohorts, len(MEASURES))),
        np.zeros((size, len(SOURCES), book.cohorts)),
        tuple(np.zeros((size, parts.max() + 1)) for parts in job.segments),
        np.zeros((2, len(book.contracts.cohort))),
    )
    fitted, central = job.parameters.central(), Paths.central(book.report_months, months)
    central_by_report = _by_report(job, central)
    central_means = _means_along(job, central, central_by_report)
    best_estimate = net_of(_mean_totals(central_means, fitted))
    # Each step is done for all the scenarios in turn, since claims empty the processor's cache.
    futures = [
        _draw_future(job, number, fitted, central) for number in range(numbers.start, numbers.stop)
    ]
    mean_totals = np.empty_like(found.totals)
    for row, (_, shock, paths) in enumerate(futures):
        by_report = _by_report(job, paths)
        mean_totals[row] = _mean_totals(_means_along(job, paths, by_report), shock)
        found.sources[row, 1:] = [  # in the order of SOURCES
            net_of(_mean_totals(central_means, shock)),
            _net_along(job, central._replace(prices=paths.prices), central_by_report),
            _net_along(job, paths._replace(prices=central.prices), by_report),
        ]
    drawn = _draw_claims(job, futures, found) if switches.process else None
    if drawn is None:
        found.totals[:] = mean_totals
    found.sources[:, 0] = best_estimate + net_of(found.totals - mean_totals)
    if not (year := job.first_year):
        return found
    observed = []
    for row, (_, shock, paths) in enumerate(futures):
        if drawn is None:
            new = year.mean_of_new(shock.frequency, _mean_cost(central_means, shock), paths)
        else:
            new = drawn[row]
        observed.append(year.observe(_by_group(found.totals[row], new), paths))
    return replace(found, first_year=stacked(observed))


Runner = Callable[[Job, Sequence[slice]], Iterator[Scenarios]]


def run_here(job: Job, work: Sequence[slice]) -> Iterator[Scenarios]:
    """The blocks of ``work``, in order, drawn on this machine's threads."""
    return thread_map(lambda numbers: run_block(job, numbers), work)


def simulate(
    job: Job, count: int, *, runner: Runner = run_here, advance: Callable[[int], None] | None = None
) -> Scenarios:
    """Draw the scenarios of a job.

    Args:
        job: What to draw.
        count: How many scenarios.
        runner: Where: it yields the blocks in order.
        advance: Hears how many scenarios are done.

    Returns:
        Their totals, which do not depend on the runner.
    """
    totals, sources, segments, first_years = [], [], [], []
    sums = np.zeros((2, len(job.portfolio.contracts.cohort)))
    work = blocks(count, _BLOCK)
    for block, numbers in zip(runner(job, work), work, strict=True):
        totals.append(block.totals)
        sources.append(block.sources)
        segments.append(block.segments)
        if block.first_year:
            first_years.append(block.first_year)
        sums += block.contract_sums
        if advance:
            advance(numbers.stop)
    by_segment = tuple(np.concatenate(parts) for parts in zip(*segments, strict=True))
    first_year = stacked(first_years) if first_years else None
    return Scenarios(np.concatenate(totals), np.concatenate(sources), by_segment, sums, first_year)
