"""Best estimates with no simulation: exact means of the tables that scenarios draw from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from decennale.laws.arrays import Floats, Ints
from decennale.parallel import blocks, thread_map
from decennale.simulation.portfolio import Portfolio, mean_prices
from decennale.simulation.reported import expected_open_claims

# A part of the future reports: for some contracts, its share of each month's.
Part = Callable[[slice], Floats]

_LIMIT_STEP = 2 ** (1 / 8)  # between tabulated limits; interpolation errs by 0.1% at most
_BLOCK = 4096


@dataclass(frozen=True)
class Expectation:
    """Nominal amounts. A flow is payment (0) or recourse (1).

    - ``unknown[contract]`` and ``parts[name][contract]``: claims, payments and recourse.
    - ``open_claims[claim, flow]``, and ``open_profile[timing row, flow, month]``, its spread.
    - ``reports[cohort, month]``.
    - ``unknown_flows[cohort, class, flow, month]`` and ``open_flows[cohort, band, flow, month]``.
    """

    unknown: Floats
    parts: dict[str, Floats]
    open_claims: Floats
    open_profile: Floats
    reports: Floats
    unknown_flows: Floats
    open_flows: Floats

    @property
    def flows(self) -> Floats:
        """``[cohort, flow, month]``."""
        return np.asarray(self.unknown_flows.sum(axis=1) + self.open_flows.sum(axis=1))


def within(horizon: float | Floats, months: int) -> Floats:
    """The share of each month that lies in the first ``horizon`` months."""
    return np.clip(horizon - np.arange(months), 0, 1.0)


def _bracket(grid: Floats, values: Floats) -> tuple[Ints, Floats]:
    """The node below each value, and the weight of the node above."""
    position = np.interp(values, grid, np.arange(len(grid)))
    below = np.minimum(position.astype(np.int64), len(grid) - 2)
    return below, position - below


def _limit_grid(portfolio: Portfolio, prices: Floats) -> Floats:
    """Its last node is above any claim, nominal or constant, and so stands for no limit."""
    limits = np.minimum(portfolio.contracts.limit, portfolio.contracts.cap)
    margin = _LIMIT_STEP * max(prices.max(), 1 / prices.min())
    top = margin * portfolio.table.amount.max()
    limits = limits[limits < top]
    if not len(limits):
        return np.array([top / 2, top])
    low, high = limits.min() / margin, limits.max() * margin
    grid = low * _LIMIT_STEP ** np.arange(np.log(high / low) / np.log(_LIMIT_STEP) + 1)
    return np.append(grid[grid < top], top)


def _claim_values(
    portfolio: Portfolio, number: int, grid: Floats, columns: Ints, prices: Floats
) -> Floats:
    """``[column, month, flow, lifetime]``: the constant-euro mean of a claim of one class.

    A column is a node of the grid read as a cap or, past the grid's length, as a nominal limit.
    """
    table = portfolio.table
    paid = table.by_node(number, np.minimum(table.amount[number], grid[:, None]))
    payments = paid @ table.lifetime_chances()
    nominal, node = columns >= len(grid), columns % len(grid)
    values = np.empty((len(columns), portfolio.report_months, *prices.shape[:2]))
    flows, lifetimes = np.indices(prices.shape[:2])
    for month in range(portfolio.report_months):
        price = prices[..., month]
        held = table.ratios(number, table.ratio_ceiling(price))
        recourse = paid[1] @ table.over_lifetimes(table.recourse_lifetime, held)
        capped = np.stack([*payments, recourse], axis=1)
        values[:, month] = capped[node]
        below, weight = _bracket(grid, grid[node[nominal], None, None] / price[[0, 1, 1]])
        lower, upper = capped[below, flows, lifetimes], capped[below + 1, flows, lifetimes]
        values[nominal, month] = lower + weight * (upper - lower)
    return values


def _expected_unknown(
    portfolio: Portfolio, parts: Mapping[str, Part]
) -> tuple[Floats, Floats, Floats]:
    """``[part, contract, 3]`` with the whole first; reports and flows by cohort."""
    contracts, table, months = portfolio.contracts, portfolio.table, portfolio.report_months
    prices = mean_prices(table.timing, portfolio.prices, months)
    grid, classes = _limit_grid(portfolio, prices), len(table.amount)
    below, weight = _bracket(grid, np.minimum(contracts.limit, contracts.cap))
    below += len(grid) * (np.isfinite(contracts.limit) + 2 * contracts.severity_class)
    slots, slot = np.unique([below, below + 1], return_inverse=True)
    weights, (slot_class, columns) = np.array([1 - weight, weight]), divmod(slots, 2 * len(grid))
    values = np.concatenate(
        list(
            thread_map(
                lambda c: _claim_values(portfolio, c, grid, columns[slot_class == c], prices),
                range(classes),
            )
        )
    )
    nominal = np.einsum("smfl,flm->fsm", values, prices)
    unit = np.array([np.ones(nominal.shape[1:]), nominal[0] + nominal[1], nominal[2]])

    def block(rows: slice) -> tuple[Floats, Floats]:
        counts = portfolio.arrivals.expected(rows, months)
        amounts = counts * np.einsum("kscm,sc->kcm", unit[:, slot[:, rows]], weights[:, rows])
        sums = [
            amounts.sum(axis=2),
            *((amounts * part(rows)).sum(axis=2) for part in parts.values()),
        ]
        cells = (contracts.cohort[rows] * len(slots) + slot[:, rows]).ravel()
        gather = sparse.csr_array(
            (weights[:, rows].ravel(), (cells, np.tile(np.arange(len(counts)), 2))),
            shape=(portfolio.cohorts * len(slots), len(counts)),
        )
        return np.array(sums), gather @ counts

    by_contract, reports = [], np.zeros((portfolio.cohorts, len(slots), months))
    for sums, counts in thread_map(block, blocks(len(contracts.cohort), _BLOCK)):
        by_contract.append(sums)
        reports += counts.reshape(reports.shape)

    flows = np.zeros((portfolio.cohorts, classes, 3, len(portfolio.prices)))
    for number, month in np.ndindex(classes, months):
        used = slot_class == number
        amounts = np.tensordot(reports[:, used, month], values[used, month], 1)
        spread = amounts.transpose(1, 0, 2) @ table.timing
        flows[:, number, :, month : month + spread.shape[2]] += spread.transpose(1, 0, 2)
    flows = np.stack([flows[:, :, 0] + flows[:, :, 1], flows[:, :, 2]], axis=2) * portfolio.prices
    return np.concatenate(by_contract, axis=2).transpose(0, 2, 1), reports.sum(axis=1), flows


def expect(portfolio: Portfolio, parts: Mapping[str, Part] | None = None) -> Expectation:
    """At the fitted parameters and the central index path."""
    parts = parts or {}
    (unknown, *shares), reports, unknown_flows = _expected_unknown(portfolio, parts)
    outlook, claims, months = portfolio.outlook, portfolio.open_claims, len(portfolio.prices)
    profile = np.pad(outlook.timing, [(0, 0), (0, 0), (0, months - outlook.timing.shape[2])])
    profile *= portfolio.prices
    prices = profile.sum(axis=2)
    profile /= prices[..., None]
    means = expected_open_claims(claims, portfolio.contracts, outlook, prices)
    totals = np.zeros((portfolio.cohorts, len(outlook.covariance) // 2, len(profile), 2))
    cohort = portfolio.contracts.cohort[claims.contract]
    np.add.at(totals, (cohort, outlook.band, outlook.timing_row), means)
    return Expectation(
        unknown,
        dict(zip(parts, shares, strict=True)),
        means,
        profile,
        reports,
        unknown_flows,
        np.einsum("cbrf,rfm->cbfm", totals, profile),
    )
