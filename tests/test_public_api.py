"""What a released version offers keeps working. Add to fixtures/public_api.json; never remove."""

import inspect
import json
import re
import subprocess
import sys
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest
import typer

import decennale
from decennale.cli.app import app

PINNED = json.loads(
    (Path(__file__).parent / "fixtures/public_api.json").read_text(encoding="utf-8")
)
COMMANDS = typer.main.get_command(app).commands


def arguments(function):
    """Keyword-only ones are starred, and optional ones end in an equals sign."""
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    ]


def keys(table, prefix=""):
    for key, value in table.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from keys(value, f"{prefix}{key}.")


def test_the_public_names_are_the_pinned_ones():
    assert decennale.__all__ == PINNED["names"]
    assert all(getattr(decennale, name).__name__ == name for name in decennale.__all__)


@pytest.mark.parametrize("name", PINNED["functions"])
def test_functions_keep_their_arguments(name):
    assert arguments(getattr(decennale, name)) == PINNED["functions"][name].split()


def test_commands_keep_their_flags():
    found = {
        name: " ".join(p.opts[0] for p in command.params) for name, command in COMMANDS.items()
    }
    assert found == PINNED["commands"]


def test_assumptions_and_tables_keep_their_keys(sample_run):
    assert set(PINNED["assumptions"].split()) <= set(keys(decennale.Assumptions().model_dump()))
    for name, columns in PINNED["tables"].items():
        assert set(columns.split()) <= set(sample_run.tables[name]), name


def test_help_imports_nothing_heavy():
    code = "import sys, decennale.cli.app; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "duckdb", "pydantic"} & set(loaded.stdout.split())


def test_every_key_of_the_template_is_valid_once_uncommented():
    template = files("decennale").joinpath("data/assumptions.toml").read_text(encoding="utf-8")
    assert decennale.Assumptions(**tomllib.loads(template)) == decennale.Assumptions()
    content = tomllib.loads(re.sub(r"^# (?=\[|\w+ = )", "", template, flags=re.MULTILINE))
    assert decennale.Assumptions(**content).overrides.claims[0].ultimate_paid == 900_000
    assert set(content) == set(decennale.Assumptions.model_fields)
