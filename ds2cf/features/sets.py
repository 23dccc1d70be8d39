"""The features of an ImageSet, with progress, and with a cache on disk for the slow kind."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from ds2cf.arrays import Array, row_blocks
from ds2cf.features import image_features, pretrained
from ds2cf.features.pixels import grey
from ds2cf.files import write_atomically
from ds2cf.images import ImageSet

Progress = Callable[[int, int], object]


def set_features(images: ImageSet, kind: str, progress: Progress | None = None, colour: bool | None = None) -> Array:
    """`colour` forces colour or grey features, to match those of a fitted run."""
    blocks = []
    for rows in row_blocks(len(images), pretrained.BATCH if kind == "pretrained" else 2048):
        if kind == "pretrained":
            blocks.append(_pretrained(images, range(len(images))[rows]))
        else:
            blocks.append(image_features(_in_mode(images.pixels[rows], colour), kind))
        if progress:
            progress(min(rows.stop, len(images)), len(images))
    return np.vstack(blocks)


def _in_mode(pixels: Array, colour: bool | None) -> Array:
    if colour is None or colour == (pixels.ndim == 4):
        return pixels
    return np.repeat(pixels[..., None], 3, axis=3) if colour else np.rint(grey(pixels)).astype(np.uint8)


def _pretrained(images: ImageSet, rows: range) -> Array:
    """From the previews, which hold more than 32 × 32 pixels. A cache that cannot be read or written is passed over."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ds2cf", pretrained.MODEL)
    files = {
        row: folder / hashlib.sha256(images.previews[row] or images.pixels[row].tobytes()).hexdigest() for row in rows
    }
    found = {}
    for row, file in files.items():
        with suppress(OSError, ValueError):
            found[row] = np.fromfile(file, np.float32).reshape(pretrained.WIDTH)
    if missing := [row for row in rows if row not in found]:
        found |= zip(missing, pretrained.embed_pictures([images.picture(row) for row in missing]), strict=True)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            for row in missing:
                write_atomically(files[row], found[row].tobytes())
    return np.stack([found[row] for row in rows])
