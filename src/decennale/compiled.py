"""The decorator that compiles the hot loops, with a cache that cannot be stale.

numba's own cache looks at the function's file alone, although the machine code also holds the
functions, constants and named tuples of other files. Here an entry is named by a hash of all of
these. It is never rewritten with other code, so processes and checkouts can share one folder.
"""

import dis
import enum
import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, ParamSpec, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import caching, compiler, config, serialize, types
from numba.core.dispatcher import Dispatcher
from numba.core.runtime.nrt import rtsys
from numba.misc.appdirs import AppDirs

from decennale.errors import OutputError
from decennale.files import replacing

P = ParamSpec("P")
R = TypeVar("R")

# What these hold is known by their version, so their code is not followed.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
_VERSIONS = (sys.version, numba.__version__, metadata.version("llvmlite"), np.__version__)
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, slice, np.generic, np.dtype)


@overload
def compiled(function: Callable[P, R], /) -> Callable[P, R]: ...
@overload
def compiled(**options: object) -> Callable[[Callable[P, R]], Callable[P, R]]: ...
def compiled(function: Any = None, /, **options: Any) -> Any:
    """Compile a function on first use, free of the interpreter's lock, and keep its machine code.

    Args:
        function: What to compile, when the decorator is written without brackets.
        **options: Those of ``numba.njit``, such as ``error_model`` and ``inline``.

    Returns:
        The compiled function, or a decorator that makes it.
    """
    if function is None:
        return lambda function: _make(function, options)
    return _make(function, options)


def _make(function: Any, options: dict[str, Any]) -> Any:
    dispatcher: Any = numba.njit(**{"nogil": True, **options})(function)
    if isinstance(dispatcher, Dispatcher):  # NUMBA_DISABLE_JIT leaves the function as it is
        cast(Any, dispatcher)._cache = _ContentCache(dispatcher)
    return dispatcher


class _ContentCache(caching.NullCache):
    """One file for each content. Where none can be written, each process compiles for itself."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Machine code needs numba's runtime alone: its compiler takes half a second to load.
        rtsys.initialize(target_context)
        for path in self._paths(sig, target_context.codegen()):
            with suppress(OSError):
                entry = path.read_bytes()
                checksum, payload = entry[:32], entry[32:]
                if checksum == hashlib.sha256(payload).digest():
                    return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that only hold in this process
            return
        payload = serialize.dumps(cres._reduce())
        for path in self._paths(sig, cres.codegen):
            with suppress(OutputError), replacing(path) as scratch:
                scratch.write_bytes(hashlib.sha256(payload).digest() + payload)
                return

    def _paths(self, signature: Any, codegen: Any) -> list[Path]:
        function = self._dispatcher.py_func
        chosen: Any = config  # its settings are only defined as it is imported
        settings = (chosen.BOUNDSCHECK, repr(chosen.OPT), chosen.DEBUGINFO_DEFAULT)
        content = (self._dispatcher, signature, codegen.magic_tuple(), settings, _VERSIONS)
        try:
            words = "\n".join(_describe(content, set()))
        except _Opaque:
            return []
        name = f"{function.__name__}-{hashlib.sha256(words.encode()).hexdigest()[:32]}.nbc"
        return [folder / name for folder in _folders(function)]


def _folders(function: FunctionType) -> list[Path]:
    """The user's choice if there is one; or beside the source, then in the user's cache."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "decennale"]
    own = Path(AppDirs(appname="decennale", appauthor=False).user_cache_dir)
    beside = Path(function.__code__.co_filename).parent / "__pycache__"
    return [folder for folder in (beside, own) if folder.is_absolute()]


class _Opaque(Exception):
    """A value whose content cannot be told: the function that uses it is not cached."""


def _describe(value: Any, seen: set[int]) -> Iterator[str]:
    """All that machine code takes from a value, in words that hold no path, line or address."""
    yield type(value).__name__
    if isinstance(value, enum.Enum):
        yield from _describe((type(value), value.name), seen)
    elif isinstance(value, _PLAIN):
        yield repr(value.item() if isinstance(value, np.generic) else value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple | list | frozenset):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in sorted(value, key=repr) if isinstance(value, frozenset) else value:
            yield from _describe(item, seen)
    elif isinstance(value, types.Type):
        yield from _describe_type(value, seen)
    elif isinstance(value, Dispatcher):
        options = sorted({**value.targetoptions, **value.locals}.items())
        yield from _describe((value.py_func, repr(options)), seen)
    elif isinstance(value, CodeType):
        code = (value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames)
        yield from _describe((*code, value.co_argcount, value.co_consts), seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    else:
        yield from _describe_callable(value, seen)


def _describe_type(kind: Any, seen: set[int]) -> Iterator[str]:
    """numba's name for a named tuple leaves out its fields, which it reads by position."""
    if isinstance(kind, types.BaseTuple):
        yield from _describe(
            (getattr(kind, "instance_class", None), tuple(cast(Any, kind).types)), seen
        )
    elif isinstance(kind, types.Dispatcher):
        raise _Opaque
    elif isinstance(kind, types.Omitted):
        yield from _describe(kind.value, seen)
    elif isinstance(kind, types.List | types.ListType):
        yield from _describe((kind.dtype, getattr(kind, "reflected", None)), seen)
    else:
        yield str(kind)


def _describe_callable(value: Any, seen: set[int]) -> Iterator[str]:
    home = getattr(value, "__module__", None) or type(value).__module__
    yield f"{home}.{getattr(value, '__qualname__', getattr(value, '__name__', ''))}"
    if (callable(value) and hasattr(value, "__name__") and _is_library(home)) or id(value) in seen:
        return
    if isinstance(value, FunctionType):
        seen.add(id(value))
        constants = [None if c is value.__doc__ else c for c in value.__code__.co_consts]
        code = value.__code__.replace(co_consts=tuple(constants))
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        defaults = (value.__defaults__, sorted((value.__kwdefaults__ or {}).items()))
        used = list(_globals_used(code, value.__globals__))
        yield from _describe((code, closure, defaults, used), seen)
    elif isinstance(value, enum.EnumMeta):
        members: Any = value.__members__
        yield from _describe([(name, member.value) for name, member in members.items()], seen)
    elif isinstance(value, type) and issubclass(value, tuple | Exception):
        preset = sorted(getattr(value, "_field_defaults", {}).items())
        yield from _describe((getattr(value, "_fields", ()), preset), seen)
    else:
        raise _Opaque


def _globals_used(code: CodeType, namespace: dict[str, Any]) -> Iterator[Any]:
    """The globals that the code reads, with ``module.NAME`` followed to its value."""
    last = None
    for step in dis.get_instructions(code):
        if step.opname == "EXTENDED_ARG":
            continue
        if step.opname == "LOAD_GLOBAL":
            last = namespace.get(step.argval)
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and _is_own_module(last):
            last = getattr(last, step.argval, None)
        else:
            last = None
            continue
        yield last
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_used(inner, namespace)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _is_own_module(value: object) -> bool:
    return isinstance(value, ModuleType) and not _is_library(value.__name__)
