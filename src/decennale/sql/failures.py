"""A failure of the store's file, put as what happened and what to do.

DuckDB's own words are always English, but the system's part of a message is in the user's
language: it is compared with what this system says for each cause, never with English alone.
"""

import ctypes
import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from decennale.errors import StoreError

_FAILURES = (
    duckdb.OperationalError,
    duckdb.FatalException,
    duckdb.InternalException,
    duckdb.PermissionException,
)
_BUSY = ("set lock", "already open in", "different configuration", "file handle conflict")
_WINDOWS_DENIED = (5, 19)  # ERROR_ACCESS_DENIED, ERROR_WRITE_PROTECT
_WINDOWS_FULL = (39, 112)  # ERROR_HANDLE_DISK_FULL, ERROR_DISK_FULL


def not_a_store(path: Path) -> StoreError:
    """The error for a file of another kind."""
    return StoreError(
        f"{path} is not a decennale store, and was left as it is. Check the order of the "
        "arguments, or give a new file name to decennale load."
    )


def in_use(path: Path) -> StoreError:
    """The error for a store that another connection holds."""
    return StoreError(
        f"{path} is in use by another command, notebook or BI tool. Wait for it to finish, "
        "or close its connection, and try again."
    )


@contextmanager
def explained(path: Path, *also: type[Exception]) -> Iterator[None]:
    """Turn a failure of the file into a StoreError. A mistake in our SQL stays a traceback.

    Args:
        path: The store, as the user named it.
        *also: Further kinds of exception to explain.
    """
    try:
        yield
    except Exception as error:
        if isinstance(error, duckdb.InterruptException) or str(error) == "Query interrupted":
            raise KeyboardInterrupt from error
        if isinstance(error, (*_FAILURES, *also)):
            raise _diagnosis(path, error) from error
        raise


def _system_words(posix: tuple[int, ...], windows: tuple[int, ...]) -> list[str]:
    words = [os.strerror(code) for code in posix]
    if sys.platform == "win32":
        words += [ctypes.FormatError(code) for code in windows]
    return [text.lower().rstrip(". \r\n") for text in words]


def _message(error: Exception) -> str:
    """On Windows, DuckDB's message may fail to reach Python for an accent in the system's part."""
    if isinstance(error, UnicodeDecodeError):
        return error.object.decode("mbcs" if sys.platform == "win32" else "cp1252", "replace")
    return str(error)


def _diagnosis(path: Path, error: Exception) -> StoreError:
    message = _message(error)
    detail, cause = message.partition("\n")[0], message.replace(str(path.resolve()), "").lower()
    full = _system_words((errno.ENOSPC, errno.EFBIG, errno.EDQUOT), _WINDOWS_FULL)
    denied = _system_words((errno.EACCES, errno.EPERM, errno.EROFS), _WINDOWS_DENIED)
    if any(sign in cause for sign in _BUSY):
        return in_use(path)
    if any(sign in cause for sign in full):
        return StoreError(
            f"{path} cannot be written: the disk is full. Earlier extracts and runs are whole. "
            "Free some space and try again."
        )
    if isinstance(error, duckdb.OutOfMemoryException):
        return StoreError(
            f"{path}: not enough memory ({detail}). Close other programs and try again."
        )
    if isinstance(error, OSError) or any(sign in cause for sign in (*denied, "read-only")):
        return StoreError(f"{path} cannot be opened ({detail}). Check its folder and permissions.")
    if "cannot open file" in cause:
        # Nothing was read, so nothing says that it is damaged. Windows refuses a shared file here.
        return StoreError(f"{in_use(path)} If none has it open, check its folder ({detail}).")
    if "newer version" in cause:
        return StoreError(f"{path} was written by a newer DuckDB. Upgrade decennale to open it.")
    return StoreError(f"{path} is damaged or cannot be read ({detail}). Restore it from a backup.")
