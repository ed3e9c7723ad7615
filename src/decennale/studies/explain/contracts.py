"""From the book's average contract to the reserve of one.

Each step values the contract again with one more thing known, and is the difference from the
valuation before. The last of these valuations is the run's own, so the steps add up to it.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints
from decennale.learning.cost.table import CostTable
from decennale.learning.cost.timing import Stream
from decennale.learning.frequency.histories import Histories
from decennale.learning.trees import is_numeric
from decennale.projection.new_contracts import OPENING_AGE, as_new
from decennale.projection.valuation import Valuation
from decennale.simulation.axes import Flow
from decennale.simulation.portfolio import Portfolio, mean_prices
from decennale.studies.explain.steps import Ladder, Step, price_steps

_SAMPLE = 200  # contracts that stand for the book; being stratified, they err by a few per cent
_NO_DOC_YEAR = -1  # one that the model has not seen, and which has the mean quality
_NAMED_CLAIMS = 3
_SAME_PRICE = 1e-12  # the rounding of floating point


def _monthly_reports(valuation: Valuation, histories: Histories) -> Floats:
    """``[contract, month]``: the reports to come at today's level of frequency."""
    months = max(math.ceil(12 * (histories.end - histories.age).max()), 1)
    return valuation.model.frequency.steady_arrivals(histories).expected(slice(None), months)


def _sample_of_book(valuation: Valuation) -> Ints:
    """Contracts evenly spaced by frequency group, then by each rating factor."""
    factors = valuation.book.factors
    keys = [v.to_numpy(float) if is_numeric(v) else v.cat.codes for _, v in factors.items()]
    order = np.lexsort([*keys[::-1], valuation.model.frequency.groups.apply(factors)])
    size = min(_SAMPLE, len(order))
    return order[((np.arange(size) + 0.5) * len(order) / size).astype(np.int64)]


def _reports_by_factor(valuation: Valuation, rows: Ints) -> Floats:
    """``[contract, stage]``: the mean reports, over a whole cover, of the sample taken as new.

    At stage 0 it is as it is. At stage k it has the contract's first k rating factors, and at the
    last one its DOC year too. This reads any frequency model in the same way.
    """
    histories, sample = valuation.histories, _sample_of_book(valuation)
    stages = histories.factors.shape[1] + 2
    grids = np.meshgrid(rows, np.arange(stages), sample, indexing="ij")
    contract, stage, member = (grid.ravel() for grid in grids)
    factors = {
        name: values.array.take(np.where(stage > place, contract, member))
        for place, (name, values) in enumerate(histories.factors.items())
    }
    blended = replace(
        histories,
        factors=pd.DataFrame(factors, index=pd.RangeIndex(len(member))),
        doc_year=np.where(stage == stages - 1, histories.doc_year[contract], _NO_DOC_YEAR),
        works=histories.works[member],
        end=histories.end[member],
    )
    reports = _monthly_reports(valuation, as_new(blended)).sum(axis=1)
    return np.asarray(reports.reshape(len(rows), stages, len(sample)).mean(axis=2))


def _reports_left(valuation: Valuation, own: Histories) -> Floats:
    """What was expected of each contract, on the day of its DOC, for the ages still ahead."""
    so_far = np.pad(_monthly_reports(valuation, as_new(own)).cumsum(axis=1), [(0, 0), (1, 0)])
    months, lived = np.arange(so_far.shape[1]), 12 * (own.age - OPENING_AGE)
    return np.array([c[-1] - np.interp(at, months, c) for at, c in zip(lived, so_far, strict=True)])


def _unlimited_means(table: CostTable) -> Floats:
    """``[class, stream, lifetime]``: the mean of a claim with no limit, in constant euros."""
    chances, means = table.lifetime_chances(), []
    for number, amounts in enumerate(table.amount):
        paid = table.by_node(number, amounts[None])  # [with recourse, 1, node]
        ratios = table.over_lifetimes(table.recourse_lifetime, table.ratios(number))
        means.append(np.vstack([*(paid @ chances), paid[Stream.PAID_WITH_RECOURSE] @ ratios]))
    return np.array(means)


