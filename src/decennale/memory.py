"""Keeping the peak memory of a large book down."""

import ctypes
import sys


def trim_heap() -> None:
    """Hand freed memory back to the system, before a step that needs much of it.

    The GNU C library keeps what arrays of up to 32 MB have freed, and cannot use it for larger
    ones. Elsewhere this does nothing.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
