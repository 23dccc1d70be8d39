"""Results as folders of the original images."""

import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from ds2cf.errors import InputError
from ds2cf.images import ImageSet
from ds2cf.runs.run import Verdict

_UNSAFE = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_MAX_NAME_BYTES = 200


def sorted_zip(images: ImageSet, verdicts: Sequence[Verdict]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for row, path in enumerate(sorted_paths(verdicts)):
            archive.writestr(path, images.original(row))
    return data.getvalue()


def check_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Nothing is overwritten: choose a new one.")


def copy_sorted(images: ImageSet, verdicts: Sequence[Verdict], folder: Path) -> None:
    check_empty(folder)
    for row, path in enumerate(sorted_paths(verdicts)):
        original, target = images.original(row), folder / path
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as file:
            file.write(original)


def sorted_paths(verdicts: Sequence[Verdict]) -> list[str]:
    """`class/file` for each image: legal on every system, and distinct even where case is ignored."""
    taken: dict[str, int] = {}
    folders = {label: _claim(_legal(label), "", taken) for label in dict.fromkeys(row.label for row in verdicts)}
    paths = []
    for row in verdicts:
        stem, suffix = re.split(r"(?=\.\w{1,5}$)|$", row.file.rpartition("/")[2], maxsplit=1)
        paths.append(_claim(f"{folders[row.label]}/{_legal(stem)}", suffix, taken))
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
