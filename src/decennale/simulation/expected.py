"""Best estimates with no simulation: exact means of the tables that scenarios draw from.

The unknown claims of a contract are worth

    sum over report months of  expected reports x mean of a claim under the contract's limit,

where that mean is taken at the prices of the months in which its money moves.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.learning.cost.timing import Stream
from decennale.parallel import blocks, thread_map
from decennale.simulation.axes import Figure, Flow
from decennale.simulation.calendar import Adjustments
from decennale.simulation.limits import LimitedMeans, limited_means
from decennale.simulation.portfolio import Contracts, Portfolio, mean_prices
from decennale.simulation.reported import expected_open_claims

# A part of the future reports: for some contracts, its share of each month's.
Part = Callable[[Ints], Floats]

_BLOCK = 1024  # contracts at a time: a block's months fit in the processor's cache
_LANES = 4  # of blocks, each added up apart: a fixed number, so that no sum depends on the cores
_FLOW_OF = np.array([Flow.PAID, Flow.PAID, Flow.RECOVERED])  # each stream's


@dataclass(frozen=True)
class Expectation:
    """The mean future of a portfolio, in nominal euros. Months count from the valuation.

    Attributes:
        unknown: ``[contract, figure]``, for claims not reported yet.
        parts: The same for each named part of them.
        part_flows: ``[cohort, flow, month]`` of each part. Its timing is that of all the reports
            of the same month.
        open_claims: ``[claim, flow]``, for reported claims.
        open_profile: ``[timing row, flow, month]``, the share of those in each month.
        reports: ``[cohort, report month]``.
        unknown_flows: ``[cohort, class, flow, month]``.
        open_flows: ``[cohort, band, flow, month]``.
        report_mix: ``[flow, month, report month]``, the share of a month's unknown flows that
            comes from each month's reports.
        recovery_share: ``[class]``, recourse over payments before any factor on recourse.
    """

    unknown: Floats
    parts: dict[str, Floats]
    part_flows: dict[str, Floats]
    open_claims: Floats
    open_profile: Floats
    reports: Floats
    unknown_flows: Floats
    open_flows: Floats
    report_mix: Floats
    recovery_share: Floats

    @property
    def flows(self) -> Floats:
        """``[cohort, flow, month]``, of all claims."""
        return np.asarray(self.unknown_flows.sum(axis=1) + self.open_flows.sum(axis=1))


def within(horizon: float | Floats, months: int) -> Floats:
    """The share of each month that lies in the first ``horizon`` months."""
    return np.clip(horizon - np.arange(months), 0, 1.0)


@compiled(error_model="numpy")
def _value_reports(
    counts: Floats,
    rows: Ints,
    contracts: Contracts,
    moves: Adjustments,
    grid: Floats,
    slots: Ints,
    unit: Floats,
    in_slots: Floats,
) -> Floats:
    """Price ``counts[contract, report month]``, those of the contracts ``rows``.

    ``unit[slot, report month, flow]`` is the nominal mean of a claim of size 1. The number of such
    claims that the reports amount to is added to ``in_slots[cohort, slot, report month, flow]``.

    Returns:
        ``[figure, contract, report month]``.
    """
    figures = np.zeros((3, counts.shape[0], counts.shape[1]))
    reports, size_by_month, _, _, ages, contract_recourse, size_by_age, recourse_by_age = moves
    cohort_of, class_of, limits, caps = contracts
    for row in range(counts.shape[0]):
        contract = rows[row]
        cohort, limit = cohort_of[contract], min(limits[contract], caps[contract])
        slot_of, node = slots[class_of[contract], int(limits[contract] < np.inf)], 0
        for month in range(counts.shape[1]):
            count, age = counts[row, month] * reports[month], ages[contract] + month
            if count == 0:
                continue
            size = size_by_month[month] * size_by_age[age]
            # The nodes around limit / size, which are seldom far from last month's.
            reach = min(max(limit / size, grid[0]), grid[-1])
            while grid[node + 1] < reach:
                node += 1
            while grid[node] > reach:
                node -= 1
            above = (reach - grid[node]) / (grid[node + 1] - grid[node])
            factor = contract_recourse[contract] * recourse_by_age[age]
            figures[Figure.CLAIMS.value, row, month] = count
            for slot, weight in ((slot_of[node], 1 - above), (slot_of[node + 1], above)):
                claims = count * size * weight
                paid, recovered = (
                    unit[slot, month, Flow.PAID.value],
                    unit[slot, month, Flow.RECOVERED.value],
                )
                # No factor lifts mean recourse above the mean payment.
                recourse = factor if factor * recovered <= paid else paid / recovered
                in_slots[cohort, slot, month, Flow.PAID.value] += claims
                in_slots[cohort, slot, month, Flow.RECOVERED.value] += claims * recourse
                figures[Figure.PAID.value, row, month] += claims * paid
                figures[Figure.RECOVERED.value, row, month] += claims * recourse * recovered
    return figures


@compiled
def _add_up(figures: Floats, shares: Floats, cohort: Ints, by_report: Floats) -> Floats:
    """``figures[figure, contract, report month]`` times ``shares[contract, report month]``.

    They are added to ``by_report[figure, cohort, report month]``.

    Returns:
        Their sums, as ``[figure, contract]``.
    """
    kinds, contracts, months = figures.shape
    by_contract = np.zeros((kinds, contracts))
    for row in range(contracts):
        last = months
        while last and not (shares[row, last - 1] and figures[Figure.CLAIMS.value, row, last - 1]):
            last -= 1
        for figure in range(kinds):
            total = 0.0
            for month in range(last):
                amount = figures[figure, row, month] * shares[row, month]
                by_report[figure, cohort[row], month] += amount
                total += amount
            by_contract[figure, row] = total
    return by_contract


class _Unknown(NamedTuple):
    """The unknown claims, and each part of them after the whole.

    Attributes:
        by_contract: ``[part, contract, figure]``.
        by_report: ``[part, figure, cohort, report month]``.
        flows: ``[cohort, class, flow, month]``, of the whole.
        origins: ``[flow, month, report month]``, the same money by the month of its report.
        recovery_share: As in Expectation.
    """

    by_contract: Floats
    by_report: Floats
    flows: Floats
    origins: Floats
    recovery_share: Floats


def _nominal_means(means: Floats, prices: Floats) -> Floats:
    """``[slot, report month, flow]``: constant-euro ``means`` at each stream's mean price."""
    by_stream = np.einsum("kmsl,msl->kms", means, np.ascontiguousarray(prices.transpose(2, 0, 1)))
    paid = by_stream[..., Stream.PAID_WITHOUT_RECOURSE] + by_stream[..., Stream.PAID_WITH_RECOURSE]
    return np.stack([paid, by_stream[..., Stream.RECOURSE]], axis=-1)


