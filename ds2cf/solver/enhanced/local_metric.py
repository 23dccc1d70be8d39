"""A metric learnt from neighbours. They mostly share a class, so the ways in which they differ mostly do not matter."""

import numpy as np

from ds2cf.arrays import Array, spread_rows, unit_rows
from ds2cf.solver.tuning import TUNING
from ds2cf.threads import one_thread

_SAMPLE = 3000


def local_coordinates(projected: Array, neighbours: Array) -> Array:
    """Unit rows of a discriminant analysis in which pairs of neighbours stand in for classes.

    `projected` holds principal components, and `neighbours` each row's, nearest first.
    """
    rows = spread_rows(len(projected), _SAMPLE)
    differences = projected[rows, None] - projected[neighbours[rows, : TUNING.local_neighbours]]
    differences = differences.reshape(-1, projected.shape[1])
    within = (differences.T @ differences).astype(np.float64) / (2 * len(differences))
    variances = np.mean(projected[rows] ** 2, axis=0) + 1e-12
    floor = TUNING.local_floor * np.median(within.diagonal()[variances >= 1e-5 * variances.max()])
    within += np.diag(TUNING.local_damping * variances + floor)
    with one_thread():
        whitening = np.linalg.inv(np.linalg.cholesky(within)).T
        ratios, rotation = np.linalg.eigh(whitening.T * variances @ whitening)
    metric = whitening @ rotation * np.maximum(ratios, 0) ** TUNING.local_power
    return unit_rows(projected @ metric.astype(projected.dtype))
