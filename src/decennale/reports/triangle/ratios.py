"""The table of link ratios, with those left out marked."""

import pandas as pd

from decennale.notices import Language
from decennale.reports.kit.formats import Format
from decennale.reports.kit.labels import label
from decennale.reports.kit.table import Table

RATIO = Format("fixed", 4)


def ratio_table(ratios: pd.DataFrame, factors: pd.DataFrame, lang: Language, origin: str) -> Table:
    """Lay out the ratios of one triangle by origin and step, over the factors that they give.

    Args:
        ratios: Columns origin, from_months, ratio and used.
        factors: Columns from_months, to_months, average and factor.
        lang: Of the table.
        origin: The header of the first column.

    Returns:
        A table in which a ratio left out is in square brackets.
    """
    steps = {
        start: f"{start:g}–{end:g}" for start, end in factors[["from_months", "to_months"]].values
    }
    rows: dict[str, dict[str, object]] = {}
    for cell in ratios.itertuples():
        shown = cell.ratio if cell.used else f"[{RATIO(cell.ratio, lang)}]"
        rows.setdefault(str(cell.origin), {})[steps[cell.from_months]] = shown
    for name, column in {"average": "average", "selected": "factor"}.items():
        rows[label(f"triangle_{name}", lang)] = dict(
            zip(steps.values(), factors[column], strict=True)
        )
    frame = pd.DataFrame([{"origin": name, **cells} for name, cells in rows.items()])
    return Table(
        frame[["origin", *steps.values()]],
        dict.fromkeys(steps.values(), RATIO),
        title=label("triangle_link_ratios", lang),
        note=label("triangle_link_ratios_note", lang),
        headers={"origin": origin},
    )
