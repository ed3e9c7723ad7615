"""Terminal output. Users' text is printed as text: no markup, no control characters."""

import codecs
import io
import re
import shutil
import sys
import unicodedata
from collections.abc import Iterable, Sequence

from decennale.notices import Notice

_WIDTH = 80  # of a narrow window, and of a log
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")

_SPELLED = {"≤": "<=", "≥": ">=", "≈": "~", "→": "->", "−": "-", "’": "'", "€": "EUR", "σ": "sd"}


def _spell(error: UnicodeError) -> tuple[str, int]:
    """The nearest ASCII to a character that the stream lacks, or else its escape."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start]
    parts = unicodedata.normalize("NFKD", lacking)
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    nearest = _SPELLED.get(lacking) or (bare if bare.isascii() else lacking)
    return nearest.encode("ascii", "backslashreplace").decode(), error.start + 1


def accept_any_text() -> None:
    """Let no character stop a command: Windows redirects output in cp1252, which lacks most."""
    codecs.register_error("decennale.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="decennale.spell")


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey."""
    return _CONTROL.sub(lambda found: found.group().encode("unicode_escape").decode(), text)


def stdout(text: str) -> None:
    print(printable(text))


def stderr(text: str) -> None:
    print(printable(text), file=sys.stderr)


def warn(notices: Iterable[Notice]) -> None:
    for item in notices:
        stderr(f"Warning: {item.en}")


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], *, spare: Sequence[str] = ()
) -> None:
    """Aligned columns. No cell is ever cut to fit: a cut figure would be a wrong one.

    Args:
        header: The name of each column.
        rows: Their cells, as text.
        spare: Columns to leave out, in that order, while the table is wider than the window.
    """
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    columns = list(zip(*lines, strict=True))
    room = max(shutil.get_terminal_size().columns, _WIDTH)

    def is_too_wide() -> bool:
        return sum(max(map(len, column)) + 2 for column in columns) - 2 > room

    for name in spare:
        if is_too_wide():
            columns = [column for column in columns if column[0] != name]
    gap = " " if is_too_wide() else "  "
    widths = [max(map(len, column)) for column in columns]
    head, *body = zip(*columns, strict=True)
    for first, *others in (head, ["-" * width for width in widths], *body):
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        print(gap.join([first.ljust(widths[0]), *cells]))
