"""The cells of a sheet whose formula failed or was never computed.

calamine reads such a cell as empty, or as the zero that stands in for it, and either would pass
for no amount. So the sheet's XML is searched for them.
"""

import re
from dataclasses import dataclass, field

_CELL = re.compile(
    rb"<(?:\w+:)?c\s(?P<cell>[^<>]*[^<>/])>\s*"
    rb"(?:<(?:\w+:)?f(?P<formula>(?:\s[^<>]*?)?)(?:/>|>[^<]*</(?:\w+:)?f>))?\s*"
    rb"(?:<(?:\w+:)?v(?:\s[^<>]*?)?(?:/>|>(?P<value>[^<]*)</(?:\w+:)?v>))?\s*</"
)
_WORTH_SEARCHING = re.compile(rb"""[<:]f[\s>/]|\st=["']e["']""")
_REFERENCE = re.compile(rb"""(?:^|\s)r=["']([A-Za-z]{1,3})(\d{1,7})["']""")
_TYPE = re.compile(rb"""(?:^|\s)t=["'](\w+)["']""")
_ARRAY_END = re.compile(rb"""\sref=["']\w+:[A-Za-z]{1,3}(\d{1,7})["']""")
NOT_AVAILABLE = "#N/A"
UNCOMPUTED = "no computed value"

Place = tuple[int, int]  # row and column, from 0


def column_number(letters: bytes) -> int:
    """The number, from 1, of the column that Excel calls ``letters``."""
    return sum(26**at * (letter - 64) for at, letter in enumerate(letters[:8].upper()[::-1]))


def reference(place: Place) -> str:
    """Excel's name for ``place``, such as B2."""
    row, column = place
    letters, left = "", column + 1
    while left:
        left, letter = divmod(left - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row + 1}"


@dataclass
class Formulas:
    """What the blocks of one sheet have shown so far. Blocks may overlap."""

    _failed: dict[Place, str] = field(default_factory=dict)
    _blank: set[Place] = field(default_factory=set)  # formulas that give 0 or ""
    _any_result: bool = False

    def search(self, block: bytes) -> None:
        """Note the formulas and errors in ``block``, a piece of the sheet's XML."""
        if not _WORTH_SEARCHING.search(block):
            return
        for found in _CELL.finditer(block):
            formula, value, kind = found["formula"], found["value"], _TYPE.search(found["cell"])
            is_error = kind is not None and kind[1] == b"e"
            if (formula is None and not is_error) or not (at := _REFERENCE.search(found["cell"])):
                continue
            row, column = int(at[2]) - 1, column_number(at[1]) - 1
            # Only the first cell of an array formula holds it.
            end = _ARRAY_END.search(formula) if formula and b"array" in formula else None
            places = [(each, column) for each in range(row, int(end[1]) if end else row + 1)]
            if is_error:
                self._failed[row, column] = value.decode(errors="replace") if value else UNCOMPUTED
            elif not value and not (kind and kind[1] == b"str"):
                self._failed |= dict.fromkeys(places, UNCOMPUTED)
            elif value in (None, b"", b"0"):
                self._blank.update(places)
            else:
                self._any_result = True

    def failures(self, *, awaits_calculation: bool) -> dict[Place, str]:
        """The error of each failed cell.

        Args:
            awaits_calculation: the workbook asks to be computed when it is opened. Programs that
                write such workbooks put a zero in every formula.
        """
        stand_ins = self._blank if awaits_calculation and not self._any_result else ()
        return dict.fromkeys(stand_ins, UNCOMPUTED) | self._failed
