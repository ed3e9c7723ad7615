"""The verdicts in words, for the summary, the workbook and the terminal."""

import pandas as pd

from decennale.notices import Language
from decennale.reports.kit.formats import PERCENT, PERCENT_CHANGE
from decennale.reports.kit.labels import label, vocabulary
from decennale.reports.kit.page import Block, Checklist, Mark
from decennale.reports.run.checks_tables import Checks
from decennale.sql.runs import Run
from decennale.studies.checks.verdicts import LOOK


def worded(run: Run, lang: Language) -> pd.DataFrame:
    """The table ``verdicts``, with its codes in that language."""
    table, checks = run.tables["verdicts"], Checks(run, lang)

    def where(check: str, subject: str) -> str:
        key = f"verdict_at_{check}"
        return label(key, lang, subject=subject) if key in vocabulary() else checks.word(subject)

    return table.assign(
        check=[label(f"verdict_on_{check}", lang) for check in table["check"]],
        verdict=[label(f"verdict_{verdict}", lang) for verdict in table["verdict"]],
        subject=list(map(where, table["check"], table["subject"].fillna(""))),
    )


def marks(run: Run, lang: Language) -> list[Mark]:
    """Those to look at come first. A run stored before there were verdicts has none."""
    if "verdicts" not in run.tables:
        return []
    found = []
    looks = run.tables["verdicts"]["verdict"] == LOOK
    for row, look in zip(worded(run, lang).to_dict("records"), looks, strict=True):
        figures = {
            "value": PERCENT_CHANGE(row["value"], lang),
            "limit": PERCENT(row["limit"], lang),
        }
        key = "verdict_gap_at" if row["subject"] else "verdict_gap"
        detail = label(key, lang, subject=row["subject"], **figures)
        # The worst row of a check that passes is most often a thin one, with a wild and idle gap.
        shown = look or not row["subject"]
        found.append(Mark(row["verdict"], row["check"], detail if shown else "", alert=look))
    return sorted(found, key=lambda mark: not mark.alert)


def blocks(run: Run, lang: Language) -> list[Block]:
    """Their list, for the summary."""
    if not (found := marks(run, lang)):
        return []
    return [Checklist(label("verdict_title", lang), found)]
