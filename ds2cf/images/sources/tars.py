"""Listing a tar. Nothing is extracted, so no name in it can decide where anything is written."""

import io
import os
import posixpath
import re
import tarfile
import tempfile
import threading
import weakref
from functools import partial
from typing import IO, Any

from ds2cf.errors import InputError
from ds2cf.images import limits
from ds2cf.images.code_pages import TEXT_CODE_PAGES, names_encoding
from ds2cf.images.names import clean_name
from ds2cf.images.sources.compression import unpacked
from ds2cf.images.sources.listing import Entry, Listing, damaged

BLOCK = 512

_CHUNK = 1 << 20
_ORDINARY, _LINKS, _EXTENDED = (b"0", b"\0", b"7"), (b"1", b"2"), (b"x", b"g", b"L", b"K")
_HEADERS_A_FILE = 6  # With its extended header, and macOS's shadow of both.
_PAX_SIZE = re.compile(rb"[0-9]+ size=([0-9]{1,20})\n")
_MOST_LINKS = 8


def is_tar(head: bytes) -> bool:
    """By the checksum of the first header, since old tars have no other mark."""
    stored = head[148:156].strip(b" \0")
    return (
        len(head) >= BLOCK
        and bool(re.fullmatch(b"[0-7]+", stored))
        and int(stored, 8) == sum(head[:148]) + 8 * ord(" ") + sum(head[156:BLOCK])
    )


def list_tar(file: IO[bytes], title: str, encoding: str | None) -> Listing:
    """A compressed tar can only be read from its start, so it is unpacked once to an anonymous temporary file."""
    packed_size = file.seek(0, os.SEEK_END)
    stream = unpacked(file)
    copy = None if stream is file else tempfile.TemporaryFile()  # noqa: SIM115
    shared = _SharedFile(copy or file)
    if copy:
        weakref.finalize(shared, copy.close)
    _check_and_copy(stream, copy, title, packed_size)
    try:
        shared.file.seek(0)
        with tarfile.open(fileobj=shared.file, mode="r:", encoding="utf-8") as archive:
            members = [member for member in archive if not member.isdir()]
    except (tarfile.TarError, ValueError, RecursionError) as error:
        raise damaged(title) from error
    listing = Listing(title)
    stored = [member.name.encode(errors="surrogateescape") for member in members]
    encoding, listing.notes = names_encoding(stored, TEXT_CODE_PAGES, encoding, title)
    by_name = {posixpath.normpath(member.name): member for member in members}
    for member, raw in zip(members, stored, strict=True):
        name, target = clean_name(raw.decode(encoding, "replace")), _followed(member, by_name)
        if target and target.isreg() and not target.issparse():
            listing.add(Entry(name, target.size, partial(_Window, shared, target.offset_data, target.size)))
        else:
            listing.skip(name, "not an ordinary file" if target else "a link to a file that is not in the archive")
    return listing


def _check_and_copy(stream: IO[bytes], copy: IO[bytes] | None, title: str, packed_size: int) -> None:
    """Walk the headers, twenty times as fast as tarfile does, so that a limit is met early."""

    def take(size: int) -> bytes:
        try:
            data = stream.read(size)
        except MemoryError:
            raise
        except Exception as error:  # Each compression method has errors of its own.
            raise damaged(title) from error
        if copy:
            copy.write(data)
        return data

    files = headers = total = 0
    next_size = None
    while (header := take(BLOCK)).strip(b"\0"):
        kind, size = header[156:157], _stated_size(header, title)
        if kind in _ORDINARY and next_size is not None:
            size, next_size = next_size, None
        headers += 1
        files += kind in _ORDINARY + _LINKS and not (header.startswith(b"._") or b"/._" in header[:100])
        total += size
        limits.check_count(max(files, headers // _HEADERS_A_FILE), title)
        limits.check_unpacked(total, limits.MAX_ARCHIVE_BYTES, title)
        if copy and total > max(limits.TAR_RATIO_FROM_BYTES, limits.MAX_TAR_RATIO * packed_size):
            raise InputError(f"{title} unpacks to over the limit of {limits.MAX_TAR_RATIO} times its size.")
        padded = -(-size // BLOCK) * BLOCK
        if kind in _EXTENDED:
            if size > _CHUNK:
                raise damaged(title)
            if found := _PAX_SIZE.search(take(padded)):
                next_size = int(found[1])
        elif not copy:
            if stream.seek(padded, os.SEEK_CUR) > packed_size:
                raise damaged(title)
        elif any(not take(min(_CHUNK, left)) for left in range(padded, 0, -_CHUNK)):
            raise damaged(title)
    if len(header) < BLOCK:  # A whole tar ends with a block of zeros.
        raise damaged(title)
    take(_CHUNK)  # To the end of the stream, where its checksum is.


def _stated_size(header: bytes, title: str) -> int:
    field = header[124:136]
    if len(header) == BLOCK and field[0] == 0x80:
        return int.from_bytes(field[1:])
    digits = field.strip(b" \0") or b"0"
    if len(header) < BLOCK or digits.strip(b"01234567"):
        raise damaged(title)
    return int(digits, 8)


def _followed(member: tarfile.TarInfo, by_name: dict[str, tarfile.TarInfo]) -> tarfile.TarInfo | None:
    """Links are followed only inside the archive."""
    for _ in range(_MOST_LINKS):
        if not (member.issym() or member.islnk()):
            return member
        folder = posixpath.dirname(member.name) if member.issym() else ""
        if not (target := by_name.get(posixpath.normpath(posixpath.join(folder, member.linkname)))):
            break
        member = target
    return None


class _SharedFile:
    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.lock = file, threading.Lock()


class _Window(io.RawIOBase):
    """A stretch of a file that other threads read too."""

    def __init__(self, shared: _SharedFile, start: int, size: int) -> None:
        self._shared, self._start, self._size, self._place = shared, start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = max(0, offset + (0, self._place, self._size)[whence])
        return self._place

    def read(self, size: int | None = -1) -> bytes:
        left = max(0, self._size - self._place)
        with self._shared.lock:
            self._shared.file.seek(self._start + self._place)
            data = self._shared.file.read(left if size is None or size < 0 else min(size, left))
        self._place += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)
