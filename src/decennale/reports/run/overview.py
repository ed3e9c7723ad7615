"""The summary: two printed pages that stand alone, and the workbook's key figures."""

import datetime as dt

import pandas as pd

from decennale.reports.kit.formats import CHANGE, DATE, MISSING, PERCENT, PERCENT_CHANGE
from decennale.reports.kit.page import Block, Facts, Headline, KeyFigure, Paragraph, Row, Section
from decennale.reports.kit.workbook import Sheet
from decennale.reports.run import (
    assumptions,
    calendar,
    cohorts,
    french,
    identity,
    judgement,
    method,
    totals,
    verdicts,
    warnings,
)
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run

_RESERVES = ("reserve_net", "reserve_gross", "reserve_recourse")


def blocks(run: Run, say: Wording) -> list[Block]:
    """The figures, how far to trust them, where they come from, and what they rest on."""
    figures = [*_totals(run, say), _range(run, say), *calendar.key_figures(run, say)]
    tables = [
        totals.bridge(run, say),
        french.by_state(run, say),
        *totals.change(run, say),
        *calendar.worth(run, say),
        *totals.other_views(run, say),
    ]
    counts = Paragraph(" ".join(_in_words(run, say)))
    return [
        Headline([*figures, _change(run, say)]),
        Paragraph(" ".join([*_lead(run, say), say("amounts_are")])),
        *verdicts.blocks(run, say.lang),
        *warnings.gravest(run, say),
        *([Row([*tables, counts])] if len(tables) % 2 else [Row(tables), counts]),
        cohorts.chart(run, say),
        Row(
            [
                Section(say("section_assumptions"), [Facts(assumptions.in_words(run, say))]),
                Section(say("section_method"), method.blocks(run, say)),
            ]
        ),
        Section(say("section_limits"), method.limits(run, say)),
    ]


def _totals(run: Run, say: Wording) -> list[KeyFigure]:
    """What is booked, then what is expected."""
    total = run.summary.iloc[-1]
    sides = {side: say.amount(total[f"reserve_{side}"]) for side in ("gross", "recourse")}
    net = say.amount(total["reserve_net"])
    figures = [KeyFigure(say.name("reserve_net"), net, say("net_caption", **sides))]
    if _is_discounted_or_loaded(run):
        best = say.amount(run.tables["best_estimate"]["best_estimate"].iloc[-1])
        figures.insert(0, KeyFigure(say("best_estimate"), best, say("best_estimate_caption")))
    if "balance_sheet" in run.tables:
        figures.insert(0, _booked(run, say))
    return figures


def _booked(run: Run, say: Wording) -> KeyFigure:
    booked, note = run.tables["balance_sheet"]["booked_net"].iloc[-1], say("booked_caption")
    if (before := (run.record["previous"] or {}).get("booked_net")) is not None:
        note = f"{CHANGE(booked - before, say.lang)} {_since(run, say)}"
    return KeyFigure(say("booked"), say.amount(booked), note)


def _is_discounted_or_loaded(run: Run) -> bool:
    return bool(run.tables["yield_curve"]["rate"].any() or run.assumptions.expenses.claims_handling)


def _lead(run: Run, say: Wording) -> list[str]:
    """Why the totals differ from one another, and from the model's own."""
    best = say("best_estimate_differs" if _is_discounted_or_loaded(run) else "best_estimate_is_net")
    if "balance_sheet" not in run.tables:
        return [] if _is_discounted_or_loaded(run) else [best]
    return [french.why_booked_differs(run, say), best, *judgement.selections_in_words(run, say)]


def _range(run: Run, say: Wording) -> KeyFigure:
    if not run.record["scenarios"]:
        return KeyFigure(say("range"), MISSING, say("range_none"))
    low, high = (say.amount(run.summary[f"reserve_net_{q}"].iloc[-1]) for q in ("p05", "p95"))
    note = say("range_caption", scenarios=say.amount(run.record["scenarios"]))
    return KeyFigure(say("range"), say("between", low=low, high=high), note)


def _change(run: Run, say: Wording) -> KeyFigure:
    if not (previous := run.record["previous"]):
        return KeyFigure(say("change_caption"), MISSING, say("change_none"))
    change = run.summary["reserve_net"].iloc[-1] - previous["reserve_net"]
    note = _since(run, say)
    if previous["reserve_net"] > 0:
        note = f"{PERCENT_CHANGE(change / previous['reserve_net'], say.lang)} {note}"
    return KeyFigure(say("change_caption"), CHANGE(change, say.lang), note)


def _since(run: Run, say: Wording) -> str:
    previous = run.record["previous"]
    day = DATE(dt.date.fromisoformat(previous["valuation"]), say.lang)
    name = previous.get("name")  # runs of the first release have no such key
    return say("since_signed" if name else "since", run=previous["id"], date=day, name=name)


def _in_words(run: Run, say: Wording) -> list[str]:
    total = run.summary.iloc[-1]
    counts = {name: say.amount(total[name]) for name in ("claims_open", "unknown_claims")}
    sentences = [say("claim_counts", **counts)]
    if total["open_recovered"] > total["open_paid"] + 0.5:
        sentences.append(say("open_is_negative"))
    if pd.notna(total["loss_ratio"]):
        sentences.append(say("ratio_is", ratio=PERCENT(total["loss_ratio"], say.lang)))
    return sentences


def sheets(run: Run, say: Wording) -> list[Sheet]:
    """The key figures and the warnings."""
    total = run.summary.iloc[-1]
    spreads = [f"reserve_net_{name}" for name in ("p05", "p95", "p995", "sd")]
    figures = {say.name(name): total[name] for name in _RESERVES}
    if "balance_sheet" in run.tables:
        figures = {say("booked"): run.tables["balance_sheet"]["booked_net"].iloc[-1]} | figures
    figures |= {say("of_net", figure=say(name).lower()): total[name] for name in spreads}
    if previous := run.record["previous"]:
        change = total["reserve_net"] - previous["reserve_net"]
        figures[f"{say('change_caption')} {_since(run, say)}"] = change
    figures[say("best_estimate")] = run.tables["best_estimate"]["best_estimate"].iloc[-1]
    figures[say("statutory")] = run.tables["psnem"]["statutory"].iloc[-1]
    figures[say("modelled")] = run.tables["psnem"]["modelled"].iloc[-1]
    if "trends_stopped" in run.tables:
        figures[say("of_net", figure=say("cal_stopped").lower())] = run.tables["trends_stopped"][
            "stopped_net"
        ].iloc[-1]
    if "reinsurance" in run.tables:
        figures[say("retained")] = run.tables["reinsurance"]["retained"].iloc[-1]
    heading = say("heading", date=DATE(run.as_of, say.lang))
    key_figures = say.table(
        "key_figures",
        pd.DataFrame(figures.items(), columns=["item", "amount"]).dropna(),
        note=" ".join([*_lead(run, say), *_in_words(run, say), say("amounts_are")]),
        headers={"item": f"{heading} · {identity.subtitle(run, say)}"},
    )
    return [Sheet(table.title, table) for table in (key_figures, warnings.table(run, say))]
