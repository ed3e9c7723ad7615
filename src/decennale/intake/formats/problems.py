"""What is wrong with a file: where, what, on how many rows, and which setting would settle it."""

import datetime as dt
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from decennale.errors import InputError
from decennale.intake.formats.grid import Mask


@dataclass(frozen=True)
class Setting:
    """One line of assumptions.toml."""

    table: str  # such as "ledger" or "columns.claims"
    key: str
    value: object

    def __str__(self) -> str:
        return f"{toml_key(self.key)} = {toml_value(self.value)}"


def toml_key(key: str) -> str:
    """``key`` as TOML spells it: bare, or quoted if it must be."""
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_value(value: object) -> str:
    """``value``, which is made of TOML's own types, on one line."""
    if isinstance(value, Mapping):
        pairs = (f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, dt.date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def advice(settings: Iterable[Setting]) -> str:
    """Some settings within a sentence: ``cumulative = true under [ledger]``."""
    by_table: dict[str, list[str]] = {}
    for setting in settings:
        by_table.setdefault(setting.table, []).append(str(setting))
    return " and ".join(f"{', '.join(lines)} under [{name}]" for name, lines in by_table.items())


@dataclass(frozen=True)
class Problem:
    """One kind of fault. Without lines it concerns the whole file, and cannot be set aside."""

    message: str  # about the first row
    column: str = ""
    count: int = 0
    lines: tuple[int, ...] = ()  # the first few
    remedy: tuple[Setting, ...] = field(default=(), hash=False)  # likeliest to settle it

    def __str__(self) -> str:
        if self.count < 2:
            return self.message
        more = "1 more row" if self.count == 2 else f"{self.count - 1:,} more rows"
        others = ", ".join(map(str, self.lines[1:])) + (", ..." * (self.count > len(self.lines)))
        return f"{self.message.removesuffix('.')} ({more} like it: {others})."


class UnsettledError(InputError):
    """Problems of a whole file, with the settings that would settle them."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = problems


def unsettled(message: str, *remedy: Setting) -> UnsettledError:
    """The error for one ``message``, which ``remedy`` would probably settle."""
    return UnsettledError(Problem(message, remedy=remedy))


def problems_of(error: InputError) -> tuple[Problem, ...]:
    """The problems that ``error`` reports, one for each of its lines."""
    if isinstance(error, UnsettledError):
        return error.problems
    return tuple(map(Problem, str(error).splitlines()))


@dataclass(frozen=True)
class Fault:
    """A problem, with the rows that have it."""

    problem: Problem
    rows: Mask
    reason: str  # true of each of the rows
    is_mendable: bool = False  # the rows hold real business: setting them aside is no cure


def faulty_rows(faults: Sequence[Fault], size: int) -> Mask:
    """Which of ``size`` rows have any of the ``faults``."""
    rows = np.zeros(size, dtype=np.bool_)
    for fault in faults:
        rows |= fault.rows
    return rows
