"""S^V and Q summed over groups of images, without forming either, and how block-diagonal they are."""

import numpy as np
from scipy.sparse import csr_array

from ds2cf.arrays import UNLABELLED, Array, unit_rows
from ds2cf.solver.results import Layer

MATRICES = ("data_graph", "structure")


def membership(rows: Array, groups: Array, n_groups: int, n_images: int) -> csr_array:
    """A row for each group, with a one for each of its images."""
    return csr_array((np.ones(len(rows), np.float32), (groups, rows)), shape=(n_groups, n_images))


def summed_weights(layer: Layer, matrix: str, left: csr_array, right: csr_array) -> Array:
    """The total weight from each group of `left` to each group of `right`. `matrix` is one of MATRICES."""
    if matrix == "data_graph":
        return (left @ layer.sparse_data_graph @ right.T).toarray()
    root = _root_of_structure(layer)
    return ((left @ root) @ (right @ root).T).toarray()


def weight_in_class(layer: Layer, matrix: str, truth: Array) -> float:
    """Of the weight between different images whose truth is known, the share that joins images of one class."""
    known = np.flatnonzero(truth != UNLABELLED)
    classes = membership(known, truth[known], truth.max() + 1, len(truth))
    sums = summed_weights(layer, matrix, classes, classes).astype(np.float64)
    own = layer.sparse_data_graph.diagonal()[known].sum() if matrix == "data_graph" else len(known)
    total = sums.sum() - own
    return float(np.clip((sums.trace() - own) / total, 0, 1)) if total > 1e-4 else float("nan")


def _root_of_structure(layer: Layer) -> csr_array:
    """F with Q = FFᵀ (Eq. 15): each block of Q has columns of its own."""
    labelled = layer.given != UNLABELLED
    points = unit_rows(layer.embedding)
    points[labelled] = np.eye(1, points.shape[1])
    blocks = np.unique(np.where(labelled, -1 - layer.given, layer.groups), return_inverse=True)[1]
    n_images, rank = points.shape
    columns = blocks[:, None] * rank + np.arange(rank)
    shape = n_images, (blocks.max() + 1) * rank
    return csr_array((points.ravel(), columns.ravel(), np.arange(n_images + 1) * rank), shape=shape)
