"""One-year risk, beside Merz-Wüthrich, the standard formula and the risk to ultimate."""

import numpy as np
import pandas as pd

from decennale.reports.kit.page import Block, Paragraph
from decennale.reports.run.wording import Wording, filled
from decennale.sql.runs import Run

_NET = ["loss_sd", "loss_p05", "loss_p95", "loss_p995"]
_PARTS = ["claims_sd", "mean_cost_sd", "experience_sd", "index_sd"]


def blocks(run: Run, say: Wording) -> list[Block]:
    """Nothing without scenarios, or for a run of the first release."""
    if (table := run.tables.get("one_year")) is None:
        return []
    total = table.iloc[-1]
    figures = {name: say.amount(total[name]) for name in _NET}
    return [
        Paragraph(say("one_year_text", **figures)),
        say.table("one_year_rivals", filled(_rivals(run, say)), totals=False),
        say.table("one_year", table[["doc_year", *_NET, *_PARTS]], title=say("one_year_by_doc")),
        Paragraph(say("one_year_method"), quiet=True),
    ]


def _rivals(run: Run, say: Wording) -> pd.DataFrame:
    ours, summary = run.tables["one_year"].iloc[-1], run.summary.iloc[-1]
    formula = run.tables["risk_margin"]["standard_formula"].iloc[0]
    beyond = summary["reserve_net_p995"] - summary["reserve_net"]
    rows = {
        "model": (ours["gross_sd"], ours["recourse_sd"], ours["loss_sd"], ours["loss_p995"]),
        "merz": (ours["merz_wuthrich_gross"], ours["merz_wuthrich_recourse"], np.nan, np.nan),
        "formula": (np.nan, np.nan, formula / 3, formula),  # it is three standard deviations
        "ultimate": (np.nan, np.nan, summary["reserve_net_sd"], beyond),
    }
    columns = [f"one_year_{name}" for name in ("gross", "recourse", "net", "far")]
    frame = pd.DataFrame(rows.values(), [say(f"one_year_{name}") for name in rows], columns)
    return frame.reset_index(names="one_year_measure")
