"""The habits of real books, each at an ordinary strength that a seed draws."""

import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, fields

import numpy as np
import pydantic

from decennale.errors import InputError
from decennale.sample.worlds import World

Setting = float | str | None
Settings = dict[str, Setting]
Habits = str | Iterable[str] | Mapping[str, Setting]

MIXED = "mixed"
HABITS_IN_A_MIX = 3
USUAL_SIGN = 0.75  # the chance that an effect goes the way that the French market has seen
TREND_FATES = {1.0: 4 / 6, 0.0: 1 / 6, -1.0: 1 / 6}  # it goes on, stops or reverses


@dataclass(frozen=True)
class _Dice:
    """Draws, rounded so that a book's settings can be read and typed again."""

    rng: np.random.Generator
    valuation_year: int

    def between(self, low: float, high: float) -> float:
        return round(float(self.rng.uniform(low, high)), 3)

    def signed(self, low: float, high: float) -> float:
        """A size between the two, with the opposite sign one time in four."""
        return self.between(low, high) * (1 if self.rng.random() < USUAL_SIGN else -1)

    def heads(self) -> bool:
        return bool(self.rng.random() < 0.5)

    def year(self, earliest: int, latest: int) -> int:
        """A year, with bounds counted from that of the valuation."""
        return self.valuation_year + int(self.rng.integers(earliest, latest + 1))

    def fate(self) -> Settings:
        after = float(self.rng.choice(list(TREND_FATES), p=list(TREND_FATES.values())))
        return {} if after == 1 else {"trend_after": after, "trend_turn": self.year(-7, 8)}


HABITS: dict[str, Callable[[_Dice], Settings]] = {
    "late_recourse": lambda d: {
        "late_recourse": d.between(0.4, 1),
        "recourse_reserve_kept": d.heads(),
    },
    "reopenings": lambda d: {"reopenings": d.between(0.03, 0.12)},
    "late_history": lambda d: {
        "history_from": d.year(-13, -6),
        "carried": "open" if d.heads() else "none",
    },
    "prudence": lambda d: {
        "prudence": round(float(np.expm1(d.signed(0.2, 0.5))), 3),
        "prudence_from": d.year(-4, 0),
    },
    "idle_files": lambda d: {"idle_files": d.between(0.03, 0.2)},
    "late_balances": lambda d: {"balances_from": d.year(-7, 0)},
    "late_acceptance": lambda d: {"late_acceptance": d.between(0.02, 0.1)},
    "frequency_trend": lambda d: {"frequency_trend": d.signed(0.005, 0.03), **d.fate()},
    "cost_trend": lambda d: {"cost_trend": d.signed(0.005, 0.03), **d.fate()},
    "recourse_trend": lambda d: {"recourse_trend": -d.signed(0.005, 0.015), **d.fate()},
    "shift": lambda d: {
        "frequency_shift" if d.heads() else "cost_shift": d.signed(0.1, 0.25),
        "shift_from": d.year(-9, -2),
    },
    "failures": lambda d: {
        "recourse_shift": -d.between(0.1, 0.35),
        "recourse_shift_from": d.year(-9, -2),
    },
    "ageing": lambda d: {
        "cost_by_age": d.signed(0.02, 0.06),
        "recourse_by_age": -d.between(0.005, 0.03) if d.heads() else 0.0,
    },
    "recourse_by_factor": lambda d: {"recourse_by_factor": d.signed(0.2, 0.5)},
    "vintages": lambda d: {"vintages": d.between(0.1, 0.3)},
    "weather": lambda d: {"weather": d.between(0.05, 0.15), "cost_weather": d.between(0, 0.08)},
    "incomplete_weeks": lambda d: {"entry_weeks": d.between(3, 10)},
}


def mixed_habits(seed: int) -> list[str]:
    """The names of the habits of the mixed book of that seed."""
    chosen = _stream(seed, MIXED).choice(len(HABITS), HABITS_IN_A_MIX, replace=False)
    return [list(HABITS)[number] for number in sorted(chosen)]


def with_habits(world: World, habits: Habits, *, seed: int, valuation_year: int) -> World:
    """Add habits to a world.

    Args:
        world: the world to start from.
        habits: settings of `World` by name; or names of `HABITS`, whose strengths the seed
            draws; or "mixed", for three that it draws too.
        seed: a habit has the same strength for one seed, alone or mixed.
        valuation_year: the drawn years are counted from it.

    Returns:
        The world with those settings.

    Raises:
        InputError: a name is unknown, or a setting is out of bounds.
    """
    settings: Settings = {}
    if isinstance(habits, Mapping):
        settings |= habits
    else:
        for given in [habits] if isinstance(habits, str) else habits:
            for name in mixed_habits(seed) if given == MIXED else [given]:
                if name not in HABITS:
                    raise InputError(
                        f"There is no habit {name!r}. Choose from {', '.join([*HABITS, MIXED])}."
                    )
                settings |= HABITS[name](_Dice(_stream(seed, name), valuation_year))
    known = [field.name for field in fields(World)]
    if unknown := [name for name in settings if name not in known]:
        raise InputError(f"habits has no setting {unknown[0]!r}. Choose from {', '.join(known)}.")
    try:
        return pydantic.TypeAdapter(World).validate_python(asdict(world) | settings)
    except pydantic.ValidationError as error:
        fault = error.errors()[0]
        raise InputError(
            f"habits: {fault['loc'][0]} is {fault['input']!r}. {fault['msg']}."
        ) from None


def departures(world: World) -> Settings:
    """The settings in which a world differs from the base one."""
    base = asdict(World())
    return {name: value for name, value in asdict(world).items() if value != base[name]}


def _stream(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(name.encode())])
