"""Results as folders of the original images."""

import io
import re
import time
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from ds2cf.errors import InputError
from ds2cf.images import ImageSet
from ds2cf.runs.run import Verdict

UNSURE = "_unsure"
LACKING = "_not included.txt"

_UNSAFE = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_MAX_NAME_BYTES = 200
_PIECE_BYTES = 1_000_000


def sorted_zip(images: ImageSet, verdicts: Sequence[Verdict], unsure_below: float = 0) -> Iterator[bytes]:
    """The zip in pieces, with about one image in memory. It is too late to refuse, so it lists any that it lacks."""
    window, lacking = _Window(), []
    with zipfile.ZipFile(window, "w") as archive:
        for row, path in enumerate(sorted_paths(verdicts, unsure_below)):
            try:
                archive.writestr(_member(path), images.original(row))
            except InputError as error:
                lacking.append(f"{error}\n")
            if len(window.getbuffer()) >= _PIECE_BYTES:
                yield window.take()
        if lacking:
            archive.writestr(_member(LACKING), "".join(lacking))
    yield window.take()


class _Window(io.BytesIO):
    """The end of a file whose start has been taken. zipfile can still go back to finish the last member's header."""

    _taken = 0

    def tell(self) -> int:
        return self._taken + super().tell()

    def seek(self, position: int, whence: int = io.SEEK_SET) -> int:
        return self._taken + super().seek(position - self._taken * (whence == io.SEEK_SET), whence)

    def take(self) -> bytes:
        data = self.getvalue()
        self._taken += len(data)
        super().seek(0)
        self.truncate()
        return data


def _member(path: str) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(path, time.localtime()[:6])
    member.external_attr = 0o100644 << 16
    return member


def check_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Nothing is overwritten: choose a new one.")


def copy_sorted(images: ImageSet, verdicts: Sequence[Verdict], folder: Path, unsure_below: float = 0) -> None:
    check_empty(folder)
    for row, path in enumerate(sorted_paths(verdicts, unsure_below)):
        original, target = images.original(row), folder / path
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as file:
            file.write(original)


def is_unsure(verdict: Verdict, below: float) -> bool:
    return verdict.source == "predicted" and verdict.confidence < below


def sorted_paths(verdicts: Sequence[Verdict], unsure_below: float = 0) -> list[str]:
    """`class/file` for each image: legal on every system, and distinct even where case is ignored."""
    taken = {LACKING: 1} | ({UNSURE: 1} if unsure_below else {})
    folders = {label: _claim(_legal(label), "", taken) for label in dict.fromkeys(row.label for row in verdicts)}
    paths = []
    for row in verdicts:
        stem, suffix = re.split(r"(?=\.\w{1,5}$)|$", row.file.rpartition("/")[2], maxsplit=1)
        parent = f"{UNSURE}/" if is_unsure(row, unsure_below) else ""
        paths.append(_claim(f"{parent}{folders[row.label]}/{_legal(stem)}", suffix, taken))
    return paths


def _legal(name: str) -> str:
    name = _UNSAFE.sub("_", name).encode()[:_MAX_NAME_BYTES].decode(errors="ignore").rstrip(". ")
    return f"_{name}" if not name or name.startswith(".") or _WINDOWS_DEVICE.match(name) else name


def _claim(stem: str, suffix: str, taken: dict[str, int]) -> str:
    path = stem + suffix
    first = path.casefold()
    while path.casefold() in taken:
        taken[first] += 1
        path = f"{stem} ({taken[first]}){suffix}"
    taken[path.casefold()] = 1
    return path
