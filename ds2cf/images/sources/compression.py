"""Streams that are read as if they were not compressed, a little at a time."""

import bz2
import gzip
import lzma
import sys
from typing import IO, Any


def unpacked(file: IO[bytes]) -> IO[bytes]:
    """The content from its start; the file itself, if it is not compressed. Closing the result is optional."""
    file.seek(0)
    head = file.read(10)
    file.seek(0)
    stream: Any = file
    if head.startswith(b"\x1f\x8b\x08"):
        stream = gzip.GzipFile(fileobj=file, mode="rb")
    elif head.startswith(b"BZh") and head[4:10] == b"1AY&SY":
        stream = bz2.BZ2File(file)
    elif head.startswith((b"\xfd7zXZ\0", b"\x5d\0\0")):
        stream = lzma.LZMAFile(file)  # noqa: SIM115
    elif head.startswith(b"\x28\xb5\x2f\xfd"):
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd
        stream = zstd.ZstdFile(file)
    return stream


def head_of(file: IO[bytes], size: int) -> bytes:
    """The first bytes of the content; none, if its compression is damaged."""
    try:
        return unpacked(file).read(size)
    except Exception:  # Each compression method has errors of its own.
        return b""