@compiled
def _add_at_lags(spread: Floats, flows: Floats, origins: Floats) -> None:
    """Add ``[report month, cohort, lag]`` to ``[cohort, month]`` and ``[month, report month]``."""
    reports, cohorts, lags = spread.shape
    for report in range(reports):
        for cohort in range(cohorts):
            for lag in range(lags):
                flows[cohort, report + lag] += spread[report, cohort, lag]
                origins[report + lag, report] += spread[report, cohort, lag]


def _spread_over_months(
    portfolio: Portfolio, limited: LimitedMeans, in_slots: Floats
) -> tuple[Floats, Floats]:
    """The nominal ``[cohort, class, flow, month]`` of the claims in the slots, and its origins."""
    timing, months = portfolio.table.timing, len(portfolio.prices)

    def of_class(number: int) -> tuple[Floats, Floats]:
        own = slice(*np.searchsorted(limited.slot_class, [number, number + 1]))
        flows = np.zeros((len(Flow), portfolio.cohorts, months))
        origins = np.zeros((len(Flow), months, portfolio.report_months))
        for stream, flow in zip(Stream, _FLOW_OF, strict=True):
            # [report month, cohort, slot] @ [report month, slot, lifetime] @ [lifetime, lag]
            claims = np.ascontiguousarray(in_slots[..., flow][:, own].transpose(2, 0, 1))
            spread = claims @ limited.means[own, :, stream].transpose(1, 0, 2) @ timing[stream]
            _add_at_lags(spread, flows[flow], origins[flow])
        return flows.transpose(1, 0, 2), origins

    flows, origins = zip(*thread_map(of_class, range(len(portfolio.table.amount))), strict=True)
    prices = portfolio.flow_prices
    return np.stack(flows, axis=1) * prices, np.sum(origins, axis=0) * prices[..., None]


def _shares(amounts: Floats, axis: int) -> Floats:
    totals = amounts.sum(axis=axis, keepdims=True)
    return np.asarray(amounts / np.where(totals > 0, totals, 1))


class _Valued(NamedTuple):
    """The reports, priced. The first two are as in :class:`_Unknown`.

    Attributes:
        in_slots: ``[cohort, slot, report month, flow]``, claims of size 1 under each limit.
        limited: The mean of such a claim.
        prices: ``[stream, lifetime, report month]``, before the level of recourse.
    """

    by_contract: Floats
    by_report: Floats
    in_slots: Floats
    limited: LimitedMeans
    prices: Floats


