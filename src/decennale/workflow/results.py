"""From a valuation to every table of a run."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from decennale.assumptions import Assumptions
from decennale.close import cash, cohorts, inputs
from decennale.close.methods import method_tables
from decennale.close.one_year import learning_of, one_year_losses, one_year_table
from decennale.close.profitability import levels_of, profitability_table
from decennale.close.reinsurance import ceded_draws, proportional_cession, reinsurance_table
from decennale.close.risk import risk_tables
from decennale.close.selection import shifted
from decennale.close.stresses import stress_table
from decennale.errors import InputError
from decennale.notices import Notice, notice
from decennale.parallel import meanwhile
from decennale.projection.jobs import build_job
from decennale.projection.valuation import Valuation
from decennale.simulation.claims import CEDED
from decennale.simulation.job import Job
from decennale.simulation.scenarios import Scenarios, net_of
from decennale.sql.snapshot import Snapshot
from decennale.studies.explain.study import explain_largest
from decennale.tables import TOTAL, Result, Totalled, declarations, publish, without_total
from decennale.triangles.bootstrap import Bootstraps
from decennale.workflow.accounts import french_tables
from decennale.workflow.calendar import calendar_results
from decennale.workflow.judgement import Fit, apply_selections, valued_overrides
from decennale.workflow.solvency import PastCloses, solvency_tables

Tables = dict[str, pd.DataFrame]
_SCENARIOS_FOR_TAIL = 1000


def allocation_factor(book: Snapshot, assumptions: Assumptions) -> dict[str, pd.Series]:
    name = assumptions.risk.allocate_by
    if name is not None and name not in book.factors:
        raise InputError(
            f"[risk] allocate_by: {name!r} is not a rating factor. The book has: "
            f"{', '.join(book.factors) or 'none'}."
        )
    return {} if name is None else {name: levels_of(book.factors[name])}


def _gaps(valuation: Valuation, scenarios: Scenarios | None, curve: pd.DataFrame) -> list[Notice]:
    book, assumptions = valuation.book, valuation.assumptions
    unpriced = int(book.contracts["premium"].isna().sum())
    count = len(scenarios.totals) if scenarios else 0
    drawn = count and assumptions.uncertainty.process
    flows = valuation.expected.flows[:, 0].sum(axis=0)
    last = curve["maturity"].max()
    late = flows[round(12 * last) :].sum() / max(flows.sum(), 1e-9)
    inflation = assumptions.inflation
    checks = {
        "no_premium": unpriced == len(book.contracts),
        "some_premium_missing": 0 < unpriced < len(book.contracts),
        "few_scenarios": 0 < count < _SCENARIOS_FOR_TAIL,
        "uncertainty_off": count and not all(assumptions.uncertainty.model_dump().values()),
        "reinsurance_needs_claims": assumptions.reinsurance and not drawn,
        "one_year_all_emerges": drawn and not valuation.model.reported,
        "curve_too_short": assumptions.discount.curve and late > 0.01,
        "future_inflation_only": inflation.index == "none"
        and (inflation.future_rate or inflation.future_path),
    }
    values = {"contracts": unpriced, "scenarios": count, "years": last, "share": late}
    return [notice(code, **values) for code, applies in checks.items() if applies]


def _apart(name: str, table: pd.DataFrame) -> Result:
    """The triangle methods make their own totals, since their errors do not add up."""
    if not (key := declarations()[name].total):
        return table
    is_total = table[key] == TOTAL
    return Totalled(table[~is_total].astype({key: int}), table[is_total])


def result_tables(
    modelled: Valuation,
    curve: pd.DataFrame,
    *,
    seed: int,
    fit: Fit,
    bootstraps: Bootstraps,
    past: PastCloses,
    draw: Callable[[Job], Scenarios] | None,
) -> tuple[Tables, list[Notice]]:
    """Draw up every table of a run but the model checks.

    Args:
        modelled: The model's own valuation. Selections apply to it here.
        curve: From `yield_curve`.
        seed: Of the scenarios and the bootstrap.
        fit: Gives the model under other assumptions, to value an override.
        bootstraps: Draws the replicates of the triangles.
        past: The signed closes, for the history of S.19.01.
        draw: Runs the scenarios; None leaves best estimates alone.

    Returns:
        The tables as they are published, by name, and warnings.

    Raises:
        InputError: A selection, a treaty or a setting needs something that the book lacks.
    """
    book, assumptions = modelled.book, modelled.assumptions
    with meanwhile(partial(calendar_results, modelled)) as of_calendar:
        own_contracts = cohorts.contract_table(modelled, None)
        methods, notices = method_tables(
            book,
            publish("summary_by_doc", cohorts.summary_table(own_contracts, None)),
            seed=seed,
            settings=assumptions.triangles,
            prices=modelled.prices,
            bootstraps=bootstraps,
        )
    valuation, selections, on_selections = apply_selections(
        modelled, without_total(methods["methods"])
    )
    groups = pd.Series(valuation.model.frequency.groups.apply(book.factors) + 1)
    partitions = {"frequency_group": groups} | allocation_factor(book, assumptions)
    segments = {name: pd.factorize(levels, sort=True) for name, levels in partitions.items()}
    programme, scenarios = inputs.programme_of(valuation), None
    if draw:
        codes = tuple(codes for codes, _ in segments.values())
        scenarios = draw(build_job(modelled, seed=seed, programme=programme, segments=codes))
        if selections is not None:
            sides = ["reserve_gross", "reserve_recourse"]
            effects = cohorts.contract_table(valuation, None)[sides] - own_contracts[sides]
            scenarios = shifted(
                scenarios,
                effects.to_numpy(),
                cohort=modelled.portfolio.contracts.cohort,
                segments=codes,
                retained_share=programme.retained_share,
            )

    is_as_modelled = selections is None and scenarios is None
    contracts = own_contracts if is_as_modelled else cohorts.contract_table(valuation, scenarios)
    net = net_of(scenarios.totals) if scenarios else None
    summary = cohorts.summary_table(contracts, net)
    claims, flows = cohorts.claim_table(valuation), inputs.cash_flows(valuation)
    is_open = book.is_open[valuation.reported]
    quarterly = cash.quarterly_table(flows)
    accounts, on_accounts = french_tables(valuation, contracts, modelled=modelled)
    overrides, on_overrides = valued_overrides(modelled, fit)
    calendar, on_calendar = of_calendar()
    results: dict[str, Result] = {
        "summary_by_doc": summary,
        "contracts": contracts,
        "open_claims": claims[is_open].reset_index(drop=True),
        "closed_claims": claims[~is_open].drop(columns="remaining_days").reset_index(drop=True),
        "explanations": explain_largest(modelled, valuation, contracts, claims),
        "cash_flows": cash.yearly_table(quarterly),
        "cash_flows_quarterly": quarterly,
        **accounts,
        "best_estimate": cash.best_estimate_table(
            flows, curve, handling=assumptions.expenses.claims_handling
        ),
        "yield_curve": curve,
        **calendar,
        "stresses": stress_table(
            assumptions.stress,
            partial(inputs.reserves_at, modelled, selections),
            on_future=inputs.recourse_on_future_payments(valuation),
        ),
        "overrides": overrides,
        **({} if selections is None else {"selections": selections}),
        "profitability": profitability_table(contracts, book.factors),
        **{name: _apart(name, table) for name, table in methods.items()},
    }
    if scenarios and net is not None:
        labels = {name: [str(label) for label in found] for name, (_, found) in segments.items()}
        results |= risk_tables(
            valuation.doc_years,
            scenarios,
            contracts,
            labels,
            level=assumptions.risk.level,
            switches=assumptions.uncertainty,
        )
        if scenarios.first_year:
            losses = one_year_losses(scenarios.first_year, learning_of(modelled), seed=seed)
            triangles = methods["triangle_methods"]
            results["one_year"] = one_year_table(valuation.doc_years, losses, triangles)
        if assumptions.reinsurance and assumptions.uncertainty.process:
            claims, by_claim = inputs.claims_to_date(valuation), scenarios.totals[..., CEDED]
            results["reinsurance"] = reinsurance_table(
                valuation.doc_years,
                exact=summary.rows["reserve_net"].to_numpy(),
                exact_ceded=proportional_cession(
                    programme,
                    cohort=valuation.portfolio.contracts.cohort,
                    net=contracts["reserve_net"].to_numpy(),
                ),
                net=net,
                ceded=ceded_draws(programme, claims, net=net, ceded_by_claim=by_claim),
            )
    tables = {name: publish(name, result) for name, result in results.items()}
    prudential, on_solvency = solvency_tables(valuation, tables, programme, curve, past)
    return tables | prudential, [
        *_gaps(valuation, scenarios, curve),
        *on_calendar,
        *on_accounts,
        *on_selections,
        *on_overrides,
        *on_solvency,
        *programme.notices,
        *notices,
    ]
