"""Progress on standard error: a bar on a terminal, a line for each stage elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from decennale.cli.console import stderr


@contextmanager
def showing_progress() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function of the stage, the steps done and the steps in all (0 if not counted)."""
    if not sys.stderr.isatty():
        yield lambda stage, done, total: None if done < total else stderr(_line(stage, total))
        return

    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("")

        def show(stage: str, done: int, total: int) -> None:
            bar.update(task, description=_name(stage), completed=done, total=total or 1)

        yield show


def _name(stage: str) -> str:
    return stage.replace("_", " ").capitalize()


def _line(stage: str, total: int) -> str:
    return f"{_name(stage)}: {total:,} of {total:,} done" if total else f"{_name(stage)}..."
