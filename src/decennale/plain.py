"""Frozen dataclasses to JSON-ready data and back.

Reading is driven by the declared types alone. Where a field's type has several forms (a law, a
copula), the key ``kind`` picks one among that type's own subclasses, so stored data can never
name code to run.
"""

import dataclasses
import datetime as dt
import math
import types
import typing
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


def to_plain(value: Any) -> Any:
    """Dictionaries, lists, numbers and text. JSON has no infinity or NaN: they become text."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {f.name: to_plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
        is_variant = type(value).__bases__ != (object,)
        return {"kind": type(value).__name__, **fields} if is_variant else fields
    if isinstance(value, np.ndarray | np.generic):
        return to_plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value.isoformat() if isinstance(value, dt.date) else value


def from_plain(kind: type[T], data: Any) -> T:
    """The inverse of :func:`to_plain`."""
    return typing.cast(T, _read(kind, data))


@cache
def _hints(cls: type) -> dict[str, Any]:
    return typing.get_type_hints(cls)


def _variants(cls: type) -> dict[str, type]:
    found = {cls.__name__: cls}
    subclasses: list[type] = cls.__subclasses__()
    for subclass in subclasses:
        found |= _variants(subclass)
    return found


def _read(hint: Any, data: Any) -> Any:
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if data is None or hint is Any or origin is typing.Literal:
        return data
    if origin in (types.UnionType, typing.Union):
        (present,) = (arg for arg in args if arg is not types.NoneType)
        return _read(present, data)
    if origin is np.ndarray:
        return np.array(data, dtype=typing.get_args(args[1])[0])
    if origin is tuple:
        kinds = args[:1] * len(data) if args[-1] is Ellipsis else args
        return tuple(_read(kind, item) for kind, item in zip(kinds, data, strict=True))
    if origin in (dict, Mapping):
        return {args[0](key): _read(args[1], item) for key, item in data.items()}
    if hint is dt.date:
        return dt.date.fromisoformat(data)
    if hint in (float, int, str, bool):
        return hint(data)
    cls = hint if hint.__bases__ == (object,) and "kind" not in data else _variant(hint, data)
    names = (field.name for field in dataclasses.fields(cls) if field.name in data)
    return cls(**{name: _read(_hints(cls)[name], data[name]) for name in names})


def _variant(base: type, data: Mapping[str, Any]) -> type:
    return _variants(base)[data["kind"]] if base.__subclasses__() else base
