"""Following the settings that problems suggest, to find those that each one hides."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book.inspection import Inspection, inspect_book
from decennale.intake.book.pieces import Opener
from decennale.intake.formats.problems import Problem, Setting, problems_of
from decennale.intake.formats.tables import Source

_MOST_ROUNDS = 12
_GROWING = ("ignore_columns", "missing")  # lists to which each problem adds its own items


@dataclass
class Trail:
    """The settings that were tried, each with the problem that it answers, and what is left."""

    assumptions: Assumptions
    reasons: dict[tuple[str, str], tuple[Setting, list[str]]] = field(default_factory=dict)
    met: list[Problem] = field(default_factory=list)
    left: tuple[Problem, ...] = ()

    @property
    def settings(self) -> list[Setting]:
        return [setting for setting, _ in self.reasons.values()]

    def follow(self, problems: Iterable[Problem]) -> list[Setting]:
        """Take up the remedies of ``problems``, and return the settings that they changed."""
        content, changed = self.assumptions.model_dump(exclude_unset=True), []
        for problem in problems:
            for setting in problem.remedy:
                table: dict[str, Any] = content
                for step in setting.table.split("."):
                    table = table.setdefault(step, {})
                value = setting.value
                if setting.key in _GROWING and isinstance(value, list):
                    value = list(dict.fromkeys([*table.get(setting.key, ()), *value]))
                place = (setting.table, setting.key)
                tried, reasons = self.reasons.get(place, (None, []))
                if tried is None or tried.value != value:
                    table[setting.key] = value
                    changed.append(Setting(*place, value))
                    self.reasons[place] = (changed[-1], [*reasons, problem.message])
                    self.met += [problem] * (problem not in self.met)
        self.assumptions = Assumptions.model_validate(content)
        return changed


def follow_remedies(
    given: Mapping[str, Source | None],
    folder: Path | None,
    trail: Trail,
    *,
    opener: Opener | None = None,
    guess: Callable[[Inspection, Assumptions], Iterable[Problem]] | None = None,
) -> Trail:
    """Read the book again with each remedy, until it loads or no remedy is left.

    Args:
        given: files or frames by table.
        folder: where the other tables are.
        trail: the assumptions to start from. It is added to, and returned.
        opener: one that has opened the files under those assumptions.
        guess: gives further settings for an inspection, as problems that they would settle.
    """
    opener = opener or Opener(trail.assumptions)
    for _ in range(_MOST_ROUNDS):
        try:
            found = inspect_book(given, trail.assumptions, folder, opener)
            trail.left = found.problems
            guesses = list(guess(found, trail.assumptions)) if guess else []
        except InputError as error:
            trail.left, guesses = problems_of(error), []
        if not (changed := trail.follow([*trail.left, *guesses])):
            break
        if any(setting.table == "input" for setting in changed):
            opener = Opener(trail.assumptions)
    return trail


def as_toml(settings: Iterable[Setting]) -> str:
    """Some ``settings`` as lines of assumptions.toml, under their tables."""
    tables: dict[str, list[str]] = {}
    for setting in settings:
        tables.setdefault(setting.table, []).append(str(setting))
    return "\n".join(line for name, lines in tables.items() for line in (f"[{name}]", *lines))
