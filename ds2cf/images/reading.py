"""Decoding the files of a listing, on several threads, into an ImageSet."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from ds2cf.errors import InputError
from ds2cf.images.decoding.pictures import Decoded, decode
from ds2cf.images.decoding.shrinking import join_pixels
from ds2cf.images.imageset import ImageSet, Skipped
from ds2cf.images.labels.layout import detect_layout
from ds2cf.images.names import make_unique, mention, natural_key, renaming_notes
from ds2cf.images.originals import Fetch, Spool, digest_of, fetch_unchanged
from ds2cf.images.sources.listing import Entry, Listing

Advance = Callable[[int], None]  # Takes the number of files just finished.

_MAX_THREADS = 4
_BATCH_FILES = 100
_BATCH_BYTES = 2_000_000
_THREADED_FROM_BYTES = 10_000  # On smaller files threads only fight over the interpreter lock.


class _Read(NamedTuple):
    name: str
    decoded: Decoded
    digest: str
    fetch: Fetch


def read_listing(listing: Listing, advance: Advance, spool: Spool | None = None) -> ImageSet:
    """With a spool the originals are copied there; without, they are read again when asked for."""
    entries = sorted(listing.entries, key=lambda entry: natural_key(entry.name))
    results = list(_read_all(entries, advance, spool))
    images = [result for result in results if isinstance(result, _Read)]
    skipped = listing.skipped + [result for result in results if isinstance(result, Skipped)]
    names = make_unique([image.name for image in images])
    notes = listing.notes + renaming_notes([image.name for image in images], names)
    if paged := [image.name for image in images if image.decoded.has_more_pages]:
        notes.append(f"Only the first page or frame is used of {mention(paged)}.")
    layout = detect_layout(names)
    return ImageSet(
        title=listing.title,
        names=names,
        pixels=join_pixels([image.decoded.copy.pixels[None] for image in images]),
        previews=tuple(image.decoded.copy.preview for image in images),
        labels=layout.read(names),
        digests=tuple(image.digest for image in images),
        skipped=tuple(sorted(skipped, key=lambda file: natural_key(file.name))),
        notes=tuple(notes),
        layout=layout,
        originals={image.digest: image.fetch for image in images},
    )


def _read_all(entries: list[Entry], advance: Advance, spool: Spool | None) -> Iterator[_Read | Skipped]:
    is_heavy = sum(entry.size for entry in entries) > _THREADED_FROM_BYTES * len(entries)
    pool = ThreadPoolExecutor(min(_MAX_THREADS, os.cpu_count() or 1) if is_heavy else 1)
    try:
        for results in pool.map(lambda batch: [_read(entry, spool) for entry in batch], _batches(entries)):
            advance(len(results))
            yield from results
    finally:
        pool.shutdown(cancel_futures=True)  # A caller stops a load by raising from its progress callback.


def _batches(entries: list[Entry]) -> Iterator[list[Entry]]:
    batch, size = [], 0
    for entry in entries:
        batch.append(entry)
        size += entry.size
        if len(batch) == _BATCH_FILES or size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _read(entry: Entry, spool: Spool | None) -> _Read | Skipped:
    try:
        data = entry.read()
        decoded = decode(data)
    except InputError as error:
        return Skipped(entry.name, str(error))
    digest = digest_of(data)
    fetch = spool.keep(data) if spool else partial(fetch_unchanged, entry.read, digest)
    return _Read(entry.name, decoded, digest, fetch)
