"""Finding the image that a person means by a file name."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

from ds2cf.images.labels.cells import from_spreadsheet_safe
from ds2cf.images.names import clean_name

Parts = tuple[str, ...]

EXTENSION = re.compile(r"\.[a-z][a-z0-9]{1,3}$", re.IGNORECASE)


def _as_written(name: str) -> Parts:
    return tuple(name.split("/"))


def _ignoring_case(name: str) -> Parts:
    return tuple(part.strip() for part in name.casefold().split("/"))


def _ignoring_zeros(name: str) -> Parts:
    """A spreadsheet turns the identifier 00012 into 12."""
    *folders, last = _ignoring_case(name)
    return (*folders, (last.lstrip("0") or "0") if last.isdigit() else last)


class _Index:
    """Images by every tail of their paths, under one way of spelling."""

    def __init__(self, names: Sequence[str], spell: Callable[[str], Parts]) -> None:
        self._spell = spell
        self._by_tail: dict[Parts, list[int]] = defaultdict(list)
        self._by_path: dict[Parts, list[int]] = defaultdict(list)
        paths = [spell(name) for name in names]
        has_wrapper = len({path[0] for path in paths}) == 1
        for row, path in enumerate(paths):
            self._by_path[path].append(row)
            if has_wrapper and len(path) > 2:  # The wrapper may have had another name when the file was written.
                self._by_path[path[1:]].append(row)
            for start in range(len(path)):
                self._by_tail[path[start:]].append(row)

    def find(self, name: str) -> list[int]:
        """The name may leave out leading folders, or have more of them, but may not have different ones."""
        path = self._spell(name)
        if rows := self._by_path.get(path) or self._by_tail.get(path):
            return rows
        return next((self._by_path[path[start:]] for start in range(len(path)) if path[start:] in self._by_path), [])


class NameMatcher:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._row_of = {name: row for row, name in enumerate(names)}

    @cached_property
    def _whole(self) -> list[_Index]:
        return [_Index(self._names, _as_written), _Index(self._names, _ignoring_case)]

    @cached_property
    def _stems(self) -> list[_Index]:
        stems = [EXTENSION.sub("", name) for name in self._names]
        return [_Index(stems, _ignoring_case), _Index(stems, _ignoring_zeros)]

    def find(self, cell: str, allow_stem: bool = True) -> list[int]:
        """The rows of the images that a cell could mean, under the strictest spelling that gives any."""
        if not cell.strip():
            return []
        if (exact := from_spreadsheet_safe(cell)) in self._row_of:
            return [self._row_of[exact]]
        name = clean_name(from_spreadsheet_safe(cell.strip()))
        indexes = self._whole + self._stems if allow_stem else self._whole
        return next((rows for index in indexes if (rows := index.find(name))), [])
