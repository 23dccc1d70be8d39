"""Finding the image that a person means by a file name."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple
from urllib.parse import unquote

from ds2cf.images.labels.cells import from_spreadsheet_safe
from ds2cf.images.names import IMAGE_EXTENSION, clean_name

Parts = tuple[str, ...]

EXTENSION = re.compile(r"\.[a-z][a-z0-9]{1,3}$", re.IGNORECASE)

# How a name was matched, the surest first.
WHOLE, STEM, ADDRESS, UPLOAD, OTHER_EXTENSION = range(5)
LIBERTIES = {
    ADDRESS: "as web addresses",
    UPLOAD: "without the code that a labelling tool added",
    OTHER_EXTENSION: "to files with another extension",
}

_LONGEST_NAME = 4096
_LOCAL_FILES = re.compile(r".*[?&]d=([^&]+).*")
_UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")  # Label Studio's.
_UPLOAD_SUFFIX = re.compile(r"_(?:jpe?g|png|bmp|webp|tiff?)\.rf\.\w+(?=\.\w+$)", re.IGNORECASE)  # Roboflow's.
_ZERO_FRACTION = re.compile(r"(?<=[0-9])\.0$")


class Match(NamedTuple):
    rows: Sequence[int] = ()
    how: int = WHOLE


def _as_written(name: str) -> Parts:
    return tuple(name.split("/"))


def _ignoring_case(name: str) -> Parts:
    return tuple(part.strip() for part in name.casefold().split("/"))


def _ignoring_zeros(name: str) -> Parts:
    """A spreadsheet turns the identifier 00012 into 12, and pandas into 12.0."""
    *folders, last = _ignoring_case(name)
    number = _ZERO_FRACTION.sub("", last)
    return (*folders, (number.lstrip("0") or "0") if number.isdigit() else last)


def _as_uploaded(name: str) -> Parts:
    """Tools drop the folders, add a code, and replace or drop the signs that do not suit an address."""
    file = _UPLOAD_SUFFIX.sub("", _UPLOAD_PREFIX.sub("", name.rpartition("/")[2]))
    return (re.sub(r"[\W_]+", "_", EXTENSION.sub("", file).casefold()).strip("_"),)


def _has_upload_code(name: str) -> bool:
    return bool(_UPLOAD_PREFIX.match(name.rpartition("/")[2]) or _UPLOAD_SUFFIX.search(name))


class _Index:
    """Images by every tail of their paths, under one way of spelling."""

    def __init__(self, names: Sequence[str], spell: Callable[[str], Parts]) -> None:
        self._spell = spell
        self._by_tail: dict[Parts, list[int]] = defaultdict(list)
        self._by_path: dict[Parts, list[int]] = defaultdict(list)
        paths = [spell(name) for name in names]
        self._deepest = max(map(len, paths), default=0)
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
        tails = (path[start:] for start in range(max(1, len(path) - self._deepest), len(path)))
        return next((self._by_path[tail] for tail in tails if tail in self._by_path), [])


class NameMatcher:
    """Each index is built when it is first needed. `within` is the folder that the label file lies in."""

    def __init__(self, names: Sequence[str], within: str = "") -> None:
        self.names = names
        self._within = within
        self._row_of = {name: row for row, name in enumerate(names)}

    def find(self, cell: str, allow_stem: bool = True) -> Sequence[int]:
        return self.match(cell, allow_stem).rows

    def match(self, cell: str, allow_stem: bool = True) -> Match:
        """The rows of the images that a cell could mean, under the strictest spelling that gives any."""
        if not cell.strip() or len(cell) > _LONGEST_NAME:
            return Match()
        if self._within:
            near = self._first(f"{self._within}/{cell.strip()}", allow_stem)
            if len(near.rows) == 1 and self.names[near.rows[0]].startswith(f"{self._within}/"):
                return near
        return self._first(cell, allow_stem)

    def _first(self, cell: str, allow_stem: bool) -> Match:
        if (exact := from_spreadsheet_safe(cell)) in self._row_of:
            return Match([self._row_of[exact]])
        attempts = self._attempts(from_spreadsheet_safe(cell.strip()), allow_stem)
        return next((Match(rows, how) for rows, how in attempts if rows), Match())

    def _attempts(self, text: str, allow_stem: bool) -> Iterator[tuple[list[int], int]]:
        name = clean_name(text)
        yield self._written.find(name), WHOLE
        yield self._any_case.find(name), WHOLE
        if allow_stem:
            yield self._stems.find(name), STEM
            yield self._numbers.find(name), STEM
        if "?" in text or "%" in text:
            name = clean_name(unquote(_LOCAL_FILES.sub(r"\1", text).partition("?")[0]))
            yield self._any_case.find(name), ADDRESS
        if IMAGE_EXTENSION.search(name):
            yield self._stems.find(EXTENSION.sub("", name)), OTHER_EXTENSION
            if _has_upload_code(name) != self._have_upload_codes:
                yield self._uploaded.find(name), UPLOAD

    @cached_property
    def _written(self) -> _Index:
        return _Index(self.names, _as_written)

    @cached_property
    def _any_case(self) -> _Index:
        return _Index(self.names, _ignoring_case)

    @cached_property
    def _stems(self) -> _Index:
        return _Index([EXTENSION.sub("", name) for name in self.names], _ignoring_case)

    @cached_property
    def _numbers(self) -> _Index:
        return _Index([EXTENSION.sub("", name) for name in self.names], _ignoring_zeros)

    @cached_property
    def _uploaded(self) -> _Index:
        return _Index(self.names, _as_uploaded)

    @cached_property
    def _have_upload_codes(self) -> bool:
        return all(map(_has_upload_code, self.names))