def _recourse_within_payments(portfolio: Portfolio, number: int) -> Floats:
    """``[report month]``: a class's mean nominal recourse, none of it above its claim's payment."""
    table, months = portfolio.table, portfolio.report_months
    prices = mean_prices(table.timing, portfolio.prices, months)  # [stream, lifetime, month]
    paid = table.by_node(number, table.amount[number])[Stream.PAID_WITH_RECOURSE]
    # At a steady rate of inflation all months have one ceiling, so few need working out.
    gaps = prices[Stream.PAID_WITH_RECOURSE] / prices[Stream.RECOURSE]
    changes = np.append(True, np.abs(np.diff(gaps)).max(axis=0, initial=0) > _SAME_PRICE)
    ratios = (
        table.ratios(number, table.ratio_ceiling(prices[..., m])) for m in np.flatnonzero(changes)
    )
    means = np.array([paid @ table.over_lifetimes(table.recourse_lifetime, r) for r in ratios])
    received = mean_prices(
        table.timing[Stream.RECOURSE :], portfolio.flow_prices[Flow.RECOVERED], months
    )
    return np.asarray(np.einsum("ml,lm->m", means[changes.cumsum() - 1], received[0]))


def _by_flow(by_stream: Floats) -> Floats:
    """``[class, stream, ...]`` to ``[class, flow, ...]``."""
    paid = by_stream[:, : Stream.RECOURSE].sum(axis=1)
    return np.stack([paid, by_stream[:, Stream.RECOURSE]], axis=1)


def _priced_claims(valuation: Valuation, means: Floats) -> dict[str, Floats]:
    """``[class, flow, report month]``: a claim's mean as each of these steps is taken."""
    portfolio, as_of = valuation.portfolio, valuation.book.as_of
    timing, moves = portfolio.table.timing, portfolio.adjustments

    def at(prices: Floats, recourse_level: Floats | float) -> Floats:
        by_stream = (
            mean_prices(timing[: Stream.RECOURSE], prices, portfolio.report_months),
            mean_prices(
                timing[Stream.RECOURSE :], prices * recourse_level, portfolio.report_months
            ),
        )
        return _by_flow(np.einsum("csl,slm->csm", means, np.vstack(by_stream))) * moves.size

    # An imposed trend of cost is in the prices, and a learned one in the size of a claim.
    real = portfolio.prices / valuation.prices.index_alone().future(as_of, len(portfolio.prices))
    return {
        "cost_trend": at(real, 1.0),
        "recourse_trend": at(real, moves.recourse),
        "inflation": at(portfolio.prices, moves.recourse),
    }


def _factor_step(name: str, values: pd.Series, row: int) -> Step:
    if name == "construction_cost":
        return Step("construction_cost", basis=values.iloc[row])
    value = values.iloc[row]
    text = (
        "∅" if pd.isna(value) or value == "" else f"{value:.10g}" if is_numeric(values) else value
    )
    return Step("factor", f"{name} = {text}")


def _figures(reports: Floats, unit: Floats) -> Floats:
    """Claims, gross and recourse of ``reports[month]`` that each cost ``unit[flow, month]``."""
    return np.append(reports.sum(), (unit * reports).sum(axis=1))


def _add_reported_claims(ladder: Ladder, valuation: Valuation, row: int) -> None:
    book, amounts = valuation.book, valuation.expected.open_claims
    is_own = valuation.portfolio.open_claims.contract == row
    is_open = book.is_open[valuation.reported]
    for name, among in (("open_claims", is_open), ("closed_claims", ~is_open)):
        if len(places := np.flatnonzero(is_own & among)):
            largest = places[np.argsort(-amounts[places].sum(axis=1), kind="stable")]
            ids = book.claims["claim_id"].iloc[valuation.reported[largest[:_NAMED_CLAIMS]]]
            named = ", ".join(ids) + ", …" * (len(places) > _NAMED_CLAIMS)
            gross, recourse = amounts[places].sum(axis=0)
            ladder.add(Step(name, named, len(places), gross=gross, recourse=recourse))


