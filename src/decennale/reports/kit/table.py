"""A table of results, described once for both the page and the workbook."""

from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass, field

import pandas as pd

from decennale.notices import Language
from decennale.reports.kit.formats import DATE, NUMBER, TEXT, YEAR, Format
from decennale.reports.kit.labels import label_or_text


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of a frame, without its index.

    A numeric column absent from ``formats`` takes ``default``. A column's header is the label of
    its name unless ``headers`` gives one, as it should for a name chosen by the user. The first
    ``keys`` columns name the row: they stay in view, and ``total`` in one marks a total row,
    unless ``totals`` is off, as it should be where the user names the rows.
    """

    frame: pd.DataFrame
    formats: Mapping[str, Format] = field(default_factory=dict)
    _: KW_ONLY
    title: str = ""
    note: str = ""
    default: Format = NUMBER
    headers: Mapping[str, str] = field(default_factory=dict)
    keys: int = 1
    totals: bool = True

    def header(self, name: Hashable, lang: Language) -> str:
        return self.headers.get(str(name)) or label_or_text(name, lang)

    def format(self, name: Hashable, column: pd.Series) -> Format:
        if str(name) in self.formats:
            return self.formats[str(name)]
        if str(name).endswith("_year") or name in ("year", "origin", "method"):
            return YEAR
        content = pd.api.types.infer_dtype(column)
        if content in ("integer", "floating", "mixed-integer-float"):
            return self.default
        return DATE if content.startswith("date") else TEXT

    def total_rows(self) -> list[bool]:
        names = self.frame.iloc[:, : self.keys].astype(str)
        return list(names.eq("total").any(axis=1) & self.totals)
