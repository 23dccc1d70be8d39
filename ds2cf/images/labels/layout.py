"""Which folder in an image's path names its class."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

_UNLABELLED = re.compile(r"_*(unlabell?ed|unsorted)_*", re.IGNORECASE)
_SPLIT = re.compile(r"(?<![a-z])(train|test|val|dev|eval|pred)(ing|id|idation|uation|ict)?(set|data)?(?![a-z])")

Folders = tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    """A way to read labels from paths. `given` reads none: the labels came with the images."""

    kind: Literal["depth", "innermost", "none", "given"] = "given"
    depth: int = 0  # For `depth`: 1 is the outermost folder.

    def describe(self) -> str:
        return {
            "depth": f"Classes are the folders at level {self.depth}.",
            "innermost": "Each image's class is the folder it is directly in.",
            "none": "No labels: folders are not read as classes.",
            "given": "Labels are as they came with the images.",
        }[self.kind]

    def read(self, names: Sequence[str]) -> tuple[str | None, ...]:
        """The label of each name."""
        paths = [_folders(name) for name in names]
        distinct = set(paths)
        wrappers = _shared_depth(distinct)
        labels = {path: self._label(path, wrappers) for path in distinct}
        return tuple(labels[path] for path in paths)

    def _label(self, path: Folders, wrappers: int) -> str | None:
        depth = {"depth": self.depth, "innermost": len(path)}.get(self.kind, 0)
        if not 0 < depth <= len(path):
            return None
        # A wrapper round everything may be called "unsorted" without hiding the classes that a user asks for.
        if any(map(_is_unlabelled, path[min(wrappers, depth - 1) : depth])):
            return None
        return path[depth - 1].strip() or None


def detect_layout(names: Sequence[str]) -> Layout:
    """Go down through wrappers and train/test folders to the first level that has several folders."""
    paths = {_folders(name) for name in names}
    found = Layout("none")
    for level in range(max(map(len, paths), default=0)):
        inside = {path for path in paths if len(path) > level and not _is_unlabelled(path[level])}
        folders = {path[level] for path in inside}
        if _are_splits(folders, nested=any(len(path) > level + 1 for path in inside)):
            found = Layout("none")
        elif len(folders) > 1:
            return Layout("depth", level + 1)
        elif folders and inside != paths:
            # A lone folder beside unlabelled images is a class, unless classes turn up inside it.
            found = Layout("depth", level + 1)
        paths = inside
    return found


def possible_layouts(names: Sequence[str]) -> list[Layout]:
    """Every reading of these names, the likeliest first. Some may give the same labels."""
    deepest = max((name.count("/") for name in names), default=0)
    by_depth = [Layout("depth", depth) for depth in range(1, deepest + 1)]
    return [detect_layout(names), Layout("none"), *by_depth, Layout("innermost")]


def _folders(name: str) -> Folders:
    return tuple(name.split("/")[:-1])


def _is_unlabelled(folder: str) -> bool:
    return bool(_UNLABELLED.fullmatch(folder.strip()))


def _shared_depth(paths: set[Folders]) -> int:
    levels = [len(set(folders)) == 1 for folders in zip(*paths, strict=False)]
    return [*levels, False].index(False)


def _are_splits(folders: set[str], nested: bool) -> bool:
    """One split word is not enough: `train` beside `car` is a class."""
    matches = [_SPLIT.search(folder.lower()) for folder in folders]
    return len({match[1] for match in matches if match}) > 1 and (nested or all(matches))
