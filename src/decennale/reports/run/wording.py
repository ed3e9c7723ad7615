"""The words and formats of a run's tables, shared by the page and the workbook."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from decennale.notices import Language, format_number
from decennale.reports.kit.formats import (
    AMOUNT,
    CHANGE,
    NUMBER,
    PERCENT,
    PERCENT_CHANGE,
    TEXT,
    YEAR,
    Format,
)
from decennale.reports.kit.labels import label, label_or_text, vocabulary
from decennale.reports.kit.table import Table
from decennale.tables import Column, declarations, shared_columns

RATE = Format("percent", 2)
RATIO = Format("fixed", 4)

# By declared type. Any other number is shown as an amount.
_FORMATS = {
    **dict.fromkeys(("text", "code"), TEXT),
    **dict.fromkeys(("year", "integer"), YEAR),
    **dict.fromkeys(("count_expected", "coefficient"), Format("fixed", 2)),
    "change": CHANGE,
    "percent": PERCENT,
    "percent_change": PERCENT_CHANGE,
    "rate": RATE,
    "ratio": RATIO,
    "number": NUMBER,
}
# The types of columns that only the page has.
_PAGE_TYPES = {
    **dict.fromkeys(("observed_ratio", "confidence", "share"), "percent"),
    **dict.fromkeys(("gap", "margin"), "change"),
    "relative_change": "percent_change",
    "lines": "number",
    "treaty": "code",
}
_PARTITIONS = ("doc_year", "frequency_group", "severity_class")
# The model sees no other construction cost; only the rules of newer runs say so in its name.
_INDEXED_COST = ("indexed_construction_cost", "construction_cost")
_INDEXED_COST_IN_RULE = re.compile(rf"(?:^|(?<= ; ))(?:{'|'.join(_INDEXED_COST)})(?= [≤>=≠])")
_CUT = re.compile(r"([≤>]) (-?\d+(?:\.\d+)?)(?=$| ;| ∪)")


@dataclass(frozen=True)
class Wording:
    """``say("key")`` is the label ``run_key``."""

    lang: Language

    def __call__(self, key: str, /, **values: object) -> str:
        return label(f"run_{key}", self.lang, **values)

    def name(self, code: object) -> str:
        """Of a column, a method or another of our codes."""
        return self.optional(str(code)) or label_or_text(code, self.lang)

    def optional(self, key: str, /, **values: object) -> str:
        return self(key, **values) if f"run_{key}" in vocabulary() else ""

    def partition(self, name: str) -> str:
        """A rating factor keeps the name that the user gave it, but for the one that we index."""
        if name in _INDEXED_COST:
            return self("indexed_construction_cost")
        return self.name(name) if name in _PARTITIONS else name

    def rule(self, rule: str) -> str:
        """A tree's rule, with its factors named and its cuts written in the language."""

        def cut(found: re.Match[str]) -> str:
            return f"{found[1]} {self.number(float(found[2]))}"

        named = _INDEXED_COST_IN_RULE.sub(lambda name: self.partition(name[0]), rule)
        return _CUT.sub(cut, named)

    def number(self, value: float) -> str:
        """With all its digits. What may be a year takes no separator."""
        return format_number(value, ",.15g" if abs(value) >= 1e4 else ".15g", self.lang)

    def amount(self, value: object) -> str:
        return AMOUNT(value, self.lang)

    def table(
        self,
        key: str,
        frame: pd.DataFrame,
        *,
        of: str | None = None,
        title: str | None = None,
        note: str | None = None,
        keys: int = 1,
        totals: bool = True,
        formats: Mapping[str, Format] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Table:
        """The title and note default to the labels ``key_title`` and ``key_note``.

        Headers and formats are those declared for the result table ``of``, by default ``key``.
        """
        declared: dict[str, Column] = shared_columns()
        if table := declarations().get(of or key):
            declared = declared | table.columns
        types = _PAGE_TYPES | {name: column.type for name, column in declared.items()}
        frame, labels = frame.reset_index(drop=True), {}
        for name in frame.columns:
            column = declared.get(name)
            labels[str(name)] = getattr(column, self.lang) if column else self.name(name)
            if types.get(name) == "code":
                frame[name] = frame[name].map(self.name)
            elif types.get(name) == "year":
                frame[name] = pd.Series(map(_year, frame[name]), dtype=object)
        own = {name: _FORMATS[kind] for name, kind in types.items() if kind in _FORMATS}
        return Table(
            frame,
            own | dict(formats or {}),
            title=self.optional(f"{key}_title") if title is None else title,
            note=self.optional(f"{key}_note") if note is None else note,
            default=AMOUNT,
            headers=labels | dict(headers or {}),
            keys=keys,
            totals=totals,
        )


def _year(value: object) -> object:
    """Years are stored as text beside the row ``total``; a spreadsheet wants numbers."""
    return int(value) if isinstance(value, str) and value.isdecimal() else value


def filled(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that hold nothing, such as premium in a book that has none."""
    return frame.dropna(axis="columns", how="all")


def spread(frame: pd.DataFrame, rows: str, columns: str, values: str) -> pd.DataFrame:
    """A long table laid out wide, rows and columns in their order of appearance."""
    wide = frame.pivot(index=rows, columns=columns, values=values)
    wide = wide.reindex(index=frame[rows].unique(), columns=frame[columns].unique())
    return wide.rename(columns=str).rename_axis(index=rows, columns=None).reset_index()
