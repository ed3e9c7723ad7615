"""The Solvency II tables of a run, with the history that signed runs give them."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.close.cash import discount_factors
from decennale.close.solvency import inputs, templates
from decennale.close.solvency.history import claims_history, claims_provision
from decennale.close.solvency.provisions import CLAIMS, Provisions, solvency_table
from decennale.close.solvency.risk_margin import risk_margin
from decennale.intake.curve import read_yield_curve
from decennale.laws.arrays import Floats
from decennale.notices import Notice, notice
from decennale.projection.valuation import Valuation
from decennale.simulation.reinsurance import Programme
from decennale.sql.runs import read_run
from decennale.sql.signatures import closes
from decennale.sql.store import Store
from decennale.tables import publish, without_total

Tables = Mapping[str, pd.DataFrame]


def yield_curve(assumptions: Assumptions, *, basic: bool = False) -> pd.DataFrame:
    """The file's curve, else a flat one at the given rate, else at zero.

    Args:
        assumptions: Of which ``[discount]`` names the curve.
        basic: Leave out the volatility adjustment, as the risk margin must.

    Raises:
        InputError: The file is no curve.
    """
    settings = assumptions.discount
    if not settings.curve:
        return pd.DataFrame({"maturity": [0.0], "rate": [settings.rate or 0.0]})
    return read_yield_curve(
        settings.curve,
        settings=assumptions.input,
        currency=settings.currency,
        volatility_adjustment=settings.volatility_adjustment and not basic,
    )


@dataclass(frozen=True, eq=False)
class PastCloses:
    """The claims provision by year of origin at each signed year end, and what was set aside."""

    provisions: dict[int, pd.Series]
    notices: tuple[Notice, ...] = ()


def past_closes(store: Store, as_of: dt.date, assumptions: Assumptions) -> PastCloses:
    """Read the closes of 31 December in the years that S.19.01 shows.

    A close that was changed after it was signed is left out.
    """
    provisions, notices = {}, []
    for day, run_id in closes(store).items():
        if (day.month, day.day) != (
            12,
            31,
        ) or not 0 < as_of.year - day.year < templates.SINGLE_ORIGINS:
            continue
        run = read_run(store, run_id)
        if run.signature and run.signature.changed:
            notices.append(notice("solvency_close_unused", run=run_id, date=day))
        elif (provision := claims_provision(run.tables, assumptions.solvency)) is None:
            notices.append(notice("solvency_close_by_doc_year", run=run_id, date=day))
        else:
            provisions[day.year] = provision
    return PastCloses(provisions, tuple(notices))


def solvency_tables(
    valuation: Valuation,
    tables: Tables,
    programme: Programme,
    curve: pd.DataFrame,
    past: PastCloses,
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """Make ``solvency``, ``risk_margin``, ``occurrence_years`` and ``templates``.

    Args:
        valuation: After any selection.
        tables: The run's other tables, as published.
        programme: Its treaties.
        curve: That of its best estimate.
        past: Of `past_closes`.

    Returns:
        The tables, as published, and their warnings.
    """
    assumptions, as_of, notices = valuation.assumptions, valuation.book.as_of, [*past.notices]
    simulated = tables.get("reinsurance")
    ceded = None if simulated is None else without_total(simulated)["ceded"].to_numpy(float)
    provisions = inputs.provisions_of(valuation, programme.retained_share, ceded)
    adjusted = assumptions.discount.volatility_adjustment
    margin = risk_margin(
        provisions,
        inputs.arrivals_of(valuation),
        yield_curve(assumptions, basic=True) if adjusted else curve,
        as_of,
        assumptions.solvency,
    )
    if ceded is None and (programme.layer_limit.any() or programme.stop_loss_limit.any()):
        provisions = replace(provisions, ceded=np.full_like(provisions.ceded, np.nan))
        notices.append(notice("solvency_ceded_unknown"))
    if (dated := curve.attrs.get("date")) and dated[:7] != as_of.isoformat()[:7]:
        notices.append(notice("curve_of_another_month", curve=dated, valuation=as_of))

    discount = discount_factors(curve, provisions.paid.shape[2])
    results = {
        "solvency": solvency_table(valuation.doc_years, provisions, discount, margin.by_cohort),
        "risk_margin": margin.years,
        "occurrence_years": inputs.occurrence_years(valuation, discount),
    }
    made = {name: publish(name, table) for name, table in results.items()}
    history = _history(valuation, {**tables, **made}, provisions, discount, past)
    cells = [
        *templates.s_17_01(made["solvency"].iloc[-1].to_dict(), assumptions.solvency.line),
        *templates.s_18_01(provisions),
        *templates.s_19_01(history),
    ]
    return made | {"templates": publish("templates", templates.templates_table(cells))}, notices


def _history(
    valuation: Valuation,
    tables: Tables,
    provisions: Provisions,
    discount: Floats,
    past: PastCloses,
) -> templates.ClaimsHistory:
    book, settings = valuation.book, valuation.assumptions.solvency
    year = book.as_of.year
    if settings.year_basis == "accident":
        origin = "occurrence_year"
        rows = without_total(tables["occurrence_years"], origin).set_index(origin)
        discounted = rows["discounted_net"]
    else:
        origin, net = "doc_year", provisions.paid[CLAIMS] - provisions.recovered[CLAIMS]
        discounted = pd.Series(net @ discount, valuation.doc_years)
    # Without dated movements, the extract gives today's reserves only.
    first_known = year if book.movements.empty else 0
    return claims_history(
        book.development,
        origin=origin,
        year=year,
        provisions=past.provisions | {year: claims_provision(tables, settings)},
        discounted=discounted,
        reserves_known=range(first_known, year + 1) if book.has_case_reserves else range(0),
    )
