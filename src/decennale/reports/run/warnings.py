"""A run's warnings, gravest first, shared out among the summary, the detail and the annex."""

from itertools import accumulate

import pandas as pd

from decennale.notices import Notice
from decennale.reports.kit.page import Block, Paragraph, Warnings
from decennale.reports.kit.table import Table
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run

# These come first: they say that data is missing, or that much of the reserve is a guess.
_GRAVEST = (
    *("signed_run_changed", "signed_run_superseded"),
    *("input_rejected", "input_rewritten", "ages_unseen", "frequency_not_converged"),
    *("psnem_below_statutory", "psnem_floor_unknown"),
    *("tail_without_mean", "no_tail", "frequency_drift", "cost_drift", "few_claims"),
    *("recourse_drift", "trends_projected", "level_shift"),
)
# What the two pages of the summary can spare, in printed lines of French, the longer language.
_SUMMARY_LINES = 16
_LINE = 130  # characters


def is_about_triangles(notice: Notice) -> bool:
    """Whether it bears on the triangle methods alone, and not on the contract model."""
    return notice.code.startswith("triangle_")


def _on_reserve(run: Run) -> list[Notice]:
    rank = {code: place for place, code in enumerate(_GRAVEST)}
    found = [notice for notice in run.warnings if not is_about_triangles(notice)]
    return sorted(found, key=lambda notice: rank.get(notice.code, len(rank)))


def _parted(run: Run) -> tuple[list[Notice], list[Notice]]:
    """Those that the summary has room for, and the others."""
    ranked = _on_reserve(run)
    lines = accumulate(len(notice.fr) // _LINE + 1 for notice in ranked)
    kept = max(1, sum(so_far <= _SUMMARY_LINES for so_far in lines))
    return ranked[:kept], ranked[kept:]


def _selects_triangles(run: Run) -> bool:
    weights = [selection.weights or {} for selection in run.assumptions.selection]
    return any(w for one in weights for method, w in one.items() if method != "contract_level")


def gravest(run: Run, say: Wording) -> list[Block]:
    """For the summary, which counts those that it leaves to the detail."""
    first, others = _parted(run)
    if not first:
        return [Paragraph(say("no_warning"))]
    return [Warnings(first, more=say("more_warnings", count=len(others)) if others else "")]


def further(run: Run) -> list[Block]:
    """Those that the summary has no room for."""
    _, others = _parted(run)
    return [Warnings(others)] if others else []


def on_triangles(run: Run, say: Wording) -> list[Block]:
    """For the annex."""
    if not (notes := list(filter(is_about_triangles, run.warnings))):
        return []
    key = "selected_triangle_warnings" if _selects_triangles(run) else "triangle_warnings"
    return [Paragraph(say(key, count=len(notes))), Warnings(notes, quiet=True)]


def table(run: Run, say: Wording) -> Table:
    """All of them, for the workbook."""
    aside = "on_selection" if _selects_triangles(run) else "on_triangles"
    rows = [
        (say(aside if is_about_triangles(n) else "on_reserve"), n.code, n.text(say.lang))
        for n in [*_on_reserve(run), *filter(is_about_triangles, run.warnings)]
    ]
    return say.table("warnings", pd.DataFrame(rows, columns=["bears_on", "code", "message"]))
