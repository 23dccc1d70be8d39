"""The files of a folder, an archive or an upload, found but not yet read."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ds2cf.errors import InputError
from ds2cf.images import limits
from ds2cf.images.decoding.formats import HEAD_BYTES, check_head, check_size
from ds2cf.images.imageset import Skipped
from ds2cf.images.names import is_clutter, one_line

ARCHIVE_NAME = re.compile(r"\.(zip|npz|mat|h5|hdf5|tar(\.\w+)?|t[gx]z|tbz2?|tzst)$", re.IGNORECASE)
# Files that a set may be spread over, so that they are read together.
ARRAY_NAME = re.compile(r"(\.npy|[-.]idx[0-9]?(-\w+)?|-ubyte)(\.(gz|bz2|xz|zst))?$|\.parquet$", re.IGNORECASE)

_CHECKED_FROM_BYTES = 64_000_000
_HEADER_BYTES = 8_000_000


@dataclass(frozen=True)
class Entry:
    name: str
    size: int
    open: Callable[[], AbstractContextManager[Any]]
    label: str | None = None  # Where the container gives one.
    path: Path | None = None

    @classmethod
    def on_disk(cls, name: str, size: int, path: Path) -> Self:
        return cls(name, size, lambda: path.open("rb"), path=path)

    def read(self) -> bytes:
        """The bytes of an image file; a video or the like is refused on its first few. Raises InputError."""
        try:
            with self.open() as file:
                head = file.read(HEAD_BYTES)
                check_head(head)
                limits.check_file(self.size)
                if self.size <= _CHECKED_FROM_BYTES:
                    return head + file.read(max(0, self.size - len(head)))
                check_size(head + file.read(_HEADER_BYTES), self.size, spare=_CHECKED_FROM_BYTES)
            with self.open() as file:  # Afresh, since joining the parts would double the memory.
                return file.read(self.size)
        except InputError:
            raise
        except MemoryError as error:
            raise InputError("too large to read in the memory that is free") from error
        except Exception as error:  # Each compression method has errors of its own.
            raise InputError(unreadable(error)) from error


@dataclass(frozen=True)
class Original(Entry):
    """A file that has been read once, and so needs no checks."""

    fetch: Callable[[], bytes] = bytes

    def read(self) -> bytes:
        return self.fetch()


@dataclass
class Listing:
    title: str
    entries: list[Entry] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    has_own_labels: bool = False  # Whether the entries carry labels, so that folders are not read.

    def __len__(self) -> int:
        return len(self.entries)

    def add(self, entry: Entry) -> None:
        if ARCHIVE_NAME.search(entry.name):
            # Often a backup of the images beside it, which would double them.
            self.skip(entry.name, "an archive inside a folder or an archive is not opened; load it by itself")
        elif not is_clutter(entry.name):
            self.entries.append(entry)
            limits.check_count(len(self.entries), self.title)

    def skip(self, name: str, reason: str) -> None:
        if not is_clutter(name):
            self.skipped.append(Skipped(name, reason))


def unreadable(error: Exception) -> str:
    return f"cannot be read ({one_line(getattr(error, 'strerror', None) or error) or 'it ends early'})"


def damaged(title: str) -> InputError:
    return InputError(f"{title} cannot be opened: it is damaged, cut short or not an archive.")
