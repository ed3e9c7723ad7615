"""A book in the store's shape, with its hash and its control totals."""

import hashlib
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from decennale.intake.book.columns import COLUMNS
from decennale.intake.book.inspection import Book


def stored_tables(book: Book) -> dict[str, pa.Table]:
    """The store's tables by name, in an order that does not depend on the files'."""
    contracts = _table(book.contracts.rename(columns={"limit": "claim_limit"}))
    tables = {
        "contracts": contracts.sort_by("contract_id"),
        "claims": _table(book.claims).sort_by("claim_id"),
    }
    if book.factors:
        by_id = pc.sort_indices(contracts["contract_id"])
        tables["rating_factors"] = pa.concat_tables(
            _factor_rows(contracts["contract_id"], name, values, by_id)
            for name, values in book.factors.items()
        )
    if book.transactions is not None:
        numbered = _table(book.transactions.assign(position=np.arange(len(book.transactions))))
        # The sort is stable, so the rows of one day keep their order. Ranks sort faster than text.
        ids = numbered["claim_id"].combine_chunks().dictionary_encode()
        ranks = np.asarray(pc.rank(ids.dictionary).take(ids.indices))
        tables["transactions"] = numbered.take(np.lexsort((book.transactions["date"], ranks)))
    if book.index is not None:
        tables["index_values"] = _table(book.index)
    return tables


def _table(frame: pd.DataFrame) -> pa.Table:
    columns = {name: pa.array(values) for name, values in frame.items() if name != "line"}
    return pa.table(
        {
            name: values.cast(pa.date32()) if pa.types.is_timestamp(values.type) else values
            for name, values in columns.items()
        }
    )


def _factor_rows(ids: pa.ChunkedArray, name: str, values: pd.Series, order: pa.Array) -> pa.Table:
    size, is_level = len(values), values.dtype == object
    columns = {
        "contract_id": ids,
        "factor": pa.repeat(name, size),
        "number": pa.nulls(size, pa.float64()) if is_level else pa.array(values),
        "level": pa.array(values, pa.string()) if is_level else pa.nulls(size, pa.string()),
    }
    rows = pa.table(columns).take(order)
    return rows.filter(rows["level" if is_level else "number"].is_valid())


def data_hash(tables: Mapping[str, pa.Table]) -> str:
    """SHA-256 of the values, whatever the format, spelling and row order of their files."""
    digest = hashlib.sha256()
    for name, table in sorted(tables.items()):
        for label in table.column_names:
            if label == "position":
                continue
            column = table[label].combine_chunks()
            digest.update(f"{name}.{label}:{len(column)}".encode())
            digest.update(np.asarray(column.is_valid()).tobytes())
            present = column.drop_null()
            if pa.types.is_string(column.type):
                digest.update(np.asarray(pc.binary_length(present), dtype="<i8").tobytes())
                whole = pa.ListArray.from_arrays([0, len(present)], present)
                digest.update(pc.binary_join(whole, "")[0].as_buffer())
            else:
                numbers = present.cast(pa.int32()) if pa.types.is_date(column.type) else present
                digest.update(np.asarray(numbers, dtype="<f8").tobytes())
    return digest.hexdigest()


def control_totals(book: Book) -> dict[str, float]:
    """Counts and nominal amounts to tie to the ledger. An absent column has no total."""
    totals = {"contracts": len(book.contracts), "claims": len(book.claims)}
    totals["open_claims"] = book.claims["close_date"].isna().sum()
    if book.transactions is not None:
        totals["transactions"] = len(book.transactions)
    priced = [name for name, column in COLUMNS["contracts"].items() if column.is_amount]
    amounts = (book.contracts[priced], book.totals)
    money = pd.concat([columns.sum(min_count=1) for columns in amounts])
    return {name: round(float(total), 2) for name, total in (totals | dict(money.dropna())).items()}
