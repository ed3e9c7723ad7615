"""Progress on standard error: a bar on a terminal, a line for each stage elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from decennale.cli.console import stderr


@contextmanager
def showing_progress() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function of the stage, the steps done and the steps in all (0 if not counted).

    The bar fills where steps are counted and sweeps elsewhere, beside the time spent so far.
    """
    if not sys.stderr.isatty():
        yield lambda stage, done, total: None if done < total else stderr(_line(stage, total))
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)

        def show(stage: str, done: int, total: int) -> None:
            # A full bar would stand still, and stop its clock, through the work that follows.
            bar.tasks[0].total = total if done < total else None
            bar.update(task, description=_name(stage), completed=done)

        yield show


def _name(stage: str) -> str:
    return stage.replace("_", " ").capitalize()


def _line(stage: str, total: int) -> str:
    return f"{_name(stage)}: {total:,} of {total:,} done" if total else f"{_name(stage)}..."
