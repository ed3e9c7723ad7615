"""The reserve by DOC year."""

import pandas as pd

from decennale.close.loss_ratios import loss_ratios, net_costs
from decennale.reports.kit.charts import (
    GREY,
    NAVY,
    ORANGE,
    TEAL,
    Axis,
    Band,
    Bars,
    Chart,
    Layer,
    Line,
)
from decennale.reports.kit.formats import AMOUNT, PERCENT
from decennale.reports.kit.page import Block, Paragraph
from decennale.reports.run.wording import Wording, filled, spread
from decennale.sql.runs import Run

_RIVALS = {"chain_ladder": ORANGE, "cape_cod": TEAL}
_RESERVE = ["reserve_gross", "reserve_recourse", "reserve_net", "ultimate_net"]
_TO_COME = ["open_paid", "open_recovered", "unknown_claims", "unknown_paid", "unknown_recovered"]
_TO_DATE = ["contracts", "premium", "claims_reported", "claims_open", "paid", "recovered"]
_ESTIMATES = ["case_reserve", "recourse_reserve"]
_HEADROOM = 2.0  # a rival that runs away leaves the chart rather than flattening it


def has_premium(run: Run) -> bool:
    """Without any, amounts stand in for loss ratios."""
    return bool(run.summary["loss_ratio"].notna().any())


def blocks(run: Run, say: Wording) -> list[Block]:
    """The reserve, what is still to come, and the book to date."""
    summary = run.summary.assign(observed_ratio=_ratios(run)["observed"])
    estimates = [name for name in _ESTIMATES if summary[name].any()]
    parts = {
        "cohort_reserve": [*_RESERVE, "observed_ratio", "loss_ratio"],
        "cohort_to_come": _TO_COME,
        "cohort_to_date": [*_TO_DATE, *estimates],
    }
    reserve, to_come, to_date = (
        say.table(
            key,
            filled(summary[["doc_year", *columns]]),
            of="summary_by_doc",
            formats={"unknown_claims": AMOUNT},
        )
        for key, columns in parts.items()
    )
    is_negative = (summary["reserve_net"] <= -0.5).any()
    remark = [Paragraph(say("negative_reserve"), quiet=True)] if is_negative else []
    return [reserve, *remark, to_come, to_date]


def _ratios(run: Run) -> pd.DataFrame:
    return loss_ratios(run.tables["contracts"], run.summary)


def _charted(run: Run) -> pd.DataFrame:
    return _ratios(run) if has_premium(run) else net_costs(run.summary)


def comparison(run: Run) -> pd.DataFrame:
    """Observed and projected loss ratios by DOC year; net amounts if there is no premium."""
    column = "loss_ratio" if has_premium(run) else "ultimate_net"
    wide = spread(run.tables["methods"], "doc_year", "method", column)
    wide = wide[["doc_year", "contract_level", *(name for name in _RIVALS if name in wide)]]
    wide.insert(1, "observed", _charted(run)["observed"])
    return wide


def chart(run: Run, say: Wording) -> Chart:
    """Loss ratios by DOC year, for the summary."""
    rows, ends, priced = comparison(run).iloc[:-1], _charted(run).iloc[:-1], has_premium(run)
    years, ours = rows["doc_year"], ends["projected"]
    layers: list[Layer] = [Bars(years, {say("observed"): rows["observed"]}, color=GREY)]
    shown = [ours, rows["observed"]]
    low, high = ends["low"], ends["high"]
    if low.notna().any():
        layers.append(Band(years, low, high, say("range"), color=NAVY))
        shown += [low, high]
    layers.append(
        Line(
            years,
            ours,
            say("selected" if "selections" in run.tables else "projected"),
            color=NAVY,
            markers=True,
        )
    )
    rivals = [name for name in _RIVALS if name in rows and rows[name].notna().any()]
    layers += [Line(years, rows[n], say.name(n), color=_RIVALS[n], dashed=True) for n in rivals]
    key = "ratio_chart" if priced else "ultimate_chart"
    limits, leaves = frame_on(pd.concat(shown), rows[rivals])
    return Chart(
        say(key),
        layers,
        x=Axis(say.name("doc_year")),
        y=Axis(format=PERCENT if priced else AMOUNT, limits=limits),
        note=" ".join([say(f"{key}_note"), *[say("off_the_chart")] * leaves]),
    )


def frame_on(
    ours: pd.Series, others: pd.DataFrame
) -> tuple[tuple[float | None, float | None], bool]:
    """Limits that keep our figures readable, and whether they cut off any of the others."""
    reach = _HEADROOM * float(ours.abs().max())
    floor = min(float(ours.min()), 0.0) - reach / 4
    if not reach > 0:
        return (None, None), False
    is_low, is_high = bool((others < floor).any(axis=None)), bool((others > reach).any(axis=None))
    if not (is_low or is_high):
        return (None, None), False
    every = pd.concat([ours, others.stack()])
    low = floor if is_low else 1.05 * min(float(every.min()), 0.0)
    return (low, reach if is_high else 1.05 * float(every.max())), True
