"""The model checks of a run, for its page and its workbook."""

from collections.abc import Sequence

from decennale.notices import Language
from decennale.reports.kit.page import Block, Details, Paragraph, Row, Section
from decennale.reports.kit.workbook import Sheet
from decennale.reports.run import checks_charts as charts
from decennale.reports.run.checks_tables import TABLES, Checks
from decennale.sql.runs import Run


def check_blocks(run: Run, lang: Language) -> list[Block]:
    """Subsections, to go within one section of the page; none if the run holds no checks."""
    checks = Checks(run, lang)
    tables = checks.tables

    def folded(title: str, *names: str) -> list[Block]:
        return [Details(checks.say(title), found)] if (found := tables(*names)) else []

    left_out = [Paragraph(w.text(lang)) for w in run.warnings if w.code == "checks_left_out"]
    sections: dict[str, list[Block]] = {
        "drift": [
            *tables("drift"),
            # Newer runs chart their levels in a section of their own.
            *([] if "calendar" in run.tables else _row(charts.drift(checks))),
        ],
        "factors": [
            *charts.association(checks),
            *folded("association", "association"),
            *tables("frequency_groups", "severity_classes"),
            *folded(
                "more_trees",
                *("frequency_effects", "yearly_rules", "recourse_rules", "open_claim_rules"),
            ),
        ],
        "frequency": [
            *left_out,
            *_row(
                charts.counts(checks)
                + charts.age_profile(checks)
                + charts.past_claims(checks)
                + charts.quantiles(checks, "gaps")
            ),
            *tables("past_claims", "rescaling"),
            *folded(
                "in_figures",
                *("counts_by_age", "counts_by_year", "counts_by_group", "age_profile"),
                "past_claims_by_age",
            ),
        ],
        "cost": [
            *_row(charts.quantiles(checks, "body", "tail", "recourse", "lifetime")),
            *tables("balance", "corrections"),
            *folded("selection", "selection"),
        ],
        "dependence": [*_row(charts.dependence(checks)), *folded("dependence", "dependence")],
        "threshold": [*charts.thresholds(checks), *folded("in_figures", "thresholds")],
    }
    return [Section(checks.say(f"section_{name}"), s) for name, s in sections.items() if s]


def check_sheets(run: Run, lang: Language) -> list[Sheet]:
    """One sheet for each table. The points of the dependence plots stay in the CSV files."""
    checks = Checks(run, lang)
    return [
        Sheet(checks.say("sheet", name=checks.say(f"{name}_sheet")), checks.table(name))
        for name in TABLES
        if len(checks.frame(name))
    ]


def _row(blocks: Sequence[Block]) -> list[Block]:
    return [Row(blocks)] if blocks else []
