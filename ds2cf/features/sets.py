"""The features of an ImageSet, on every core or on a cluster: with progress, a way to stop, and the model's cache."""

import hashlib
import io
from collections.abc import Iterable, Sequence
from contextlib import closing

import numpy as np
from joblib import cpu_count
from PIL import Image

from ds2cf.arrays import Array, row_blocks
from ds2cf.features import image_features
from ds2cf.features.cache import TokenCache
from ds2cf.features.dinov2.recipes import RECIPES, WIDTH
from ds2cf.features.model import class_tokens, load_model, rows_of
from ds2cf.features.pixels import grey
from ds2cf.features.progress import Meter, Report, silent
from ds2cf.features.tasks import Threads, run_all
from ds2cf.images import ImageSet
from ds2cf.scheduler import Scheduler

_PIXEL_BLOCK = 2048
_LOOKUP_BLOCK = 500
_MODEL_BLOCK = 8


def set_features(
    images: ImageSet,
    kind: str,
    *,
    colour: bool | None = None,
    report: Report = silent,
    scheduler: Scheduler | None = None,
) -> Array:
    """`colour` forces colour or grey features, to match those of a fitted run."""
    meter = Meter(report, "Features", len(images), "images")
    if kind in RECIPES:
        return _from_model(images, kind, meter, report, scheduler)
    return _from_pixels(images.pixels, kind, colour, meter, scheduler)


def _from_pixels(pixels: Array, kind: str, colour: bool | None, meter: Meter, scheduler: Scheduler | None) -> Array:
    """These kinds take less time than a cache would, and use every core themselves."""
    width = image_features(_in_mode(pixels[:1], colour), kind).shape[1]
    features, done = np.empty((len(pixels), width), np.float32), 0
    tasks = ((rows, _in_mode(pixels[rows], colour)) for rows in row_blocks(len(pixels), _PIXEL_BLOCK))
    meter.show(done)
    with closing(Threads(1)) as threads:
        for finished in run_all(image_features, tasks, kind, scheduler or threads):
            for rows, block in finished:
                features[rows], done = block, done + len(block)
            meter.show(done)
    return features


def _in_mode(pixels: Array, colour: bool | None) -> Array:
    if colour is None or colour == (pixels.ndim == 4):
        return pixels
    return np.repeat(pixels[..., None], 3, axis=3) if colour else np.rint(grey(pixels)).astype(np.uint8)


def _from_model(images: ImageSet, kind: str, meter: Meter, report: Report, scheduler: Scheduler | None) -> Array:
    """From the previews, which hold more than 32 × 32 pixels."""
    cache, features = TokenCache(kind), np.empty((len(images), 2 * WIDTH), np.float32)
    missing = _fill_from_cache(features, images, cache)
    if missing and not scheduler:
        load_model(kind, report)
    done = len(images) - len(missing)
    blocks = (missing[part] for part in row_blocks(len(missing), _MODEL_BLOCK))
    tasks = ((rows, [_best_copy(images, row) for row in rows]) for rows in blocks)
    meter.show(done)
    with closing(Threads(cpu_count())) as threads:
        for finished in run_all(_embed, tasks, kind, scheduler or threads):
            for rows, tokens in finished:
                cache.add(dict(zip(_keys(images, rows), tokens, strict=True)))
                features[rows], done = rows_of(tokens), done + len(rows)
            meter.show(done)
    return features


def _fill_from_cache(features: Array, images: ImageSet, cache: TokenCache) -> list[int]:
    """Gives the rows that are still to do."""
    missing = []
    for part in row_blocks(len(images), _LOOKUP_BLOCK):
        rows = range(len(images))[part]
        keys = _keys(images, rows)
        found = cache.find(keys)
        if known := {row: found[key] for row, key in zip(rows, keys, strict=True) if key in found}:
            features[list(known)] = rows_of(np.array(list(known.values())))
        missing += [row for row in rows if row not in known]
    return missing


def _best_copy(images: ImageSet, row: int) -> bytes | Array:
    return images.previews[row] or images.pixels[row]


def _keys(images: ImageSet, rows: Iterable[int]) -> list[bytes]:
    return [hashlib.sha256(images.previews[row] or images.pixels[row].tobytes()).digest() for row in rows]


def _embed(copies: Sequence[bytes | Array], kind: str) -> Array:
    """Decodes too, so that one thread's decoding overlaps the others' model."""
    pictures = [
        Image.open(io.BytesIO(copy), formats=["JPEG"]) if isinstance(copy, bytes) else Image.fromarray(copy)
        for copy in copies
    ]
    return class_tokens(pictures, kind)
