"""Images to non-negative unit vectors. A row depends on its own image alone, so new images match old ones."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ds2cf.arrays import Array
from ds2cf.errors import InputError
from ds2cf.features.model import model_features
from ds2cf.features.patches import patch_features
from ds2cf.features.pixels import pixel_features

KINDS: dict[str, Callable[[Array], Array]] = {
    "patches": patch_features,
    "photos": partial(model_features, kind="photos"),
    "pixels": pixel_features,
    "pretrained": partial(model_features, kind="pretrained"),
}


def image_features(images: ArrayLike, kind: str = "patches") -> Array:
    """uint8 images, (N, H, W) or (N, H, W, 3), to (N, D) float32 rows of unit length."""
    check_kind(kind)
    try:
        images = np.asarray(images)
    except ValueError:
        raise InputError("The images must all have the same size.") from None
    if images.ndim < 3 or images.shape[3:] not in ((), (3,)) or not images.size:
        raise InputError(f"Images must have the shape (N, H, W) or (N, H, W, 3), not {images.shape}.")
    if images.dtype != np.uint8:
        raise InputError(f"Images must be uint8, from 0 to 255, not {images.dtype}.")
    return KINDS[kind](images)


def check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"Features must be one of {', '.join(KINDS)}, not {kind!r}.")
