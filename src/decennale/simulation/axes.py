"""Names for the axes of the simulation's arrays."""

from enum import IntEnum


class Flow(IntEnum):
    """Money out, and money back."""

    PAID = 0
    RECOVERED = 1


class Figure(IntEnum):
    """What is expected of a contract's unknown claims."""

    CLAIMS = 0
    PAID = 1
    RECOVERED = 2
