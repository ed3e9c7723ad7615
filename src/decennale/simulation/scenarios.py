"""Scenarios, in blocks whose random numbers depend on the seed and the scenario alone."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Floats
from decennale.parallel import blocks, thread_map
from decennale.simulation.calendar import Paths
from decennale.simulation.claims import CLAIMS, OPEN_PAID, OPEN_RECOVERED, PAID, RECOVERED
from decennale.simulation.first_year import Observed, stacked
from decennale.simulation.job import Job
from decennale.simulation.means import means_along, net_along, report_levels
from decennale.simulation.process import Drawn, draw_claims
from decennale.simulation.shocks import Shocks

SOURCES = ("process", "parameters", "index", "calendar")
_BLOCK = 20  # scenarios in a task: enough to outweigh sending it, few enough to share out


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


def _by_group(totals: Floats, new: Floats) -> Floats:
    """``[scenario, group, cohort, figure]``, from the totals and the new claims."""
    reported = np.insert(totals[..., [OPEN_PAID, OPEN_RECOVERED]], 0, 0, axis=-1)
    return np.stack([reported, new, totals[..., [CLAIMS, PAID, RECOVERED]] - new], axis=1)


def _stream(job: Job, source: str, number: int) -> np.random.Generator:
    """Each source has its own, so that switching one off leaves the others' draws."""
    key = np.random.SeedSequence(job.seed, spawn_key=(number, SOURCES.index(source)))
    return np.random.Generator(np.random.SFC64(key))  # numpy's quickest


def _draw_futures(job: Job, first: int) -> tuple[Shocks, Paths]:
    """The parameters and the paths of the whole block that starts with the scenario ``first``."""
    switches, months = job.switches, len(job.portfolio.prices)
    shocks = job.parameters.central(_BLOCK)
    paths = Paths.central(_BLOCK, job.portfolio.report_months, months)
    if switches.parameters:
        shocks = job.parameters.draw(_stream(job, "parameters", first), _BLOCK)
    if switches.calendar:
        rng = _stream(job, "calendar", first)
        paths = job.levels.draw(rng, _BLOCK, job.portfolio.report_months, months)
    if switches.index:
        paths = paths._replace(prices=job.index.draw(_stream(job, "index", first), _BLOCK, months))
    return shocks, paths


def run_block(job: Job, numbers: slice) -> Scenarios:
    """Draw the scenarios of those ``numbers``, which lie within one block.

    All but the claims is worked out for the whole block at once: on small arrays, threads would
    spend their time waiting for the interpreter. No BLAS call is made, since its sums can depend
    on the worker's number of threads.
    """
    first = numbers.start - numbers.start % _BLOCK
    rows = slice(numbers.start - first, numbers.stop - first)
    shocks, paths = _draw_futures(job, first)
    central = Paths.central(1, job.portfolio.report_months, len(job.portfolio.prices))
    by_report, central_by_report = report_levels(job, paths), report_levels(job, central)
    central_means = means_along(job, central, central_by_report)
    mean_totals = means_along(job, paths, by_report).totals(shocks)
    if job.switches.process:
        streams = {
            n - first: _stream(job, "process", n) for n in range(numbers.start, numbers.stop)
        }
        drawn = draw_claims(job, streams, shocks, paths)
    else:
        drawn = Drawn.nothing(job, _BLOCK)._replace(totals=mean_totals)

    best_estimate = net_of(central_means.totals(job.parameters.central(1)))
    alone = {
        "process": best_estimate + net_of(drawn.totals - mean_totals),
        "parameters": net_of(central_means.totals(shocks)),
        "index": net_along(job, central._replace(prices=paths.prices), central_by_report),
        "calendar": net_along(job, paths._replace(prices=central.prices), by_report),
    }
    observed = None
    if year := job.first_year:
        new = drawn.new
        if not job.switches.process:
            new = year.mean_of_new(shocks.frequency, central_means.cost_factors(shocks), paths)
        observed = year.observe(_by_group(drawn.totals, new), paths)
    return Scenarios(
        drawn.totals[rows],
        np.stack([alone[source][rows] for source in SOURCES], axis=1),
        tuple(sums[rows] for sums in drawn.segments),
        drawn.contract_sums,
        observed and Observed._make(array[rows] for array in observed),
    )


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
