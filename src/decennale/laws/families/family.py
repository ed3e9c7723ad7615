"""What a law must add to be fitted."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Self

from decennale.laws.law import Law

Free = Sequence[float]

# Bounds on the logarithm of a parameter. A truncated fit often tends to a limiting law, which
# these let it come close to.
LOG_SCALE = (-20.0, 20.0)
LOG_SHAPE = (-6.0, 7.0)
LOG_POWER = (-4.0, 5.0)


class Family(Law):
    """A law described by a few free numbers that do not depend on the currency unit."""

    bounds: ClassVar[tuple[tuple[float, float], ...]]
    first_is_whole: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def from_free(cls, free: Free, unit: float) -> Self:
        """The law at a point of the search. ``unit`` is the sample's geometric mean."""

    @classmethod
    @abstractmethod
    def starts(cls, spread: float) -> list[Free]:
        """Where to start the search, given the standard deviation of the log amounts."""
