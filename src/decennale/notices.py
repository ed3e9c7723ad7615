"""Warnings as values, so that they are stored with a result and reach its report.

The wording lives in ``messages/*.toml``: one table for each code, with an ``en`` and a ``fr``
template in ``str.format`` syntax.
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


class _Formatter(string.Formatter):
    def __init__(self, lang: Language) -> None:
        self.lang = lang

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Notice):
            return value.text(self.lang)
        if isinstance(value, Real):
            return format_number(value, format_spec, self.lang)  # type: ignore[arg-type]
        return format(value, format_spec)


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
        code,
        en=_Formatter("en").format(templates["en"], **values),
        fr=_Formatter("fr").format(templates["fr"], **values),
    )
