"""A path or an upload to an ImageSet: the one way in, for the dashboard and the command line alike."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

from ds2cf.errors import InputError
from ds2cf.images import limits
from ds2cf.images.combining import combine
from ds2cf.images.imageset import ImageSet
from ds2cf.images.names import clean_name, is_clutter, mention, natural_key, one_line
from ds2cf.images.originals import Spool
from ds2cf.images.reading import read_listing
from ds2cf.images.sources.folders import list_folder
from ds2cf.images.sources.listing import ARCHIVE_SUFFIXES, Entry, Listing, unreadable
from ds2cf.images.sources.npz import ImageArray, open_npz, read_array
from ds2cf.images.sources.zips import list_zip, open_zip

Progress = Callable[[int, int], object]  # Files done, and files in all.
Source = Listing | ImageArray

_ZIP_MAGIC = b"PK\x03\x04"


def load_path(path: str | os.PathLike[str], progress: Progress | None = None) -> ImageSet:
    """Load a folder, a zip, an .npz or one image. `progress` is called on the calling thread."""
    try:
        source = _open_path(Path(os.path.expanduser(path)))  # noqa: PTH111 (pathlib's raises on an unknown user)
    except FileNotFoundError as error:
        raise InputError(f"{one_line(path)} does not exist.") from error
    except OSError as error:
        raise InputError(f"{one_line(path)} {unreadable(error)}.") from error
    return _load([source], progress, keep_copies=False)


def load_uploads(files: Sequence[tuple[str, IO[bytes]]], progress: Progress | None = None) -> ImageSet:
    """Load any mix of loose files, zips and .npz files. The result holds on to none of the streams."""
    named = [(clean_name(name), file) for name, file in files]
    roots = {name.partition("/")[0] for name, _ in named}
    loose = Listing(one_line(roots.pop()) if len(roots) == 1 else "Uploaded files")
    sources: list[Source] = [loose]
    for name, file in sorted(named, key=lambda upload: natural_key(upload[0])):
        if "/" not in name and name.lower().endswith(ARCHIVE_SUFFIXES) and not is_clutter(name):
            sources.append(_open_archive(file, one_line(name)))
        else:
            loose.add(Entry(name, file.seek(0, os.SEEK_END), partial(_rewound, file)))
    return _load(sources, progress, keep_copies=True)


@contextmanager
def _rewound(file: IO[bytes]) -> Iterator[IO[bytes]]:
    file.seek(0)
    yield file


def _open_path(path: Path) -> Source:
    size = path.stat().st_size
    name = clean_name(path.name if path.name not in ("", "..") else path.resolve().name)
    path, title = path.resolve(), one_line(name)
    if not path.is_file():
        return list_folder(path, title)
    with path.open("rb") as file:
        is_archive = file.read(len(_ZIP_MAGIC)) == _ZIP_MAGIC or name.lower().endswith(ARCHIVE_SUFFIXES)
    return _open_archive(path, title) if is_archive else Listing(title, [Entry.on_disk(name, size, path)])


def _open_archive(file: Path | IO[bytes], title: str) -> Source:
    archive = open_zip(file, title)
    if title.lower().endswith(".npz") or "images.npy" in archive.namelist():
        with archive:
            return open_npz(archive, title)
    return list_zip(archive, title)  # It stays open for as long as an original may be asked for.


def _load(sources: list[Source], progress: Progress | None, keep_copies: bool) -> ImageSet:
    done, total = 0, sum(map(len, sources))
    limits.check_count(total, "The upload")

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if progress:
            progress(done, total)

    def read(source: Source) -> ImageSet:
        if isinstance(source, ImageArray):
            return read_array(source, advance, Spool())
        return read_listing(source, advance, spool)

    try:
        spool = Spool() if keep_copies else None
        parts = [read(source) for source in sources]
    except OSError as error:
        raise InputError(f"The images cannot be copied to the temporary folder: {one_line(error)}.") from error
    images = parts[0] if len(parts) == 1 else combine(*parts)
    if not len(images):
        raise InputError(_why_empty(images))
    return images


def _why_empty(images: ImageSet) -> str:
    message = f"No images were found in {images.title}."
    if not images.skipped:
        return message
    [(reason, _)] = Counter(file.reason for file in images.skipped).most_common(1)
    return f"{message} Skipped {mention(file.name for file in images.skipped if file.reason == reason)}: {reason}."
