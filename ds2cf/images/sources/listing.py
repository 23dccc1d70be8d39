"""The files of a folder, a zip or an upload, found but not yet read."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Self

from ds2cf.errors import InputError
from ds2cf.images import limits
from ds2cf.images.decoding.formats import HEAD_BYTES, openers_for
from ds2cf.images.imageset import Skipped
from ds2cf.images.names import is_clutter, one_line

ARCHIVE_SUFFIXES = (".zip", ".npz")


@dataclass(frozen=True)
class Entry:
    name: str
    size: int
    open: Callable[[], AbstractContextManager[IO[bytes]]]

    @classmethod
    def on_disk(cls, name: str, size: int, path: Path) -> Self:
        return cls(name, size, lambda: path.open("rb"))

    def read(self) -> bytes:
        """The bytes of an image file; a video or the like is refused on its first few. Raises InputError."""
        try:
            with self.open() as file:
                head = file.read(HEAD_BYTES)
                openers_for(head)
                if self.size > limits.MAX_FILE_BYTES:
                    raise InputError(f"over the limit of {limits.MAX_FILE_BYTES / limits.GIGABYTE:g} GB a file")
                return head + file.read(max(0, self.size - len(head)))
        except InputError:
            raise
        except Exception as error:  # Each compression method has errors of its own.
            raise InputError(unreadable(error)) from error


@dataclass
class Listing:
    title: str
    entries: list[Entry] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.entries)

    def add(self, entry: Entry) -> None:
        if entry.name.lower().endswith(ARCHIVE_SUFFIXES):
            # Often a backup of the images beside it, which would double them.
            self.skip(entry.name, "an archive inside a folder or zip is not opened; load it by itself")
        elif not is_clutter(entry.name):
            self.entries.append(entry)
            limits.check_count(len(self.entries), self.title)

    def skip(self, name: str, reason: str) -> None:
        if not is_clutter(name):
            self.skipped.append(Skipped(name, reason))


def unreadable(error: Exception) -> str:
    return f"cannot be read ({one_line(getattr(error, 'strerror', None) or error) or 'it ends early'})"
