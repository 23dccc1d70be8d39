"""The paper's features: 32 × 32 grey pixels."""

from functools import cache

import numpy as np
from PIL import Image

from ds2cf.arrays import Array, row_blocks, unit_rows

SIDE = 32
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def pixel_features(images: Array) -> Array:
    features = np.empty((len(images), SIDE * SIDE), np.float32)
    for rows in row_blocks(len(images), 64):
        features[rows] = unit_rows(resized(grey(images[rows])).reshape(-1, SIDE * SIDE))
    return features


def grey(images: Array) -> Array:
    return images @ _LUMA if images.ndim == 4 else images


def resized(planes: Array) -> Array:
    """(…, H, W) from 0 to 255, to (…, SIDE, SIDE) from 0 to 1."""
    planes = planes.astype(np.float32) / 255
    height, width = planes.shape[-2:]
    if (height, width) == (SIDE, SIDE):
        return planes
    return np.clip(resampling(height, SIDE) @ planes @ resampling(width, SIDE).T, 0, 1)


@cache
def resampling(length: int, side: int) -> Array:
    """Pillow's bicubic filter as a (side, length) matrix, so that a batch is resized by two products."""
    identity = Image.fromarray(np.eye(length, dtype=np.float32))
    return np.asarray(identity.resize((length, side), Image.Resampling.BICUBIC))
