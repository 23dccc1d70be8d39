"""The kinds of features that DINOv2-small makes."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Lock
from typing import TYPE_CHECKING

import numpy as np
from joblib import cpu_count
from PIL import Image

from ds2cf.arrays import Array, unit_rows
from ds2cf.features.dinov2.recipes import RECIPES
from ds2cf.features.dinov2.weights import weights_file
from ds2cf.features.progress import Report, silent

if TYPE_CHECKING:
    from ds2cf.features.dinov2.transformer import Transformer

_loaded: dict[str, "Transformer"] = {}
_loading = Lock()


def model_features(images: Array, kind: str) -> Array:
    load_model(kind)
    with ThreadPoolExecutor(cpu_count()) as pool:
        tokens = pool.map(lambda image: class_tokens([Image.fromarray(image)], kind)[0], images)
        return rows_of(np.array(list(tokens)))


def class_tokens(pictures: Sequence[Image.Image], kind: str) -> Array:
    """It works on the calling thread."""
    model = load_model(kind)
    return np.array([model.class_token(picture) for picture in pictures])


def rows_of(tokens: Array) -> Array:
    """The positive and negative parts side by side, since the factorization needs non-negative rows."""
    return unit_rows(np.maximum(np.hstack([tokens, -tokens]), 0))


def load_model(kind: str, report: Report = silent) -> "Transformer":
    """Downloads the weights if need be. The runtime is imported only now, which spares other kinds its start-up."""
    if kind not in _loaded:
        file = weights_file(report)
        with _loading:
            if kind not in _loaded:
                from safetensors.numpy import load_file

                from ds2cf.features.dinov2.transformer import Transformer

                _loaded[kind] = Transformer(load_file(file), RECIPES[kind])
    return _loaded[kind]
