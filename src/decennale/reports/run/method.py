"""The method and its limits, in the few lines that the summary gives them."""

from decennale.reports.kit.page import Block, Bullets, Paragraph
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run


def blocks(run: Run, say: Wording) -> list[Block]:
    """How the reserve of this run was reached."""
    if run.model.get("reported"):
        reported = "method_development"
    else:
        reported = "method_trees" if run.model.get("open_claims") else "method_by_age"
    return [Paragraph(" ".join(map(say, ("method_unknown", reported, "method_means"))))]


def limits(run: Run, say: Wording) -> list[Block]:
    """What holds of every run. The warnings say what is particular to this one."""
    keys = [
        "limit_range" if run.record["scenarios"] else "limit_no_range",
        "limit_trends" if "trends" in run.tables else "limit_no_trends",
        "limit_in_sample",
        "limit_scope",
    ]
    return [Bullets([say(key) for key in keys])]
