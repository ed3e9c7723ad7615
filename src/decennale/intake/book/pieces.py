"""The files, sheets and frames that a book's tables may come from. Each is opened once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import pandas as pd

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book.matching import expected_headers
from decennale.intake.formats.raw import RawTable
from decennale.intake.formats.tables import Source, open_file, read_sheet, read_table
from decennale.intake.formats.workbook import Workbook


@dataclass(eq=False)
class Piece:
    """A file, a sheet or a frame. One that cannot be opened has no header, and fails when read."""

    name: str  # for messages
    path: Path | None
    header: tuple[str, ...]
    _read: Callable[[], RawTable]
    sheet: str | None = None  # in a workbook that has several
    is_hidden: bool = False

    @cached_property
    def table(self) -> RawTable:
        """Raises ``InputError`` if it cannot be read."""
        return self._read()

    def spelled(self, folder: Path) -> str:
        """As ``[input.files]`` names it, from ``folder``."""
        assert self.path is not None
        inside = self.path.relative_to(folder) if self.path.is_relative_to(folder) else self.path
        return inside.as_posix() + (f"#{self.sheet}" if self.sheet else "")


class Opener:
    """Opens sources with the ``[input]`` settings of some assumptions."""

    def __init__(self, assumptions: Assumptions) -> None:
        self._settings = assumptions.input
        self._expected = expected_headers(assumptions)
        self._opened: dict[object, list[Piece]] = {}
        self._frames: list[pd.DataFrame] = []  # held, so that no other frame takes their id

    def pieces(self, source: Source, label: str = "the frame") -> list[Piece]:
        """The sheets of ``source`` that are not empty, or itself. ``label`` names a frame."""
        identity = id(source) if isinstance(source, pd.DataFrame) else Path(source).absolute()
        if identity not in self._opened:
            self._opened[identity] = self._open(source, label)
        return self._opened[identity]

    def _open(self, source: Source, label: str) -> list[Piece]:
        path = None if isinstance(source, pd.DataFrame) else Path(source)
        name = path.name if path else label
        try:
            if path is None:
                self._frames.append(source)
                content: RawTable | Workbook = read_table(
                    source, settings=self._settings, label=label
                )
            else:
                content = open_file(path, settings=self._settings, expected=self._expected)
            if isinstance(content, Workbook):
                return self._sheets(content, path)
        except InputError as error:
            return [Piece(name, path, (), partial(_fail, error))]
        return [Piece(name, path, content.columns, lambda: content)]

    def _sheets(self, book: Workbook, path: Path | None) -> list[Piece]:
        if not book.titles:
            raise InputError(f"{book.name} is empty. Give it a header and one line for each row.")
        pieces, several = [], len(book.titles) > 1
        for title in book.titles:
            name = f"{book.name} [{title}]" if several else book.name
            header = tuple(filter(None, map(str.strip, book.header(title, self._expected))))
            read = partial(
                read_sheet, book, title, name=name, settings=self._settings, expected=self._expected
            )
            sheet = title if several else None
            pieces.append(Piece(name, path, header, read, sheet, title in book.hidden))
        return pieces


def _fail(error: InputError) -> RawTable:
    raise error
