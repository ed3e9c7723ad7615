"""From a claim's file to what it has yet to pay and recover."""

import math

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.learning.reported.development import Band, DevelopmentModel
from decennale.learning.reported.model import ledger_of_some
from decennale.learning.reported.outlook import LEVELS
from decennale.learning.reported.overrides import imposed_amounts
from decennale.learning.reported.terms import (
    Stage,
    States,
    face_value,
    recourse_terms,
)
from decennale.projection.reported import with_claims
from decennale.projection.valuation import Valuation
from decennale.simulation.axes import Flow
from decennale.simulation.portfolio import Portfolio
from decennale.simulation.reported import expected_open_claims
from decennale.studies.explain.steps import Ladder, Step, price_steps

_SURELY_ALIVE = 0.995  # a chance that prints as 100%


def _terms(model: DevelopmentModel, band: Band, states: States, place: int) -> list[Step]:
    """The weight times the amount of each term that counts for the claim ``place`` of a band."""
    stage, rule = Stage(band.stage), band.rule
    steps = [Step(f"stage_{stage.name.lower()}", basis=band.start)] if rule else []
    if stage in (Stage.RESERVED, Stage.RECOVERING) and states.alive[place] < _SURELY_ALIVE:
        steps.append(Step("idle_file", basis=states.alive[place]))
    if rule is None:
        gross, recourse = face_value(states, model.habits)[:, place]
        return [*steps, Step("face_value", gross=gross, recourse=recourse)]
    payments, recourses = rule.parts(stage, states, model.habits)
    to_pay = np.sum(list(payments.values()), axis=0)
    for side, parts, amounts, weights in (
        (
            "gross",
            payments,
            rule.payment_amounts(stage, states),
            rule.payment_weights(model.habits),
        ),
        ("recourse", recourses, recourse_terms(stage, states, to_pay, model.habits), rule.recourse),
    ):
        for name, part in parts.items():
            if part[place]:
                step = Step(f"term_{name}", basis=amounts[name][place], weight=weights[name])
                steps.append(step._replace(**{side: part[place]}))
    return steps


def _by_development(valuation: Valuation, model: DevelopmentModel, rows: Ints) -> list[list[Step]]:
    book = valuation.book
    imposed = imposed_amounts(book, valuation.assumptions.overrides.claims)
    rising = np.sort(rows)
    ledger = ledger_of_some(model, book, valuation.model.cost.tree, imposed, rising)
    found = {
        row: _terms(model, model.bands[number], states, place)
        for number, members, states in model.sort(ledger, ledger.last, ledger.watched)
        for place, row in enumerate(rising[members].tolist())
    }
    return [found[row] for row in rows.tolist()]


def _by_outlook(valuation: Valuation, place: int) -> list[Step]:
    """Geron's trees and the cost model both give a payment, its chance, and a share recovered."""
    outlook, claims = valuation.portfolio.outlook, valuation.portfolio.open_claims
    reserve = valuation.book.claims["case_constant"].iloc[valuation.reported[place]]
    reserve = max(reserve, 0) if math.isfinite(reserve) else 0.0
    payment, chance = outlook.amounts[place] @ np.diff(LEVELS), outlook.paying[place]
    steps = [Step("case_reserve", basis=reserve, weight=1.0, gross=reserve)] * bool(reserve)
    if not math.isclose(payment, reserve):
        by_trees = valuation.model.open_claims and not valuation.book.movements.empty
        steps.append(Step("liquidation" if by_trees else "cost_model", gross=payment - reserve))
    if chance < 1 and payment:
        steps.append(Step("no_payment", "", payment, chance - 1, gross=(chance - 1) * payment))
    unrecovered = claims.paid_constant[place] - claims.recovered_constant[place] + chance * payment
    share, unrecovered = (
        outlook.recovering[place] * outlook.shares[place].mean(),
        max(unrecovered, 0),
    )
    return [*steps, Step("recovered_share", "", unrecovered, share, recourse=share * unrecovered)]


def _price_paths(valuation: Valuation) -> list[Floats]:
    """``[flow, month]``: the factor on a reported claim's money after each of the price steps."""
    portfolio = valuation.portfolio
    index = valuation.prices.index_alone().future(valuation.book.as_of, len(portfolio.prices))
    real = portfolio.reported_prices / index
    return [real[[Flow.PAID, Flow.PAID]], real, portfolio.reported_prices]


def _before_override(portfolio: Portfolio, place: int, prices: Floats) -> tuple[Floats, Floats]:
    """``[flow]``: a claim's nominal future at those mean prices, with no limit and with its own."""
    alone, free = with_claims(portfolio, np.array([place])), np.array([np.nan])
    claim = alone.open_claims._replace(imposed_paid=free, imposed_recovered=free)
    outlook = alone.outlook._replace(timing_row=np.zeros(1, dtype=np.int64))
    no_limits = alone.contracts._replace(limit=np.full_like(alone.contracts.limit, np.inf))
    no_cap = claim._replace(cap=np.array([np.inf]))
    return (
        expected_open_claims(no_cap, no_limits, outlook, prices[None])[0],
        expected_open_claims(claim, alone.contracts, outlook, prices[None])[0],
    )


def claim_ladders(modelled: Valuation, selected: Valuation, rows: Ints) -> list[Ladder]:
    """Explain the money to come on some reported claims.

    Args:
        modelled: The model's own valuation.
        selected: The same after the selections.
        rows: The claims, in ``book.claims``.

    Returns:
        The steps of each, which end at its figures in ``open_claims`` or ``closed_claims``. A claim
        that is in neither has the one step ``settled``.
    """
    book, portfolio, model = modelled.book, modelled.portfolio, modelled.model.reported
    outlook, paths, ladders = portfolio.outlook, _price_paths(modelled), []
    terms = _by_development(modelled, model, rows) if model and len(rows) else None
    for number, row in enumerate(rows.tolist()):
        ladders.append(ladder := Ladder())
        if row not in modelled.reported:
            ladder.add(Step("settled"))
            continue
        place = int(np.searchsorted(modelled.reported, row))
        for step in terms[number] if terms else _by_outlook(modelled, place):
            ladder.add(step)

        constant, timing = ladder.reached[1:], outlook.timing[outlook.timing_row[place]]
        prices = [(timing * path[:, : timing.shape[1]]).sum(axis=1) for path in paths]
        for step, price in zip(price_steps(modelled), prices, strict=True):
            ladder.move_to(constant * price, step, if_any=step.step != "inflation")

        claims, contract = portfolio.open_claims, portfolio.open_claims.contract[place]
        unlimited, limited = _before_override(portfolio, place, prices[-1])
        ladder.move_to(unlimited, Step("within_payments"), if_any=True)
        limit = min(portfolio.contracts.limit[contract], claims.cap[place])
        ladder.move_to(limited, Step("limit", basis=limit), if_any=True)
        if not math.isnan(ultimate := claims.paid[place] + claims.imposed_paid[place]):
            ladder.move_to(modelled.expected.open_claims[place], Step("override", basis=ultimate))
        doc_year = str(book.contracts["doc_year"].iloc[contract])
        ladder.move_to(
            selected.expected.open_claims[place], Step("selection", doc_year), if_any=True
        )
    return ladders
