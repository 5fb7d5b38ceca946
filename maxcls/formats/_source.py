"""Opening and decoding: whatever was saved becomes UTF-8 blocks of whole lines that end in LF."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import sys
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import accumulate, chain
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..problem import _errors
from ..problem._errors import InputError, InputWarning

Location = str | os.PathLike[str] | IO[Any]

COMPRESSED_SUFFIXES = (".gz", ".xz", ".lzma", ".bz2", ".zst", ".zstd")
_BLOCK_BYTES = 1 << 18
_SUSPICIOUS_RATIO = 60
# Word processors and web pages leave these behind, and DOS editors a Ctrl-Z.
_LOOKALIKES = {
    b"\xef\xbb\xbf": b"",
    b"\xc2\xa0": b" ",
    b"\xe2\x80\xaf": b" ",
    b"\xe2\x80\x8b": b"",
    b"\xe2\x88\x92": b"-",
}


def plain_suffix(name: str) -> str:
    """Return the suffix in lower case, looking past that of a compressor."""
    path = Path(name.lower())
    return (Path(path.stem) if path.suffix in COMPRESSED_SUFFIXES else path).suffix


def printable(text: str) -> str:
    """Spell out line breaks, colour codes and the like."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


class Source:
    """A text that is read once, as `(number of the first line, bytes)` blocks."""

    def __init__(self, location: Location) -> None:
        if isinstance(location, str | os.PathLike):
            self.name = "<stdin>" if location == "-" else os.fspath(location)
        elif not hasattr(location, "read"):
            raise TypeError(
                f"expected a path or an open file, not a {type(location).__name__}; "
                "wrap contents in io.StringIO or io.BytesIO"
            )
        else:
            self.name = str(getattr(location, "name", "<stream>"))
        self._location = location
        self.ends_inside_line = False
        """Whether the last line has no line break, once all has been read."""
        self._measured = False
        self._raw: _Rewound
        self._blocks = self._whole_lines()
        self._peeked: list[tuple[int, bytes]] = []

    def error(self, line: int | None, cause: object) -> InputError:
        return InputError(self.name, line, str(cause))

    def warn(self, line: int, cause: str) -> None:
        warnings.warn(f"{self.name}:{line}: {cause}", InputWarning, stacklevel=3)

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        return chain(self._peeked, self._blocks)

    def lines(self) -> Iterator[tuple[int, bytes]]:
        for first, block in self.blocks():
            yield from enumerate(block.split(b"\n")[:-1], first)

    def peek(self) -> Iterator[bytes]:
        """Yield the lines from the start, and keep them for `blocks`."""
        for _, seen in list(self._peeked):
            yield from io.BytesIO(seen)
        for block in self._blocks:
            self._peeked.append(block)
            yield from io.BytesIO(block[1])

    def text(self) -> str:
        return "".join(_decoded(block) for _, block in self.blocks())

    def _whole_lines(self) -> Iterator[tuple[int, bytes]]:
        # Once glibc has freed one large block, it stops handing the parser's temporaries back to
        # the system after each use, which would cost a third of the time in page faults.
        np.empty(1 << 24, np.uint8)
        line, size, rest = 1, 0, bytearray()
        try:
            for chunk in _as_utf8(self._decompressed()):
                size += len(chunk)
                if size > _errors.MAX_TEXT_BYTES:
                    raise self._too_large(line)
                if size > _SUSPICIOUS_RATIO * max(self._raw.consumed, 1 << 14):
                    self._check_whole_size(line)
                if len(rest) > _errors.MAX_LINE_BYTES:
                    limit = _errors.MAX_LINE_BYTES >> 20
                    raise self.error(line, f"this line is beyond the limit of {limit} MiB")
                # A CR at the very end may be half of a CR LF.
                end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1
                if end:
                    block, rest = _tidied(b"".join([rest, chunk[:end]])), bytearray(chunk[end:])
                    yield line, block
                    line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
                else:
                    rest += chunk
        except (OSError, EOFError, lzma.LZMAError, zlib.error, UnicodeError) as error:
            if isinstance(error, OSError) and error.strerror:
                raise self.error(None, error.strerror) from None
            raise self.error(line, f"the file is damaged or cut short ({error})") from None
        if rest:
            self.ends_inside_line = not rest.endswith(b"\r")
            yield line, _tidied(bytes(rest) + b"\n")

    def _check_whole_size(self, line: int) -> None:
        """Measure a file that expands this much in a pass of its own, which keeps nothing."""
        if self._measured or not isinstance(self._location, str | os.PathLike):
            return
        self._measured = True
        chunks = Source(self._location)._decompressed() if os.path.isfile(self._location) else ()
        if any(size > _errors.MAX_TEXT_BYTES for size in accumulate(map(len, chunks))):
            raise self._too_large(line)

    def _too_large(self, line: int) -> InputError:
        return self.error(line, f"the text is beyond the limit of {_errors.MAX_TEXT_BYTES:,} bytes")

    def _decompressed(self) -> Iterator[bytes]:
        with ExitStack() as stack:
            stream: Any = self._location
            if stream == "-":
                stream = sys.stdin.buffer
            elif isinstance(stream, str | os.PathLike):
                if os.path.getsize(stream) > _errors.MAX_TEXT_BYTES:
                    raise self._too_large(1)
                stream = stack.enter_context(open(stream, "rb"))
            raw = self._raw = _Rewound(stream)
            for magic, opener in _OPENERS.items():
                if raw.head.startswith(magic):
                    stream = stack.enter_context(opener(io.BufferedReader(raw)))
                    break
            else:
                stream = io.BufferedReader(raw)
            yield from iter(lambda: stream.read(_BLOCK_BYTES), b"")


