"""A file opened, unpacked and decoded, with the notes and errors that concern it."""

import codecs
import datetime
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import IO

from forebay_core.errors import InvalidInputError
from forebay_core.wording import counted

LARGEST_FILE = 256 * 2**20
"""In bytes, before and after unpacking: about nine million daily rows."""

ZIP_MARK = b"PK\x03\x04"
ZIP_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
)

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin"}
_CLUTTER = re.compile(
    r"__MACOSX/|(^|/)(\.|read_?me|licen[cs]e)|/$|\.(pdf|html?|md)$", re.IGNORECASE
)
_GZIP_MARK = b"\x1f\x8b"
# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_SAMPLE_BYTES = 4096
_DOS_END_OF_FILE = b"\x1a"


@dataclass
class Source:
    name: str
    stem: str
    """The site id of a file that names none."""
    content: bytes
    notes: list[str] = field(default_factory=list)
    """Each stage adds what it assumed or skipped."""
    day_zero: datetime.date | None = None
    """Of a workbook: the day from which it counts its dates."""
    noun: str = "flow"
    """What messages call one of its numbers."""
    asked: frozenset[str] = frozenset()
    """The sites that the user will use, if not all."""

    @cached_property
    def text(self) -> bytes:
        """The content as UTF-8 with plain newlines."""
        try:
            text, guess = as_utf8(self.content)
        except UnicodeError:
            raise self.error("this is not a text file, or it is damaged. Save it as CSV.") from None
        if guess:
            self.notes.append(f"The file is not UTF-8, and was read as {guess}.")
        if not text or text.isspace():
            raise self.error(
                f"the file is empty. Give one with the columns site, date and {self.noun}."
            )
        return text

    def error(self, message: str, line: int | None = None) -> InvalidInputError:
        place = self.name if not line else f"{self.name}, line {line}"
        return InvalidInputError(f"{place}: {message}")

    def note_unused(self, names: Sequence[str], advice: str = "") -> None:
        if names:
            self.notes.append(f"Columns not used ({len(names)}): {listed(names)}.{advice}")

    def uneven(self, cells: int, width: int, fix: str, line: int, of: str = "header") -> Exception:
        return self.error(
            f"the row has {counted(cells, 'cell')} and the {of} has {width}. {fix}", line
        )


def open_source(source: str | Path) -> Source:
    if str(source) == "-":
        name, stem, content = "standard input", "stdin", _up_to_limit(sys.stdin.buffer)
    else:
        path = Path(source)
        name, content = str(source), _read_file(path)
        stem = Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
    if content.startswith(_GZIP_MARK) and len(content) <= LARGEST_FILE:
        content = _unpack(content, name)
    if len(content) > LARGEST_FILE:
        raise too_large(name)
    opened = Source(name, stem, content)
    return _unzipped(opened) if content.startswith(ZIP_MARK) else opened


def quoted(cell: str) -> str:
    """A user's text as messages show it: short, and with no control characters."""
    shown = "".join(each if each.isprintable() else repr(each)[1:-1] for each in cell[:60])
    return f'"{shown}{"…" if len(cell) > 60 else ""}"'


def listed(cells: Sequence[str]) -> str:
    return ", ".join(map(quoted, cells[:8])) + (", …" if len(cells) > 8 else "")


def _read_file(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InvalidInputError(f"{path}: this is a folder. Name one of the files in it.")
        if path.stat().st_size > LARGEST_FILE:
            raise too_large(str(path))
        if path.is_file():
            return path.read_bytes()
        with path.open("rb") as pipe:
            return _up_to_limit(pipe)
    except FileNotFoundError:
        raise InvalidInputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InvalidInputError(
            f"{path}: the file cannot be read ({error.strerror}). Check its path and permissions."
        ) from None


def _up_to_limit(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """In pieces, since asking for the whole limit at once would reserve that much memory."""
    pieces = islice(iter(partial(stream.read, 2**20), b""), LARGEST_FILE // 2**20 + 1)
    return b"".join(pieces)


def _unpack(content: bytes, name: str) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            return _up_to_limit(file)
    except (OSError, EOFError, zlib.error):
        raise InvalidInputError(
            f"{name}: the gzip file is damaged or cut short. Download or compress it again."
        ) from None


def _unzipped(source: Source, is_inner: bool = False) -> Source:
    """The one data file in a zip file. A workbook stays as it is, once its size is checked."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
                raise too_large(source.name)
            if _WORKBOOK_PARTS.intersection(archive.namelist()):
                return source
            names = [name for name in archive.namelist() if not _CLUTTER.search(name)]
            if is_inner or len(names) != 1:
                raise source.error(
                    f"the zip file holds {listed(names) or 'no data file'}. "
                    "Unpack it, and name the file to read."
                )
            with archive.open(names[0]) as file:
                content = file.read(archive.getinfo(names[0]).file_size + 1)
    except ZIP_DAMAGE:
        raise source.error(
            "the zip file or workbook is damaged, cut short or has a password. Save it again."
        ) from None
    inner = Source(f"{source.name}, {quoted(names[0])}", Path(names[0]).stem, content)
    return _unzipped(inner, is_inner=True) if content.startswith(ZIP_MARK) else inner


def too_large(name: str) -> InvalidInputError:
    return InvalidInputError(
        f"{name}: the file holds more than the limit of {LARGEST_FILE // 2**20} MiB. "
        "Split it into smaller files."
    )


def as_utf8(content: bytes) -> tuple[bytes, str | None]:
    """The text with plain newlines, and its encoding if that had to be guessed.

    Raises UnicodeError for what is not text.
    """
    guess = None
    if wide := _wide_encoding(content):
        content = content.decode(wide).encode()
    elif not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            guess = "Windows-1252"
            content = content.removeprefix(codecs.BOM_UTF8).decode(guess).encode()
    if b"\0" in content or _CONTROL.search(content, 0, _SAMPLE_BYTES):
        raise UnicodeError("control characters")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not content.isascii():
        # Files joined end to end have a mark before each header.
        content = content.replace(codecs.BOM_UTF8, b"")
    return content.removesuffix(_DOS_END_OF_FILE), guess


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    for encoding, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    return None
