"""The small tables of the summary, which set the totals of a run side by side."""

import math

import pandas as pd

from decennale.reports.kit.formats import CHANGE, PERCENT_CHANGE
from decennale.reports.kit.table import Table
from decennale.reports.run.warnings import is_about_triangles
from decennale.reports.run.wording import Wording, filled
from decennale.sql.runs import Run
from decennale.tables import TOTAL

_RIVALS = ("cape_cod", "chain_ladder")
_SHOWN_AS_ZERO = 0.5


def bridge(run: Run, say: Wording) -> Table:
    """From the net reserve to the booked total, and to the best estimate."""
    best, columns = run.tables["best_estimate"].iloc[-1], {}
    if "balance_sheet" in run.tables:
        sheet = run.tables["balance_sheet"].iloc[-1]
        steps = [sheet["reserve_net"], sheet["handling"], sheet["psnem_margin"], math.nan]
        columns["booked"] = [*steps, sheet["booked_net"]]
    net, handling = best["reserve_net"], best["claims_handling"]
    discount = best["best_estimate"] - net - handling
    columns["best_estimate"] = [net, handling, math.nan, discount, best["best_estimate"]]
    names = ["reserve_net", "claims_handling", "above_expected", "discounting"]
    frame = pd.DataFrame({"item": [*map(say, names), TOTAL], **columns})
    is_nil = (frame[list(columns)].fillna(0).abs() < _SHOWN_AS_ZERO).all(axis=1)
    is_nil.iloc[[0, -1]] = False
    return say.table("two_totals", frame[~is_nil], headers={"item": " "})


def change(run: Run, say: Wording) -> list[Table]:
    """Nothing for a first run. One that was made by the first release has no booked total."""
    if not (previous := run.record["previous"]):
        return []
    now = run.summary.iloc[-1].to_dict()
    if "balance_sheet" in run.tables:
        now["booked_net"] = run.tables["balance_sheet"]["booked_net"].iloc[-1]
    rows = [
        (say(name), previous[name], now[name], now[name] - previous[name])
        for name in ("reserve_gross", "reserve_net", "booked_net")
        if previous.get(name) is not None and name in now
    ]
    frame = pd.DataFrame(rows, columns=["item", "before", "as_valued", "movement"])
    runs = {"opening": previous["id"], "closing": run.id}
    headers = {"item": " ", "before": say("run_number", run=previous["id"])}
    note = say("since_previous_hint", **runs)
    return [
        say.table("since_previous", frame, note=note, formats={"movement": CHANGE}, headers=headers)
    ]


def other_views(run: Run, say: Wording) -> list[Table]:
    """The totals of later sections, against the net reserve."""
    tables = run.tables
    by_method = tables["methods"].query(f"doc_year == '{TOTAL}'").set_index("method")["reserve_net"]
    amounts = {say.name(name): by_method.get(name, math.nan) for name in _RIVALS}
    if "solvency" in tables:
        key = "view_solvency" if tables["yield_curve"]["rate"].any() else "view_undiscounted"
        amounts[say(key)] = tables["solvency"]["technical_provisions"].iloc[-1]
    if "reinsurance" in tables:
        amounts[say("view_retained")] = tables["reinsurance"]["retained"].iloc[-1]
    frame = pd.DataFrame(amounts.items(), columns=["item", "amount"]).dropna()
    net = run.summary["reserve_net"].iloc[-1]
    frame["against_net"] = frame["amount"] / net - 1 if net > 0 else math.nan
    formats, headers = {"against_net": PERCENT_CHANGE}, {"item": " "}
    note = say("see_triangle_notes") if any(map(is_about_triangles, run.warnings)) else ""
    table = say.table("other_views", filled(frame), note=note, formats=formats, headers=headers)
    return [table] if len(frame) else []
