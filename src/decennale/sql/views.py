"""The SQL views of runs, as the declarations of the result tables give them."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from decennale.sql.store import Store
from decennale.tables import TOTAL, Declaration, declarations
from decennale.tables.declaration import TYPES

_SQL_TYPES = {"int64": "bigint", "bool": "boolean", "str": "varchar"}  # any other is a double
_OF_THE_RUN = ("extract_id", "created_at", "scenarios", "seed")


def show_in_views(
    store: Store, run_id: int, tables: Mapping[str, pd.DataFrame], in_sql: Mapping[str, list[str]]
) -> None:
    """Copy what SQL could not otherwise read of a new run, and bring the views up to date.

    Args:
        store: Within the transaction that inserts the run.
        run_id: The run.
        tables: Its result tables.
        in_sql: For those with an SQL table of their own, the columns that it holds.
    """
    cells = []
    for name, table in declarations().items():
        if not table.view:
            continue
        own = in_sql.get(name, [])
        for column, values in tables.get(name, pd.DataFrame()).items():
            if column not in own:
                cells.append(_cells(values, name, column))
        rows = _rows(name, table, own)
        shown = ", ".join(_typed(table, column) for column in table.columns)
        kept = f"""where t."{table.total}" <> '{TOTAL}'""" if table.total else ""
        store.define_view(table.view, f"select run_id, as_of, {shown} from {rows} {kept}")
        if name == "summary_by_doc":
            figures = (_typed(table, column) for column in table.columns if column != table.total)
            shown, kept = ", ".join([*_OF_THE_RUN, *figures]), f"where t.doc_year = '{TOTAL}'"
            store.define_view("v_runs", f"select run_id, as_of, {shown} from {rows} {kept}")
    if cells:
        with store.register("incoming_cells", pa.concat_tables(cells)):
            store.execute("runs/insert_cells", run_id=run_id)


def _cells(values: pd.Series, table: str, column: str) -> pa.Table:
    """One column, as rows of run_cells."""
    size = len(values)
    number, text = pa.nulls(size, pa.float64()), pa.nulls(size, pa.string())
    if pd.api.types.is_numeric_dtype(values):
        number = pa.array(values.astype(float))
    else:
        text = pa.array(values.astype("string")).cast(pa.string())
    places = {"table_name": pa.repeat(table, size), "column_name": pa.repeat(column, size)}
    return pa.table({**places, "position": np.arange(size), "number": number, "text": text})


def _sql_type(table: Declaration, column: str) -> str:
    return _SQL_TYPES.get(TYPES[table.columns[column].type].dtype or "", "double")


def _typed(table: Declaration, column: str) -> str:
    return f'try_cast(t."{column}" as {_sql_type(table, column)}) as "{column}"'


def _gathered(table: Declaration, column: str) -> str:
    is_text = column == table.total or _sql_type(table, column) == "varchar"
    cell = "text" if is_text else "number"
    return f'''any_value({cell}) filter (column_name = '{column}') as "{column}" '''


def _rows(name: str, table: Declaration, own: Collection[str]) -> str:
    """A FROM clause in which ``t`` has every declared column, beside those of ``runs``."""
    copied = [_gathered(table, column) for column in table.columns if column not in own]
    cells = (
        f"(select run_id, position, {', '.join(copied)} from run_cells "
        f"where table_name = '{name}' group by run_id, position)"
    )
    sources = [f"run_{name}"] * bool(own) + [cells] * bool(copied)
    joined = " left join ".join(sources) + " using (run_id, position)" * (len(sources) > 1)
    return f"(from {joined} order by run_id, position) as t join runs using (run_id)"
