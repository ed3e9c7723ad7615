"""docs/assumptions.md against the code."""

import json
import re
import tomllib
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from decennale.assumptions import Assumptions

PAGE = Path(__file__).parents[2] / "docs" / "assumptions.md"


def documented():
    """The default and the meaning of each key, by its dotted name."""
    found, tables = {}, []
    for line in PAGE.read_text(encoding="utf-8").splitlines():
        if line.startswith("#"):
            tables = re.findall(r"`\[+([\w.]+)\]+`", line)
        elif row := re.fullmatch(r"\| `(\w+)` \| (.+?) \| (.+) \|", line):
            found |= {f"{table}.{row[1]}": (row[2], row[3]) for table in tables}
    return found


def types_in(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from types_in(inner)


def declared(model=Assumptions, prefix=""):
    for name, field in model.model_fields.items():
        classes = [t for t in types_in(field.annotation) if isinstance(t, type)]
        if tables := [t for t in classes if issubclass(t, BaseModel)]:
            yield from declared(tables[0], f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", field


def test_the_page_lists_every_key_and_no_other():
    assert documented().keys() == dict(declared()).keys()


def test_each_default_and_each_choice_is_that_of_the_code():
    page = documented()
    for key, field in declared():
        shown, meaning = page[key]
        if field.is_required():
            assert shown == "required", key
        else:
            written = None if shown == "–" else tomllib.loads(f"x = {shown.strip('`')}")["x"]
            default = field.get_default(call_default_factory=True)
            assert written == json.loads(json.dumps(default)), key
        literals = [t for t in types_in(field.annotation) if get_origin(t) is Literal]
        for choice in (choice for literal in literals for choice in get_args(literal)):
            assert re.search(rf'`"?{re.escape(choice)}"?`', f"{shown} {meaning}"), (key, choice)
