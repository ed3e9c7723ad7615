"""Reading assumptions.toml."""

import re
import tomllib
import typing
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.formats.content import as_utf8, read_bytes
from decennale.intake.formats.names import nearest

GivenAssumptions = Assumptions | Mapping[str, typing.Any] | str | Path | None

# French editors put no-break spaces around the sign, and TOML does not take them for spaces.
_SPACE_BY_EQUALS = re.compile("[\xa0\u202f](?==)|(?<==)[\xa0\u202f]")
_TABLE_TWICE = "That table is already in the file: move these keys under the first of its headings."
_TOML_SYNTAX = (
    "Text goes in straight quotes, decimals take a point (0.02 for 2%), and a Windows path goes in "
    "single quotes."
)


def read_assumptions(source: GivenAssumptions) -> Assumptions:
    """Read and check assumptions.

    Args:
        source: a TOML file, or a dict of its tables; or assumptions, which are returned; or None
            for the defaults.

    Returns:
        The assumptions. The path of a yield curve is taken from the file's folder.

    Raises:
        InputError: the file is unreadable, or has an unknown key or a value out of range.
    """
    if source is None or isinstance(source, Assumptions):
        return source or Assumptions()
    if isinstance(source, Mapping):
        where, content = "assumptions", dict(source)
    else:
        where, content = str(source), read_settings(Path(source))
    try:
        return Assumptions.model_validate(content)
    except ValidationError as error:
        lines = dict.fromkeys(f"{where}, {_explain(e)}" for e in error.errors())
        raise InputError("\n".join(lines)) from error


def read_settings(path: Path) -> dict[str, typing.Any]:
    """The content of the TOML file ``path``, unchecked. Raises ``InputError`` if it is no TOML."""
    text, _ = as_utf8(read_bytes(path), name=str(path))
    try:
        content = tomllib.loads(_SPACE_BY_EQUALS.sub(" ", text.decode()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = _TABLE_TWICE if "twice" in str(error) else _TOML_SYNTAX
        raise InputError(f"{path} is not valid TOML: {error}. {remedy}") from error
    discount = content.get("discount")
    if isinstance(discount, dict) and isinstance(discount.get("curve"), str):
        discount["curve"] = str(path.absolute().parent / discount["curve"])
    return content


def _explain(error: ErrorDetails) -> str:
    where = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in error["loc"])[1:]
    if error["type"] == "extra_forbidden":
        return f"{where}: unknown key. The nearest valid one is {_nearest_key(error['loc'])}."
    if error["type"] == "missing":
        return f"{where}: this key is required. Add it."
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    found = "" if isinstance(error["input"], dict) else f"{error['input']!r} is refused: "
    return f"{where or 'assumptions'}: {found}{reason.rstrip('.')}."


def _keys(hint: object) -> Iterator[tuple[str, ...]]:
    """Every valid key under a type, as a path."""
    if typing.get_origin(hint) is None and isinstance(hint, type) and issubclass(hint, BaseModel):
        for name, field in hint.model_fields.items():
            yield (name,)
            yield from ((name, *rest) for rest in _keys(field.annotation))
    for argument in typing.get_args(hint):
        yield from _keys(argument)


def _nearest_key(location: Sequence[int | str]) -> str:
    """The right key under the wrong table if there is one, else the closest in the same table."""
    *table, name = (part for part in location if isinstance(part, str))
    keys = list(_keys(Assumptions))
    misplaced = [key for key in keys if key[-1] == name]
    if len(misplaced) == 1:
        return ".".join(misplaced[0])
    siblings = [key for key in keys if list(key[:-1]) == table] or keys
    by_name = {key[-1]: ".".join(key) for key in siblings}
    return by_name[nearest(name, by_name)]
