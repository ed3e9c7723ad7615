"""Terminal output. Users' text is printed as text: no markup, no control characters."""

import re
import sys
from collections.abc import Iterable, Sequence

from decennale.notices import Notice

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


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


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Aligned columns, never cut to the terminal's width: a cut figure would be a wrong one."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for first, *others in lines:
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        print("  ".join([first.ljust(widths[0]), *cells]))
