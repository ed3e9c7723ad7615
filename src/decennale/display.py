"""How a result shows itself at a prompt and in a notebook, and its tables as plain data."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape

import pandas as pd

from decennale import notices
from decennale.notices import Notice
from decennale.tables import TOTAL, declarations

_MOST_ROWS = 40  # every DOC year of a long book, with its total
_MOST_NOTICES = 12
# Years and ranks, which a table holds as text because of its row "total".
_NUMBERED = ("doc_year", "origin", "occurrence_year", "years_ahead", "severity_class", "group")
_LARGE = 100  # a column that reaches this is shown with no decimals


@dataclass(frozen=True)
class Glance:
    """What a result says of itself: one line, then its main table and its warnings."""

    headline: str
    table: pd.DataFrame | None = None
    notices: Sequence[Notice] = ()


class Frames(Mapping[str, pd.DataFrame]):
    """Tables by name, with no total row and with years as integers. Each reading gives a copy."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables = tables

    def __getitem__(self, name: str) -> pd.DataFrame:
        table, declared = self._tables[name], declarations().get(name)
        keys = [key for key in table if key in _NUMBERED]
        is_total = table[keys].astype(str).eq(TOTAL).any(axis=1)
        if declared and declared.total:
            # A user's own level may be called "total": ours is the last row of that name.
            is_last = ~table.duplicated(list(declared.keys), keep="last")
            is_total |= table[declared.total].eq(TOTAL) & is_last
        rows = table[~is_total].reset_index(drop=True)
        whole = [key for key in keys if rows[key].astype(str).str.isdecimal().all()]
        return rows.astype(dict.fromkeys(whole, "int64"))

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        return f"<Frames: {', '.join(self)}>"


class Shown(ABC):
    """A result with a short repr and an HTML one. As a dataclass, it needs ``repr=False``."""

    @abstractmethod
    def _glance(self) -> Glance:
        """What to show."""

    @property
    def frames(self) -> Frames:
        """Its tables, ready to add up, join or plot: no total row, and years as integers."""
        return Frames({k: v for k, v in vars(self).items() if isinstance(v, pd.DataFrame)})

    def __repr__(self) -> str:
        glance = self._glance()
        warned = f"; {counted(len(glance.notices), 'warning')}" if glance.notices else ""
        return f"<{type(self).__name__}: {glance.headline}{warned}>"

    def _repr_html_(self) -> str:
        glance = self._glance()
        parts = [f"<p><b>{type(self).__name__}</b>: {escape(glance.headline)}</p>"]
        if glance.table is not None:
            parts.append(_table_html(glance.table))
        if notices := glance.notices:
            items = [f"<li>{escape(item.en)}</li>" for item in notices[:_MOST_NOTICES]]
            items += [f"<li>and {len(notices) - _MOST_NOTICES} more</li>"] * (
                len(notices) > _MOST_NOTICES
            )
            title = counted(len(notices), "warning")
            parts.append(f"<details><summary>{title}</summary><ul>{''.join(items)}</ul></details>")
        return f"<div>{''.join(parts)}</div>"


def counted(count: float, noun: str) -> str:
    """Such as "1 warning" or "2,000 contracts"."""
    return notices.counted(round(count), noun, f"{noun}s")


def _table_html(table: pd.DataFrame) -> str:
    shown = table.head(_MOST_ROWS).dropna(axis="columns", how="all" if len(table) else "any")
    for name in shown.select_dtypes("float"):
        spec = "{:z,.0f}" if shown[name].abs().max() >= _LARGE else "{:z.3f}"
        shown = shown.assign(**{name: shown[name].map(spec.format, na_action="ignore")})
    html: str = shown.to_html(index=False, border=0, na_rep="")
    cut = f"<p>The first {_MOST_ROWS} of {len(table):,} rows.</p>" * (len(table) > _MOST_ROWS)
    return html + cut