class _Rewound(io.RawIOBase):
    """A binary view of any stream, whose first bytes can be looked at even on a pipe."""

    def __init__(self, stream: IO[Any]) -> None:
        self._stream, self.consumed = stream, 0
        self.head = self._read(8)

    def _read(self, size: int) -> bytes:
        data = self._stream.read(size)
        return data.encode() if isinstance(data, str) else data

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.head or self._read(len(buffer))
        size = min(len(data), len(buffer))
        buffer[:size], self.head = data[:size], data[size:]
        self.consumed += size
        return size


class _Zstandard(io.RawIOBase):
    """Unlike the library's stream reader, this notices a frame that was cut short."""

    def __init__(self, stream: IO[bytes]) -> None:
        import zstandard

        self._library, self._stream = zstandard, stream
        self._frame: Any = None
        self._unused = b""

    def read(self, size: int = -1) -> bytes:
        # Small bites bound what a highly compressed file can expand to at once.
        while data := self._unused or self._stream.read(2048):
            if self._frame is None or self._frame.eof:
                self._frame = self._library.ZstdDecompressor().decompressobj()
            try:
                text = self._frame.decompress(data)
            except self._library.ZstdError as error:
                raise OSError(str(error)) from None
            self._unused = self._frame.unused_data if self._frame.eof else b""
            if text:
                return text
        if not self._frame.eof:
            raise EOFError("it ends inside a zstd frame")
        return b""


_OPENERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"\x5d\x00\x00": lzma.open,
    b"BZh": bz2.open,
    b"\x28\xb5\x2f\xfd": _Zstandard,
}


def _as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    first = next(chunks, b"")
    if first.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif first[:4].count(0) == 2 and b"\0\0" not in first[:4]:
        encoding = "utf-16-be" if first[0] == 0 else "utf-16-le"
    else:
        return chain([first], chunks)
    return (
        text.encode() for text in codecs.iterdecode(chain([first], chunks), encoding, "replace")
    )


def _decoded(lines: bytes) -> str:
    """A line that is not UTF-8 is in the Western Windows code page."""
    try:
        return lines.decode()
    except UnicodeDecodeError:
        if lines.count(b"\n") > 1:
            return "".join(map(_decoded, io.BytesIO(lines)))
        return lines.decode("cp1252", "replace")


def _tidied(block: bytes) -> bytes:
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not block.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            block = block.replace(lookalike, plain)
    return block.replace(b"\x1a", b"") if b"\x1a" in block else block
