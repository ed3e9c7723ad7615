"""From a path to bytes, and from bytes to UTF-8."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from decennale.errors import InputError
from decennale.intake.formats.limits import require_within
from decennale.intake.formats.problems import Setting, unsettled
from decennale.notices import Notice, notice

_BLOCK, _HELD_UNMEASURED = 1 << 22, 1 << 26  # bytes
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_ACCENT = re.compile(rb"\xc3[\xa0-\xbf]|\xe2\x82\xac")
# What é, è and à of a DOS or old Mac file turn into when read as cp1252.
_FOREIGN_ACCENT = re.compile(rb"[A-Za-z][\x82\x8a\x8e\x8f\x88]|[\x82\x8e][a-z]")


def read_bytes(path: Path) -> bytes:
    """The content of the file ``path``, unpacked if it is gzipped.

    Raises:
        InputError: it is absent, damaged or past a limit.
    """
    try:
        require_within(str(path), "bytes once unpacked", path.stat().st_size)
        if not path.is_file():
            raise InputError(f"{path} is not a file. Give the path of a file.")
        with path.open("rb") as file:
            if file.read(2) != b"\x1f\x8b":
                return path.read_bytes()
        with gzip.open(path) as packed:
            return _unpacked(packed, str(path))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is cut short or damaged ({error}). Export it again.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error


def _unpacked(packed: gzip.GzipFile, name: str) -> bytes:
    """A large file is first measured in blocks, so that one past the limits is never held whole."""
    lines, held = 0, []
    while block := packed.read(_BLOCK):
        ends = block.count(b"\n") or block.count(b"\r")
        lines += ends
        require_within(name, "rows", lines)
        require_within(name, "bytes once unpacked", packed.tell())
        if not ends and len(block) == _BLOCK:
            require_within(name, "bytes in a line", len(block))
        if packed.tell() <= _HELD_UNMEASURED:
            held.append(block)
    if packed.tell() <= _HELD_UNMEASURED:
        return b"".join(held)
    held.clear()
    packed.seek(0)
    return packed.read()


def as_utf8(
    data: bytes, *, name: str, encoding: str | None = None
) -> tuple[bytes, tuple[Notice, ...]]:
    """Decode a text file.

    Args:
        data: its content.
        name: the file, for messages.
        encoding: of a file that has no byte-order mark. By default UTF-8, else cp1252.

    Returns:
        UTF-8 without a mark and with line feeds for line ends; and a warning if cp1252 is doubtful.

    Raises:
        InputError: it is not text in that encoding.
    """
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_encoding(data)
    guessed = codec == "cp1252" and not encoding
    if guessed and (odd := _UTF8_ACCENT.search(data) or _FOREIGN_ACCENT.search(data)):
        raise _undecodable(name, data, odd.start(), "is neither UTF-8 nor cp1252 throughout")
    try:
        if codec != "ascii" or not data.isascii():
            data = data.decode(codec).lstrip("\ufeff").encode()
    except UnicodeError as error:
        raise _undecodable(name, data, getattr(error, "start", 0), f"is not {codec}") from error
    data = data.rstrip(b"\x1a\x00")
    if b"\x00" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(
            f"{name}, line {line}: a NUL byte, which text does not hold. Export the table again "
            "as CSV, xlsx, Parquet or sas7bdat."
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    doubtful = guessed and _unusual(data)
    return data, (notice("input_encoding_guessed", file=name),) if doubtful else ()


def _unusual(text: bytes) -> bool:
    """Whether some letters are not French, which is how another code page would show."""
    others = set(re.findall(r"[^\x00-\x7f]", text[:1_000_000].decode(errors="ignore").lower()))
    return not others <= set("àâäçéèêëîïôöùûüÿæœ€°²«»’–—…\xa0")


def _unmarked_encoding(data: bytes) -> str:
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if data.isascii():
        return "ascii"
    try:
        data.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _undecodable(name: str, data: bytes, offset: int, what: str) -> InputError:
    line = data.count(b"\n", 0, offset) + 1
    is_dos = _FOREIGN_ACCENT.search(data) and not _UTF8_ACCENT.search(data)
    return unsettled(
        f"{name}, line {line}: the text {what}. Save the file as UTF-8, or name its encoding "
        'under [input] in assumptions.toml, as in encoding = "cp850".',
        *([Setting("input", "encoding", "cp850")] if is_dos else []),
    )
