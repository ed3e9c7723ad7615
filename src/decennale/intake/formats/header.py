"""Finding the header among a file's first rows."""

from collections import Counter
from collections.abc import Collection, Sequence

from decennale.intake.formats.names import key

SAMPLE_ROWS = 60
Rows = Sequence[Sequence[str]]


def named_header(rows: Rows, expected: Collection[str]) -> tuple[int, int]:
    """How many expected names the best row holds, and which row that is."""
    wanted = {key(name) for name in expected}
    counts = [len(wanted & {key(cell[:200]) for cell in row}) if wanted else 0 for row in rows]
    most = max(counts, default=0)
    return most, counts.index(most) if counts else 0


def find_header(rows: Rows, expected: Collection[str]) -> int:
    """The row with the most expected names, else the first that spans the table."""
    filled = [{at for at, cell in enumerate(row) if cell.strip()} for row in rows]
    uses = Counter(at for row in filled for at in row)
    usual = sorted(at for at, count in uses.items() if count > sum(map(bool, filled)) / 2)
    found, named = named_header(rows, expected)
    # A title may be a lone expected word, such as "Date" above a wide table.
    if found > 1 or (found and len(filled[named]) >= len(usual) - 1):
        return named
    needed = set(usual[1:] or usual)  # a triangle often leaves its corner empty
    return next((at for at, row in enumerate(filled) if row and needed <= row), 0)
