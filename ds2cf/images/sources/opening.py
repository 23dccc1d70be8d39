"""Telling what a file or a folder holds, by content where that can be done."""

import math
import re
from dataclasses import replace
from typing import IO
from zipfile import ZipFile

from ds2cf.images.choices import Choices
from ds2cf.images.imageset import Skipped
from ds2cf.images.names import IMAGE_EXTENSION, natural_key, one_line
from ds2cf.images.sources import array_files, parquet, tars
from ds2cf.images.sources.array_files import Stored, opener_of, single_array
from ds2cf.images.sources.array_roles import has_role
from ds2cf.images.sources.arrays import ImageArrays, open_arrays
from ds2cf.images.sources.compression import head_of
from ds2cf.images.sources.listing import ARCHIVE_NAME, ARRAY_NAME, Entry, Listing, damaged
from ds2cf.images.sources.zips import MAGIC as ZIP_MAGIC
from ds2cf.images.sources.zips import list_zip, open_zip

Source = Listing | ImageArrays

_ARRAY_EXTENSION = re.compile(r"(\.npy)?(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)
_MOST_NAMED_ARRAYS = 12
_MOST_BANDS = 300


def open_container(file: IO[bytes], title: str, choices: Choices) -> Source | None:
    """None if the file is no container, and so perhaps an image. A listing goes on reading from the stream."""
    head = head_of(file, tars.BLOCK)
    if head.startswith(ZIP_MAGIC) or (title.lower().endswith((".zip", ".npz")) and not _is_known(head)):
        archive = open_zip(file, title)
        if title.lower().endswith(".npz") or _is_npz(archive):
            return open_arrays(array_files.npz_arrays(archive, title), title, choices)
        return sort_out(list_zip(archive, title, choices.encoding), choices)
    if tars.is_tar(head):
        return sort_out(tars.list_tar(file, title, choices.encoding), choices)
    if array_files.is_single_array(head):
        return open_arrays([single_array(opener_of(file), _array_name(title))], title, choices)
    if array_files.is_matlab_or_hdf5(head) or title.lower().endswith(".mat"):
        return open_arrays(array_files.matlab_or_hdf5_arrays(file, title), title, choices)
    if head.startswith(parquet.MAGIC):
        return parquet.list_parquet([Entry(title, 0, opener_of(file))], title, choices)
    if ARCHIVE_NAME.search(title):
        raise damaged(title)
    return None


def sort_out(listing: Listing, choices: Choices) -> Source:
    """Where there are no image files, arrays may be the set: MNIST's four files, say, or a .npy for each image."""
    arrays = [entry for entry in listing.entries if ARRAY_NAME.search(entry.name)]
    if not arrays:
        return listing
    arrays.sort(key=lambda entry: natural_key(entry.name))
    others = [entry for entry in listing.entries if not ARRAY_NAME.search(entry.name)]
    if any(IMAGE_EXTENSION.search(entry.name) for entry in others):
        passed = [
            Skipped(entry.name, "an array among image files is not opened; load it by itself") for entry in arrays
        ]
        return replace(listing, entries=others, skipped=listing.skipped + passed)
    shards = [entry for entry in arrays if entry.name.lower().endswith(".parquet")]
    if not shards and _are_single_images(arrays):
        return listing
    unused = others + [entry for entry in arrays if shards and not entry.name.lower().endswith(".parquet")]
    skipped = listing.skipped + [Skipped(entry.name, "not part of the arrays beside it") for entry in unused]
    if shards:
        found = parquet.list_parquet(shards, listing.title, choices)
        return replace(found, skipped=skipped + found.skipped)
    array_files.check_array_count(len(arrays), listing.title)
    return replace(open_arrays(list(map(_stored, arrays)), listing.title, choices), skipped=tuple(skipped))


def _is_known(head: bytes) -> bool:
    return tars.is_tar(head) or array_files.is_single_array(head) or array_files.is_matlab_or_hdf5(head)


def _is_npz(archive: ZipFile) -> bool:
    return "images.npy" in archive.namelist()


def _array_name(file_name: str) -> str:
    return one_line(_ARRAY_EXTENSION.sub("", file_name, count=1))


def _stored(entry: Entry) -> Stored:
    return single_array(entry.open, _array_name(entry.name))


def _are_single_images(arrays: list[Entry]) -> bool:
    if len(arrays) < 2 or not all(entry.name.lower().endswith(".npy") for entry in arrays):
        return False
    shapes = [_stored(entry).shape for entry in arrays[:_MOST_NAMED_ARRAYS]]
    stems = [entry.name.rpartition("/")[2] for entry in arrays]
    is_named = len(arrays) <= _MOST_NAMED_ARRAYS and any(
        has_role(stem) and not re.search("[0-9]", stem) for stem in stems
    )
    return not is_named and 2 * sum(map(_could_be_one_image, shapes)) > len(shapes)


def _could_be_one_image(shape: tuple[int, ...]) -> bool:
    sides = sorted(side for side in shape if side != 1)
    return len(sides) in (2, 3) and sides[-1] <= 4 * sides[-2] and math.prod(sides[:-2]) <= _MOST_BANDS
