"""A file of contracts on its own, read as a book's is, with the rating factors of that book."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.assumptions.inputs import Files
from decennale.errors import InputError
from decennale.intake.book import repeats, rules
from decennale.intake.book.columns import CAPS
from decennale.intake.book.factors import squeezed
from decennale.intake.book.folder import find_sources
from decennale.intake.book.matching import mapping_of
from decennale.intake.book.parts import join_parts
from decennale.intake.book.pieces import Opener
from decennale.intake.book.placeholders import clear_placeholders
from decennale.intake.book.table import Table, type_table
from decennale.intake.formats.names import key, listed, quoted
from decennale.intake.formats.raw import RawTable
from decennale.intake.formats.tables import Source
from decennale.notices import Notice

_KIND = "contracts"


@dataclass(frozen=True)
class NewContracts:
    """Row for row, in the order of the file.

    Attributes:
        name: Of the file, for messages.
        contracts: Our columns, and the ``line`` of each row.
        factors: The book's rating factors but the construction cost, spelled as the book does.
        notices: What was doubtful.
    """

    name: str
    contracts: pd.DataFrame
    factors: pd.DataFrame
    notices: tuple[Notice, ...]


def _raw_table(source: Source, assumptions: Assumptions) -> RawTable:
    if not isinstance(source, pd.DataFrame) and not Path(source).exists():
        raise InputError(f"{source} does not exist. Give the file of the contracts to score.")
    # The files that the settings list are the book's.
    settings = assumptions.input.model_copy(update={"files": Files()})
    alone = assumptions.model_copy(update={"input": settings})
    sources = find_sources(None, {_KIND: source}, alone, Opener(alone))
    return join_parts(_KIND, sources.tables[_KIND], sources.folder, alone)[0]


def _mapped_where_present(raw: RawTable, assumptions: Assumptions) -> Assumptions:
    """New business lacks some of the book's columns, such as the acceptance date."""
    present = {key(header) for header in raw.columns}
    mapping = {
        name: headers
        for name, headers in mapping_of(_KIND, assumptions).items()
        if not headers or present & {key(header) for header in headers}
    }
    columns = assumptions.columns.model_copy(update={_KIND: mapping})
    return assumptions.model_copy(update={"columns": columns})


def _numbers(table: Table, header: str, known: pd.Series) -> pd.Series:
    values, faults = table.raw.parse_numbers(header)
    table.faults += faults
    low, high = known.min(), known.max()
    outside = ((values < low) | (values > high)) & table.kept()
    table.remark("score_outside_range", outside, column=quoted(header), low=low, high=high)
    return pd.Series(values)


def _levels(table: Table, header: str, known: pd.Series) -> pd.Series:
    """A level matches the book's whatever its case and spacing, as the book's own rows do."""
    spelling = {squeezed(level): level for level in known.cat.categories}
    written = pd.Series(table.raw.texts(header)).fillna("")
    levels = written.map({t: spelling.get(squeezed(" ".join(t.split())), t) for t in set(written)})
    unknown = (~levels.isin(known.cat.categories) & (levels != "")).to_numpy() & table.kept()
    names = listed(sorted(set(levels[unknown])))
    table.remark("score_unknown_levels", unknown, column=quoted(header), levels=names)
    return levels.astype("category")


def _read_factors(table: Table, book: pd.DataFrame, needed: Collection[str]) -> pd.DataFrame:
    found, raw = {}, table.raw
    for name, known in book.items():
        if name not in needed:
            continue
        is_cost, is_numeric = name == "construction_cost", known.dtype != "category"
        header = table.header(name) if is_cost and name in table.terms else raw.find(name)
        if header is None:
            table.block(
                f", header: there is no column {quoted(name)}, which the model reads, among "
                f"{listed(raw.columns)}. Add it; a cell may be left empty where it is not known."
            )
            continue
        if not (known.isna() if is_numeric else known == "").any():
            table.remark(
                "score_empty_factor", ~raw.filled(header) & table.kept(), column=quoted(header)
            )
        if not is_cost:
            found[name] = (_numbers if is_numeric else _levels)(table, header, known)
    return pd.DataFrame(found, index=pd.RangeIndex(len(table)))


def read_new_contracts(
    source: Source, assumptions: Assumptions, book: pd.DataFrame, needed: Collection[str]
) -> NewContracts:
    """Read and check a table of contracts.

    Args:
        source: A file or a frame.
        assumptions: ``[input]`` and ``[columns.contracts]`` say how to read it.
        book: The rating factors of the book, which say whether each is a number or a level.
        needed: Those that the model reads. Other columns are passed over.

    Returns:
        The contracts.

    Raises:
        InputError: With every problem of the file.
    """
    raw = _raw_table(source, assumptions)
    assumptions, merges = (
        _mapped_where_present(raw, assumptions),
        assumptions.input.sum_contract_rows,
    )
    notices = list(raw.notices)
    if merges:
        raw = repeats.with_contracts_completed(raw, assumptions)
    table = type_table(_KIND, raw, assumptions)
    if not len(table):
        raise InputError(f"{raw.name} has a header but no rows. Add the contracts to score.")
    clear_placeholders({_KIND: table})
    if merges:
        repeats.merge_contracts(table)
    rules.check_contracts(table)
    factors = _read_factors(table, book, needed)
    if problems := [*table.blockers, *(fault.problem for fault in table.faults)]:
        raise InputError("\n".join(map(str, problems)))
    for name in CAPS:  # a cap of zero would wipe out the cost
        zero = (table.amounts[name] == 0) & table.kept()
        table.remark("input_zero_cap", zero, column=name)
        table.amounts[name][zero] = np.nan
    rows = np.flatnonzero(table.kept())
    factors = factors.iloc[rows].reset_index(drop=True)
    return NewContracts(raw.name, table.frame(rows), factors, (*notices, *table.notices))
