"""The kinds of features that DINOv2-small makes. Saved runs depend on both: add a kind rather than change one."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Lock
from typing import TYPE_CHECKING

import numpy as np
from joblib import cpu_count
from PIL import Image

from ds2cf.arrays import Array, unit_rows
from ds2cf.features.progress import Report, silent
from ds2cf.features.weights import weights_file

if TYPE_CHECKING:
    from ds2cf.features.vit import Transformer

MODEL_KINDS = ("photos", "pretrained")
TOKEN_WIDTH = 384
_PRETRAINED_GRID = (16, 16)
_PHOTO_PATCHES = 120

_loaded: dict[str, "Transformer"] = {}
_loading = Lock()


def model_features(images: Array, kind: str) -> Array:
    load_model(kind)
    with ThreadPoolExecutor(cpu_count()) as pool:
        tokens = pool.map(lambda image: class_tokens([Image.fromarray(image)], kind)[0], images)
        return rows_of(np.array(list(tokens)))


def class_tokens(pictures: Sequence[Image.Image], kind: str) -> Array:
    """Of the whole of each picture, uncropped. It works on the calling thread."""
    model = load_model(kind)
    grids = [photo_grid(*picture.size) if kind == "photos" else _PRETRAINED_GRID for picture in pictures]
    return np.array([model.class_token(picture, *grid) for picture, grid in zip(pictures, grids, strict=True)])


def rows_of(tokens: Array) -> Array:
    """The positive and negative parts side by side, since the factorization needs non-negative rows."""
    return unit_rows(np.maximum(np.hstack([tokens, -tokens]), 0))


def photo_grid(width: int, height: int) -> tuple[int, int]:
    """Rows and columns of patches, in about the picture's shape."""
    rows = min(max(round((_PHOTO_PATCHES * height / width) ** 0.5), 4), 30)
    return rows, round(_PHOTO_PATCHES / rows)


def load_model(kind: str, report: Report = silent) -> "Transformer":
    """Downloads the weights if need be. The runtime is imported only now, which spares other kinds its start-up."""
    if kind not in _loaded:
        file = weights_file(report)
        with _loading:
            if kind not in _loaded:
                from safetensors.numpy import load_file

                from ds2cf.features.vit import Transformer

                _loaded[kind] = Transformer(load_file(file), quantised=kind == "photos")
    return _loaded[kind]
