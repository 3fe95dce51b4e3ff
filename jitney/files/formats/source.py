"""A file's bytes and text, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from jitney.domain.errors import InputError

ZIP_MAGIC = b"PK\x03\x04"
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open} | {
    b"BZh%d" % level: bz2.open for level in range(1, 10)
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_ESCAPED_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_LONGEST_LINE = 2**20  # characters
_LINES_IN_A_CELL = 100
_LONGEST_QUOTE = 10_000  # characters
_ZIP_ENCRYPTED_FLAG = 1
_IN_QUOTES = re.compile(r'[\n,;\t|] *"(?:[^"]|"")*+\Z')

_log = logging.getLogger(__name__)


class Source:
    """An input file that can be read any number of times, even if it is a pipe.

    A path that is not a regular file is read once, with `read_bytes`, and held in memory. `magic` has the first bytes,
    which tell the format.
    """

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path, self._encoding, self._warned = path, encoding, False
        try:
            self._held = None if path.is_file() else path.read_bytes()
            self.size = path.stat().st_size if self._held is None else len(self._held)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        with self.open() as file:
            self.magic = file.read(8)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Open the raw bytes from their start. A failure to read or decode them becomes an InputError."""
        try:
            with self.path.open("rb") if self._held is None else io.BytesIO(self._held) as file:
                yield file
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError) as error:
            raise InputError(f"Cannot read {self.path}: {getattr(error, 'strerror', None) or error}.") from None
        except UnicodeError as error:
            raise InputError(f"{self.path} is not in the expected encoding: {error}. Give --encoding.") from None

    def texts(self, size: int) -> Iterator[tuple[str, float]]:
        """Pieces of about `size` characters that end where a row does, each with the share of the file read so far."""
        with self.open() as file, ExitStack() as stack:
            stream = self._unpacked(file, stack)
            marked = marked_encoding(stream.read(200))
            stream.seek(0)
            errors = "strict" if self._encoding else "surrogateescape"
            reader = stack.enter_context(io.TextIOWrapper(stream, marked or self._encoding or "utf-8", errors))
            while text := reader.read(size):
                yield self._with_western_fallback(text + self._rest_of_row(reader, text)), file.tell() / self.size

    def _unpacked(self, file: IO[bytes], stack: ExitStack) -> Any:
        """The stream of bytes within any compression or zip archive."""
        for magic, opener in _OPENERS.items():
            if self.magic.startswith(magic):
                return stack.enter_context(opener(file))
        if not self.magic.startswith(ZIP_MAGIC):
            return file
        archive = stack.enter_context(zipfile.ZipFile(file))
        members = [
            one for one in archive.infolist() if not one.is_dir() and not Path(one.filename).name.startswith(".")
        ]
        if len(members) != 1 or members[0].flag_bits & _ZIP_ENCRYPTED_FLAG:
            raise InputError(f"The archive {self.path} must hold one file, without a password. Unpack it first.")
        return stack.enter_context(archive.open(members[0]))

    def _rest_of_row(self, reader: IO[str], text: str) -> str:
        """Read on from the end of `text` to the first end of a line that is not within quotes."""
        rest = ""
        for _ in range(_LINES_IN_A_CELL):
            line = reader.readline(_LONGEST_LINE)
            if len(line) == _LONGEST_LINE:
                raise InputError(f"{self.path} has a line of over {_LONGEST_LINE:,} characters, so it is no table.")
            rest += line
            if not line or not _IN_QUOTES.search(text[-_LONGEST_QUOTE:] + rest):
                break
        return rest

    def _with_western_fallback(self, text: str) -> str:
        """The text, with the bytes that were not UTF-8 read as Windows-1252.

        No file says which code page it is in. Numbers and times are the same in all, so only names can suffer.
        """
        if text.isascii() or (mended := as_western(text)) == text:
            return text
        if not self._warned and "\0" not in text:
            self._warned = True
            _log.warning(
                "%s is not UTF-8, and is read as Windows-1252. If names look wrong, give --encoding.", self.path
            )
        return mended


def as_western(text: str) -> str:
    """A text that was decoded with `surrogateescape`, with the bytes that were not UTF-8 read as Windows-1252."""
    return text.translate(_ESCAPED_AS_WESTERN)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes that UTF-16 gives to Latin letters; or None."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) <= len(head) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
