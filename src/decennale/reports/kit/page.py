"""One offline HTML file, built from blocks. All text is plain text, already in its language."""

import itertools
import math
import string
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache, partial
from pathlib import Path

import jinja2

from decennale.files import write_text
from decennale.notices import Language, Notice
from decennale.reports.kit.charts import Chart
from decennale.reports.kit.labels import label
from decennale.reports.kit.table import Table

# Characters that fit across an A4 page in the tables' type, and the padding of one cell.
_PAGE_WIDTH = 146
_PADDING = 2
_LONGEST_UNWRAPPED = 28


@dataclass(frozen=True)
class KeyFigure:
    name: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Headline:
    """A strip of large figures; the first stands out."""

    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Warnings:
    """Prints nothing when there is no notice. ``quiet`` ones are a plain list in small type.

    ``more`` says where to read those that are not in the list.
    """

    notices: Sequence[Notice]
    _: KW_ONLY
    quiet: bool = False
    more: str = ""


@dataclass(frozen=True)
class Mark:
    """A line of a checklist: a one-word ``status``, which stands out if it is an ``alert``."""

    status: str
    name: str
    detail: str = ""
    _: KW_ONLY
    alert: bool = False


@dataclass(frozen=True)
class Checklist:
    title: str
    marks: Sequence[Mark]
    note: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str
    _: KW_ONLY
    quiet: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Names and their values, as in an audit trail."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Preformatted:
    """Text whose lines and spaces matter, such as a file of assumptions."""

    text: str


@dataclass(frozen=True)
class Row:
    """Blocks side by side, two to a line."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Details:
    """Folded on screen. On paper it is open, but for one that is left folded in an annex."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Section:
    """The outermost sections are numbered and listed in the table of contents."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Summary:
    """The opening pages, which can be handed on alone. Its sections are not numbered."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Annex:
    """The closing sections, lettered and on a new page."""

    blocks: Sequence[Section]


Block = (
    Headline
    | Checklist
    | Warnings
    | Paragraph
    | Bullets
    | Facts
    | Preformatted
    | Table
    | Chart
    | Row
    | Details
    | Section
    | Summary
    | Annex
)


@dataclass(frozen=True)
class Page:
    """The table of contents goes just before the first section.

    ``running`` stands at the foot of each printed page.
    """

    title: str
    blocks: Sequence[Block]
    _: KW_ONLY
    lang: Language = "en"
    subtitle: str = ""
    footer: str = ""
    running: str = ""
    maker: str = "decennale"


@dataclass(frozen=True)
class _Column:
    header: str
    cells: list[str]
    style: str
    width: int


def write_page(page: Page, path: Path) -> None:
    write_text(path, render_page(page))


def render_page(page: Page) -> str:
    # Imported here, so that what only lays out a page does not wait for matplotlib.
    from decennale.reports.kit.drawing import draw

    numbers = itertools.count(1)
    return (
        _templates()
        .get_template("page.html")
        .render(
            page=page,
            sections=[block for block in page.blocks if isinstance(block, Section)],
            annexes=[part for b in page.blocks if isinstance(b, Annex) for part in b.blocks],
            letters=string.ascii_uppercase,
            running=_css_text(page.running),
            kind=lambda block: type(block).__name__,
            say=lambda key: label(key, page.lang),
            panels=partial(_panels, lang=page.lang),
            draw=lambda chart, narrow: draw(chart, page.lang, f"c{next(numbers)}", narrow=narrow),
        )
    )


def _css_text(text: str) -> str:
    """For a quoted string in a style sheet, which a user's words must not be able to end."""
    return "".join(sign if sign.isalnum() or sign in " -" else f"\\{ord(sign):x} " for sign in text)


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("decennale.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _panels(table: Table, narrow: bool, lang: Language) -> list[list[_Column]]:
    """Cut a table too wide for the paper into even panels, each with the key columns."""
    columns = _columns(table, lang)
    keys, others = columns[: table.keys], columns[table.keys :]
    room = _PAGE_WIDTH // (2 if narrow else 1) - sum(column.width for column in keys)
    room = max(room, _LONGEST_UNWRAPPED + _PADDING)
    fewest = len(_pack(others, room))
    even = math.ceil(sum(column.width for column in others) / fewest)
    packings = (_pack(others, width) for width in range(even, room + 1))
    return [keys + panel for panel in next(p for p in packings if len(p) == fewest)]


def _pack(columns: list[_Column], room: int) -> list[list[_Column]]:
    panels: list[list[_Column]] = [[]]
    for column in columns:
        if panels[-1] and sum(other.width for other in panels[-1]) + column.width > room:
            panels.append([])
        panels[-1].append(column)
    return panels


def _columns(table: Table, lang: Language) -> list[_Column]:
    columns = []
    totals = table.total_rows()
    for position, (name, values) in enumerate(table.frame.items()):
        form, header = table.format(name, values), table.header(name, lang)
        cells = [form(value, lang) for value in values.tolist()]
        if position < table.keys:
            cells = [
                label(cell, lang) if is_total and cell == "total" else cell
                for cell, is_total in zip(cells, totals, strict=True)
            ]
        longest = max(map(len, [*cells, *header.split(" ")]))
        style = "n" if form.is_numeric else "t" if longest <= _LONGEST_UNWRAPPED else "w"
        columns.append(_Column(header, cells, style, min(longest, _LONGEST_UNWRAPPED) + _PADDING))
    return columns
