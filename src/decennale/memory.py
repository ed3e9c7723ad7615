"""Telling the GNU C library when to keep freed memory. Elsewhere nothing is done."""

import ctypes
import sys

# The numbers of mallopt's settings, and their values in bytes.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_KEPT_FREE, _LARGEST_IN_HEAP = 1 << 26, 1 << 25


def reuse_freed_memory() -> None:
    """For a process of our own: asking the system for each array takes a twentieth of a run."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_MMAP_THRESHOLD, _LARGEST_IN_HEAP)
        set_option(_M_TRIM_THRESHOLD, _KEPT_FREE)


def trim_heap() -> None:
    """Hand freed memory back to the system, before a step that needs much of it.

    The library keeps what arrays of up to 32 MB have freed, and cannot use it for larger ones.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
