"""Scenarios, in blocks whose random numbers depend on the seed and the scenario alone."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decennale.assumptions.valuation import Uncertainty
from decennale.laws.arrays import Floats, Ints
from decennale.learning.inflation import IndexRisk
from decennale.parallel import blocks, thread_map
from decennale.simulation.claims import (
    MEASURES,
    OPEN_PAID,
    OPEN_RECOVERED,
    PAID,
    RECOVERED,
    Cessions,
    Pricing,
    Tally,
    draw_unknown_claims,
)
from decennale.simulation.expected import within
from decennale.simulation.portfolio import Portfolio, mean_prices
from decennale.simulation.reported import draw_open_claims
from decennale.simulation.shocks import ParameterRisk, Shock

SOURCES = ("process", "parameters", "index")
_BLOCK = 20


@dataclass(frozen=True)
class Job:
    """All that a worker needs.

    The expected reports and flows are those of an Expectation. Only what falls within
    ``horizon`` months counts. Each of ``segments`` numbers the contracts' parts from 0.
    """

    portfolio: Portfolio
    reports: Floats
    unknown_flows: Floats
    open_flows: Floats
    parameters: ParameterRisk
    index: IndexRisk
    switches: Uncertainty
    cessions: Cessions
    segments: tuple[Ints, ...]
    horizon: float
    seed: int

    @cached_property
    def counted_reports(self) -> Floats:
        return np.asarray((self.reports * within(self.horizon, self.reports.shape[1])).sum(axis=1))


@dataclass(frozen=True)
class Scenarios:
    """Totals by scenario; no single claim is kept.

    - ``totals[scenario, cohort, measure]``, in the order of MEASURES.
    - ``sources[scenario, source, cohort]``: the net reserve with one of SOURCES at work.
    - ``segments[i][scenario, part]``: the net reserve.
    - ``contract_sums[0 or 1, contract]``: sums over scenarios of the net reserve and its square.

    The last two are zero with process risk off, for no claim is then drawn.
    """

    totals: Floats
    sources: Floats
    segments: tuple[Floats, ...]
    contract_sums: Floats


def gross_and_recourse(totals: Floats) -> tuple[Floats, Floats]:
    return totals[..., OPEN_PAID] + totals[..., PAID], totals[..., OPEN_RECOVERED] + totals[
        ..., RECOVERED
    ]


def net_of(totals: Floats) -> Floats:
    gross, recourse = gross_and_recourse(totals)
    return gross - recourse


def _amounts(job: Job, path: Floats) -> tuple[Floats, Floats]:
    weights = path * within(job.horizon, len(path))
    return np.einsum("cbfm,m->cbf", job.open_flows, weights), np.einsum(
        "ckfm,m->ckf", job.unknown_flows, weights
    )


def _mean_totals(job: Job, shock: Shock, amounts: tuple[Floats, Floats]) -> Floats:
    """``[cohort, measure]``: the mean given the parameters and the index path."""
    paid, recovered = amounts[0].transpose(2, 0, 1)
    # Recourse is a share of payments, so it also moves with those still to come; that small
    # effect is left to the process.
    open_claims = [(paid * shock.open_claims[0]).sum(1), (recovered * shock.open_claims[1]).sum(1)]
    reports = job.counted_reports
    unknown = shock.frequency * np.vstack([reports, (amounts[1] * shock.cost).sum(axis=1).T])
    return np.column_stack([*open_claims, *unknown, np.zeros(len(reports))])


def _pricing(timing: Floats, prices: Floats, months: int, horizon: float) -> Pricing:
    mean = mean_prices(timing, prices, months)
    if horizon == math.inf:
        return Pricing(mean, np.ones_like(mean))
    return Pricing(mean, mean_prices(timing, prices * within(horizon, len(prices)), months) / mean)


def _draw_claims(job: Job, rng: np.random.Generator, shock: Shock, path: Floats) -> Tally:
    book, prices = job.portfolio, job.portfolio.prices * path
    tally = Tally(np.zeros((book.cohorts, len(MEASURES))), np.zeros(len(book.contracts.cohort)))
    pricing = _pricing(book.table.timing, prices, book.report_months, job.horizon)
    owners, times = book.arrivals.draw(rng)
    draw_unknown_claims(
        rng,
        owners,
        times,
        shock.frequency,
        job.horizon,
        book.contracts,
        shock.table,
        pricing,
        job.cessions,
        tally,
    )
    mean, share = _pricing(book.outlook.timing, prices, 1, job.horizon)
    pricing = Pricing(mean[..., 0].copy(), share[..., 0].copy())
    draw_open_claims(
        rng,
        book.open_claims,
        shock.open_claims,
        book.contracts,
        book.outlook,
        pricing,
        job.cessions,
        tally,
    )
    return tally


def run_block(job: Job, numbers: slice) -> Scenarios:
    """No BLAS call is made here: its sums can depend on the worker's number of threads."""
    size, cohorts = numbers.stop - numbers.start, job.portfolio.cohorts
    found = Scenarios(
        np.zeros((size, cohorts, len(MEASURES))),
        np.zeros((size, len(SOURCES), cohorts)),
        tuple(np.zeros((size, parts.max() + 1)) for parts in job.segments),
        np.zeros((2, len(job.portfolio.contracts.cohort))),
    )
    fitted, flat = job.parameters.central(), np.ones(len(job.portfolio.prices))
    central = _amounts(job, flat)
    best = net_of(_mean_totals(job, fitted, central))
    for row in range(size):
        key = np.random.SeedSequence(job.seed, spawn_key=(numbers.start + row,))
        process, parameters, index = map(np.random.default_rng, key.spawn(len(SOURCES)))
        shock = job.parameters.draw(parameters) if job.switches.parameters else fitted
        path = job.index.draw(index, len(flat)) if job.switches.index else flat
        priced = _amounts(job, path)
        totals = given = _mean_totals(job, shock, priced)
        if job.switches.process:
            totals, net = _draw_claims(job, process, shock, path)
            found.contract_sums[0] += net
            found.contract_sums[1] += net * net
            for sums, parts in zip(found.segments, job.segments, strict=True):
                sums[row] = np.bincount(parts, net)
        found.totals[row] = totals
        found.sources[row] = [
            best + net_of(totals - given),
            net_of(_mean_totals(job, shock, central)),
            net_of(_mean_totals(job, fitted, priced)),
        ]
    return found


Runner = Callable[[Job, Sequence[slice]], Iterator[Scenarios]]


def run_here(job: Job, work: Sequence[slice]) -> Iterator[Scenarios]:
    return thread_map(lambda numbers: run_block(job, numbers), work)


def simulate(
    job: Job, count: int, *, runner: Runner = run_here, advance: Callable[[int], None] | None = None
) -> Scenarios:
    """``runner`` yields the blocks in order; ``advance`` hears how many scenarios are done."""
    totals, sources, segments = [], [], []
    sums = np.zeros((2, len(job.portfolio.contracts.cohort)))
    work = blocks(count, _BLOCK)
    for block, numbers in zip(runner(job, work), work, strict=True):
        totals.append(block.totals)
        sources.append(block.sources)
        segments.append(block.segments)
        sums += block.contract_sums
        if advance:
            advance(numbers.stop)
    by_segment = tuple(np.concatenate(parts) for parts in zip(*segments, strict=True))
    return Scenarios(np.concatenate(totals), np.concatenate(sources), by_segment, sums)
