"""The features in which review compares images."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ds2cf.arrays import Array, spread_rows, unit_rows
from ds2cf.features.dinov2.weights import NoModelError
from ds2cf.images import ImageSet
from ds2cf.runs.settings import AUTO, RunSettings

# Gives the features for some settings, and the settings with their kind named.
Prepare = Callable[[RunSettings], tuple[Array, RunSettings]]

_SAMPLE = 50
_SMALL_SIDE = 128


def review_features(images: ImageSet, settings: RunSettings, prepare: Prepare) -> tuple[Array, RunSettings]:
    """Those of a run; but where `auto` picks patches for large images, joined with the photo model's.

    That pick is a guess until there are many labels, and a class that patches cannot see would never be asked about.
    """
    X, resolved = prepare(settings)
    if (resolved.asked_features, resolved.features) != (AUTO, "patches") or resolved.model_failure:
        return X, resolved
    if np.median([max(images.picture(row).size) for row in spread_rows(len(images), _SAMPLE)]) <= _SMALL_SIDE:
        return X, resolved
    try:
        photos, _ = prepare(replace(resolved, features="photos", picked_because=""))
    except NoModelError:
        return X, resolved
    return unit_rows(np.hstack([part / (np.sqrt(part.var(axis=0).sum()) + 1e-6) for part in (X, photos)])), resolved
