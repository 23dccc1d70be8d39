"""Listing a zip. Nothing is extracted, so no name in it can decide where anything is written."""

import struct
import zlib
from functools import partial
from pathlib import Path
from typing import IO
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZIP_LZMA, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from ds2cf.errors import InputError
from ds2cf.images import limits
from ds2cf.images.code_pages import ZIP_CODE_PAGES, guess_code_page
from ds2cf.images.names import clean_name
from ds2cf.images.sources.listing import Entry, Listing

_ENCRYPTED_FLAG = 0x1
_UTF8_FLAG = 0x800
_UNICODE_PATH_FIELD = 0x7075


def open_zip(source: Path | IO[bytes], title: str) -> ZipFile:
    try:
        return ZipFile(source)
    except (BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(f"{title} cannot be opened: it is damaged, cut short or not an archive.") from error


def list_zip(archive: ZipFile, title: str) -> Listing:
    members = archive.infolist()
    limits.check_unpacked(sum(member.file_size for member in members), limits.MAX_ZIP_BYTES, title)
    listing = Listing(title)
    names = [_stored_name(member) for member in members]
    encoding = _encoding_of(b"\n".join(name for name in names if isinstance(name, bytes)))
    if encoding != "utf-8":
        listing.notes.append(f"{title} does not say how its file names are encoded. They were read as {encoding}.")
    for member, stored in zip(members, names, strict=True):
        raw = stored.decode(encoding) if isinstance(stored, bytes) else stored
        if raw.endswith(("/", "\\")):
            continue
        name = clean_name(raw)
        if member.flag_bits & _ENCRYPTED_FLAG:
            listing.skip(name, "protected by a password; unpack the zip and load the folder")
        elif member.compress_type not in (ZIP_STORED, ZIP_DEFLATED, ZIP_BZIP2, ZIP_LZMA):
            listing.skip(name, "compressed by an unsupported method; unpack the zip and load the folder")
        else:
            listing.add(Entry(name, member.file_size, partial(archive.open, member)))
    return listing


def _stored_name(member: ZipInfo) -> str | bytes:
    """The name as text, or as bytes where the zip does not give its encoding."""
    if member.flag_bits & _UTF8_FLAG:
        return member.filename
    raw = member.orig_filename.encode("cp437").partition(b"\0")[0]  # Undoes zipfile's own decoding.
    return _unicode_path(member.extra, raw) or raw


def _encoding_of(names: bytes) -> str:
    """Judge all names together: a short legacy name can be valid UTF-8 by chance."""
    try:
        names.decode()
    except UnicodeDecodeError:
        return guess_code_page(names, ZIP_CODE_PAGES)
    return "utf-8"  # macOS writes it without setting the flag.


def _unicode_path(extra: bytes, raw_name: bytes) -> str | None:
    """WinRAR, WinZip and Info-ZIP add the name in UTF-8, after a version and a checksum of the legacy name."""
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        body, extra = extra[4 : 4 + size], extra[4 + size :]
        if kind == _UNICODE_PATH_FIELD and body[:5] == struct.pack("<BI", 1, zlib.crc32(raw_name)):
            return body[5:].decode(errors="replace")
    return None
