"""The supervisor's templates, laid out from the cells of the table ``templates``."""

from collections.abc import Mapping

import pandas as pd

from decennale.close.solvency.templates import (
    FIRST_COLUMNS,
    PRIOR_ROW,
    SINGLE_ORIGINS,
    SINGLE_YEARS,
    code,
)
from decennale.reports.kit.formats import AMOUNT, TEXT
from decennale.reports.kit.table import Table
from decennale.reports.kit.workbook import Sheet
from decennale.reports.run.wording import Wording, spread
from decennale.sql.runs import Run

_CLOSING_COLUMNS = {
    "paid": ("current_year", "sum_of_years"),
    "provision": ("year_end_discounted",),
    "case_reserve": ("year_end",),
}


def sheets(run: Run, say: Wording) -> list[Sheet]:
    """One for S.17.01, one for S.18.01, and one for each triangle of S.19.01."""
    tables = [s_17_01(run, say), _s_18_01(run, say)]
    tables += [_s_19_01(run, name, say) for name in FIRST_COLUMNS]
    return [Sheet(table.title, table) for table in tables]


def _grid(run: Run, template: str) -> pd.DataFrame:
    cells = run.tables["templates"]
    return spread(cells[cells["template"] == template], "row", "column", "value").set_index("row")


def _table(
    grid: pd.DataFrame,
    rows: Mapping[str, str],
    columns: Mapping[str, str],
    say: Wording,
    *,
    title: str,
    note: str,
) -> Table:
    """Codes head the rows and columns, and their meanings stand next to them."""
    frame = grid.reindex(index=list(rows), columns=list(columns)).astype(object)
    frame = pd.concat([pd.DataFrame([columns], [""]), frame]).reset_index(names="row")
    frame.insert(1, "item", ["", *rows.values()])
    headers = {"row": say("template_row"), "item": " "}
    formats = {"row": TEXT, "item": TEXT} | dict.fromkeys(columns, AMOUNT)
    return Table(frame, formats, title=title, note=note, headers=headers, keys=2, totals=False)


def s_17_01(run: Run, say: Wording) -> Table:
    """Non-life technical provisions."""
    grid = _grid(run, "S.17.01")
    rows, columns = ({key: say(f"s17_{key}") for key in keys} for keys in grid.axes)
    return _table(grid, rows, columns, say, title="S.17.01", note=say("s17_note"))


def _s_18_01(run: Run, say: Wording) -> Table:
    grid = _grid(run, "S.18.01")
    years = [say("s18_year", year=year + 1) for year in range(SINGLE_YEARS)] + [say("s18_later")]
    rows = dict(zip(grid.index, years, strict=True))
    columns = {key: say(f"s18_{key}") for key in grid.columns}
    return _table(grid, rows, columns, say, title="S.18.01", note=say("s18_note"))


def _s_19_01(run: Run, name: str, say: Wording) -> Table:
    back = range(SINGLE_ORIGINS - 1, -1, -1)
    origins = [f"N-{n} ({run.as_of.year - n})" if n else f"N ({run.as_of.year})" for n in back]
    origins = [say("s19_prior"), *origins, say.name("total")]
    ages = [*map(str, range(SINGLE_ORIGINS)), f"{SINGLE_ORIGINS} & +"]
    ages += [say(f"s19_{key}") for key in _CLOSING_COLUMNS[name]]
    basis = say(f"s19_{run.assumptions.solvency.year_basis}")
    return _table(
        _grid(run, "S.19.01"),
        {code("R", PRIOR_ROW, place): origin for place, origin in enumerate(origins)},
        {code("C", FIRST_COLUMNS[name], place): age for place, age in enumerate(ages)},
        say,
        title=f"S.19.01 {say(f's19_{name}')}",
        note=f"{say(f's19_{name}_note')} {basis}",
    )