def contract_ladders(modelled: Valuation, selected: Valuation, rows: Ints) -> list[Ladder]:
    """Explain the reserve of some contracts.

    Args:
        modelled: The model's own valuation.
        selected: The same after the selections.
        rows: The contracts, in ``book.contracts``.

    Returns:
        The steps of each, which end at its figures in the table ``contracts``.
    """
    portfolio, own = modelled.portfolio, modelled.histories.take(rows)
    moves, months, contracts = portfolio.adjustments, portfolio.report_months, portfolio.contracts
    by_factor, left = _reports_by_factor(modelled, rows), _reports_left(modelled, own)
    steady = modelled.model.frequency.steady_arrivals(own).expected(slice(None), months)
    trended = modelled.model.frequency.arrivals(own).expected(slice(None), months) * moves.reports

    means = _unlimited_means(portfolio.table)
    constant, priced = _by_flow(means.sum(axis=2)), _priced_claims(modelled, means)
    # [class, flow]: the mean factor of each class's contracts, which puts recourse at today's level
    usual, classes = np.ones_like(constant), contracts.severity_class
    sizes = np.maximum(np.bincount(classes, minlength=len(usual)), 1)
    usual[:, Flow.RECOVERED] = np.bincount(classes, moves.contract_recourse, len(usual)) / sizes
    shares = [each.share for each in modelled.model.cost.classes]
    average = np.average(constant * usual, axis=0, weights=shares)

    held = {n: _recourse_within_payments(portfolio, n) for n in set(classes[rows].tolist())}

    ladders = []
    for place, row in enumerate(rows.tolist()):
        ladder, number, reports = Ladder(), classes[row], steady[place].copy()
        counted = [
            Step("book_average", basis=average[Flow.PAID]),
            *(_factor_step(str(name), values, place) for name, values in own.factors.items()),
            Step("doc_year", str(own.doc_year[place])),
            Step("cover_left", basis=max(own.end[place] - own.age[place], 0)),
            Step("own_history", basis=own.counts[place]),
        ]
        for step, count in zip(
            counted, [*by_factor[place], left[place], reports.sum()], strict=True
        ):
            ladder.move_to(count * np.append(1, average), step, if_any=step.step == "doc_year")
        reports[0] *= 1 + own.record.missing_months
        ladder.move_to(_figures(reports, average[:, None]), Step("late_records"), if_any=True)

        unit = constant[number, :, None]
        in_class = Step("cost_class", str(number + 1), constant[number, Flow.PAID])
        ladder.move_to(_figures(reports, unit * usual[number, :, None]), in_class)
        scale = np.array([[1], [moves.contract_recourse[row]]])  # [flow, report month]
        ladder.move_to(_figures(reports, unit * scale), Step("recourse_factors"), if_any=True)
        ages = moves.age[row] + np.arange(months)
        scale = scale * moves.size_by_age[ages] * [np.ones(months), moves.recourse_by_age[ages]]
        ladder.move_to(_figures(reports, unit * scale), Step("site_age"), if_any=True)

        reports, levels = trended[place], modelled.levels
        trend = Step("frequency_trend", basis=levels.frequency.future_trend)
        ladder.move_to(_figures(reports, unit * scale), trend)
        for step in price_steps(modelled):
            ladder.move_to(_figures(reports, priced[step.step][number] * scale), step)
        unit = np.array([priced["inflation"][number, Flow.PAID], held[number] * moves.size])
        ladder.move_to(_figures(reports, unit * scale), Step("within_payments"), if_any=True)
        limit = Step("limit", basis=min(contracts.limit[row], contracts.cap[row]))
        ladder.move_to(modelled.expected.unknown[row], limit, if_any=True)

        _add_reported_claims(ladder, modelled, row)
        reported = selected.expected.open_claims[portfolio.open_claims.contract == row].sum(axis=0)
        chosen = selected.expected.unknown[row] + np.append(0, reported)
        ladder.move_to(chosen, Step("selection", str(own.doc_year[place])), if_any=True)
        ladders.append(ladder)
    return ladders
