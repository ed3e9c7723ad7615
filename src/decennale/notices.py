"""Warnings as values, so that they are stored with a result and reach its report.

The wording lives in ``messages/*.toml``: one table for each code, with an ``en`` and a ``fr``
template. Templates are in ``str.format`` syntax, with one addition for words that agree with a
count: ``{count:# claim is|# claims are}`` gives the singular or the plural, and ``#`` the count.
"""

import string
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from numbers import Real
from typing import Any, Literal

Language = Literal["en", "fr"]

_FRENCH_MARKS = str.maketrans({",": "\u202f", ".": ",", "%": "\u202f%"})


@dataclass(frozen=True)
class Notice:
    """Something that was simplified, extrapolated or found doubtful."""

    code: str
    en: str
    fr: str

    def text(self, lang: Language = "en") -> str:
        return self.fr if lang == "fr" else self.en


def format_number(value: float, spec: str, lang: Language) -> str:
    """Format a number with the separators of the language."""
    text = format(value, spec)
    return text.translate(_FRENCH_MARKS) if lang == "fr" else text


# French keeps the singular for zero.
_SINGULAR = {"en": ("1",), "fr": ("0", "1")}


class _Formatter(string.Formatter):
    def __init__(self, lang: Language) -> None:
        self.lang = lang

    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            # Words agree with the count as it is shown: 1.2 expected claims are "1 claim".
            count = value if isinstance(value, str) else format_number(value, "z,.0f", self.lang)
            singular, plural = format_spec.split("|")
            return (singular if count in _SINGULAR[self.lang] else plural).replace("#", count)
        if isinstance(value, Notice):
            return value.text(self.lang)
        if isinstance(value, Real):
            return format_number(value, format_spec, self.lang)  # type: ignore[arg-type]
        return format(value, format_spec)


def fill(template: str, lang: Language, /, **values: object) -> str:
    """Fill in a template, with the separators and the plurals of the language."""
    return _Formatter(lang).format(template, **values)


def counted(count: int, singular: str, plural: str) -> str:
    """A count and its words, for an error message: ``counted(1, "row", "rows")`` is "1 row"."""
    return fill(f"{{count:# {singular}|# {plural}}}", "en", count=count)


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """Every template, by code and language."""
    templates: dict[str, dict[str, str]] = {}
    for file in files("decennale").joinpath("messages").iterdir():
        templates |= tomllib.loads(file.read_text(encoding="utf-8"))
    return templates


def notice(code: str, **values: object) -> Notice:
    """Fill in the templates of ``code``. A value may itself be a notice."""
    templates = catalogue()[code]
    return Notice(
        code, fill(templates["en"], "en", **values), fill(templates["fr"], "fr", **values)
    )