def _valued_reports(portfolio: Portfolio, parts: Mapping[str, Part]) -> _Valued:
    contracts, timing, months = portfolio.contracts, portfolio.table.timing, portfolio.report_months
    prices = mean_prices(timing, portfolio.prices, months)
    limited, at_recourse_level = limited_means(portfolio, prices), prices.copy()
    at_recourse_level[Stream.RECOURSE :] = mean_prices(
        timing[Stream.RECOURSE :], portfolio.flow_prices[Flow.RECOVERED], months
    )
    unit = _nominal_means(limited.means, at_recourse_level)

    work = blocks(len(contracts.cohort), _BLOCK)
    by_contract = np.zeros((1 + len(parts), len(Figure), len(contracts.cohort)))

    def value_lane(lane: int) -> tuple[Floats, Floats]:
        by_report = np.zeros((1 + len(parts), len(Figure), portfolio.cohorts, months))
        in_slots, moves = np.zeros((portfolio.cohorts, *unit.shape)), portfolio.adjustments
        for block in work[lane::_LANES]:
            counts = portfolio.arrivals.expected(block, months)
            running = np.flatnonzero(counts.any(axis=1))
            counts, rows = np.ascontiguousarray(counts[running]), block.start + running
            figures = _value_reports(
                counts, rows, contracts, moves, limited.grid, limited.slot, unit, in_slots
            )
            for number, share in enumerate((np.ones(1), *(part(rows) for part in parts.values()))):
                shares, cohort = np.broadcast_to(share, counts.shape), contracts.cohort[rows]
                by_contract[number][:, rows] = _add_up(figures, shares, cohort, by_report[number])
        return by_report, in_slots

    lanes = thread_map(value_lane, range(min(_LANES, len(work))))
    by_report, in_slots = next(lanes)
    for by_cohort, claims in lanes:
        by_report += by_cohort
        in_slots += claims
    return _Valued(by_contract.transpose(0, 2, 1), by_report, in_slots, limited, prices)


def _expected_unknown(portfolio: Portfolio, parts: Mapping[str, Part]) -> _Unknown:
    by_contract, by_report, in_slots, limited, prices = _valued_reports(portfolio, parts)
    before_recourse_level = _nominal_means(limited.means, prices)
    by_slot = np.einsum("km,kmf->fk", in_slots[..., Flow.PAID].sum(axis=0), before_recourse_level)
    classes = len(portfolio.table.amount)
    paid, recovered = (np.bincount(limited.slot_class, amounts, classes) for amounts in by_slot)
    return _Unknown(
        by_contract,
        by_report,
        *_spread_over_months(portfolio, limited, in_slots),
        recovery_share=recovered / np.where(paid > 0, paid, 1),
    )


def _expected_reported(portfolio: Portfolio) -> tuple[Floats, Floats, Floats]:
    """Expectation's ``open_claims``, ``open_profile`` and ``open_flows``."""
    outlook, claims, months = portfolio.outlook, portfolio.open_claims, len(portfolio.prices)
    profile = np.pad(outlook.timing, [(0, 0), (0, 0), (0, months - outlook.timing.shape[2])])
    profile *= portfolio.reported_prices
    prices = profile.sum(axis=2)
    profile /= prices[..., None]
    means = expected_open_claims(claims, portfolio.contracts, outlook, prices)
    bands = len(outlook.covariance) // len(Flow)
    totals = np.zeros((portfolio.cohorts, bands, len(profile), len(Flow)))
    cohort = portfolio.contracts.cohort[claims.contract]
    np.add.at(totals, (cohort, outlook.band, outlook.timing_row), means)
    return means, profile, np.einsum("cbrf,rfm->cbfm", totals, profile)


def expected_totals(portfolio: Portfolio) -> Floats:
    """``[cohort, flow]``: the sums of :func:`expect`'s ``flows``, without dating them."""
    money = _valued_reports(portfolio, {}).by_report[0, [Figure.PAID, Figure.RECOVERED]]
    return np.asarray(money.sum(axis=2).T + _expected_reported(portfolio)[2].sum(axis=(1, 3)))


def expect(portfolio: Portfolio, parts: Mapping[str, Part] | None = None) -> Expectation:
    """The best estimate, at the fitted parameters and the central index and levels.

    Args:
        portfolio: The book at its valuation.
        parts: Shares of the future reports to value apart, by name.

    Returns:
        The means by contract, by claim and by month, which add up to one another.
    """
    parts = parts or {}
    unknown = _expected_unknown(portfolio, parts)
    whole, *shares = unknown.by_contract
    money = unknown.by_report[1:, [Figure.PAID, Figure.RECOVERED]]
    part_flows = np.einsum("pfcr,fmr->pcfm", money, _shares(unknown.origins, axis=1))
    open_claims, open_profile, open_flows = _expected_reported(portfolio)
    return Expectation(
        unknown=whole,
        parts=dict(zip(parts, shares, strict=True)),
        part_flows=dict(zip(parts, part_flows, strict=True)),
        open_claims=open_claims,
        open_profile=open_profile,
        reports=unknown.by_report[0, Figure.CLAIMS],
        unknown_flows=unknown.flows,
        open_flows=open_flows,
        report_mix=_shares(unknown.origins, axis=2),
        recovery_share=unknown.recovery_share,
    )
