"""Writing a file so that it is whole or absent, whenever the writer is killed."""

import bz2
import gzip
import lzma
import os
import secrets
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any


def write_atomically(path: str | os.PathLike[str], pieces: Iterable[str]) -> None:
    """Write text, compressed if the suffix asks for it. The same text gives the same bytes."""
    path = Path(path)
    if path.exists() and not path.is_file():
        # A device or a pipe must be written to, not replaced.
        with open(path, "wb") as stream:
            _write(stream, "", pieces)
        return
    target = path.resolve()
    partial = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with open(partial, "wb") as stream:
            _write(stream, path.suffix.lower(), pieces)
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def _write(stream: IO[bytes], suffix: str, pieces: Iterable[str]) -> None:
    with _compressor(stream, suffix) as sink:
        for piece in pieces:
            sink.write(piece.encode())


def _compressor(stream: IO[bytes], suffix: str) -> Any:
    match suffix:
        case ".gz":
            return gzip.GzipFile("", "wb", 6, stream, mtime=0)
        case ".xz":
            return lzma.open(stream, "wb", preset=3)
        case ".bz2":
            return bz2.open(stream, "wb")
        case ".zst" | ".zstd":
            import zstandard

            return zstandard.ZstdCompressor().stream_writer(stream, closefd=False)
    return nullcontext(stream)
