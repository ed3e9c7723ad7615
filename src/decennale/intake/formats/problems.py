"""What is wrong with a file: where, what, and on how many rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decennale.intake.formats.grid import Mask


@dataclass(frozen=True)
class Problem:
    """One kind of fault. Without lines it concerns the whole file, and cannot be set aside."""

    message: str  # about the first row
    column: str = ""
    count: int = 0
    lines: tuple[int, ...] = ()  # the first few

    def __str__(self) -> str:
        if self.count < 2:
            return self.message
        more = "1 more row" if self.count == 2 else f"{self.count - 1:,} more rows"
        others = ", ".join(map(str, self.lines[1:])) + (", ..." * (self.count > len(self.lines)))
        return f"{self.message.removesuffix('.')} ({more} like it: {others})."


@dataclass(frozen=True)
class Fault:
    """A problem, with the rows that have it."""

    problem: Problem
    rows: Mask
    reason: str  # true of each of the rows


def faulty_rows(faults: Sequence[Fault], size: int) -> Mask:
    """The rows that have any of the faults."""
    rows = np.zeros(size, dtype=np.bool_)
    for fault in faults:
        rows |= fault.rows
    return rows
