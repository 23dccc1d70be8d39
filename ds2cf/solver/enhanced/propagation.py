"""Links between neighbours, which seed S^V and carry label scores from image to image."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ds2cf.arrays import Array, row_blocks, unit_rows
from ds2cf.solver.tuning import TUNING


@dataclass(frozen=True, eq=False)
class Links:
    """Row i holds the images that image i links to, and the weight of each link."""

    neighbours: Array
    weights: Array

    def matrix(self) -> csr_array:
        n, k = self.neighbours.shape
        starts = np.arange(n + 1, dtype=self.neighbours.dtype) * k
        return csr_array((self.weights.ravel(), self.neighbours.ravel(), starts), shape=(n, n))

    def symmetric(self) -> csr_array:
        """A one-way link counts for little: it usually points at a hub or across a gap between classes."""
        forward = self.matrix()
        backward = forward.T.tocsr()
        return (1 - TUNING.one_way_weight) * forward.minimum(backward) + TUNING.one_way_weight * forward.maximum(
            backward
        )


def linked_products(points: Array, neighbours: Array, others: Array) -> Array:
    """Entry (i, j) is points[neighbours[i, j]] · others[i]. In blocks, which stay in the processor's cache."""
    blocks = row_blocks(len(neighbours), 2048)
    return np.vstack([(points.take(neighbours[rows], axis=0) @ others[rows, :, None])[..., 0] for rows in blocks])


def choose_links(candidates: Array, distances: Array, scores: Array, labels_a_class: float) -> Links:
    """The candidates nearest in features and in centred label scores. More labels give the scores more say."""
    directions = unit_rows(scores)
    disagreement = np.maximum(1 - linked_products(directions, candidates, directions), 0)
    distances = distances + TUNING.disagreement * labels_a_class**0.3 * disagreement
    nearest = np.argsort(distances, axis=1)[:, : TUNING.links]
    distances = np.take_along_axis(distances, nearest, axis=1)
    weights = np.exp(-np.minimum((distances - distances[:, :1]) / (distances[:, :1] + 1e-3) + distances, 20))
    return Links(np.take_along_axis(candidates, nearest, axis=1), weights)


def carry_scores(scores: Array, links: Links, given: Array, reach: float, steps: int) -> Array:
    """Jacobi steps on Σ pull‖F_i − seed_i‖² + reach Σ w_ij‖F_i − F_j‖². `given` is one-hot, or zero, in each row."""
    graph = links.symmetric()
    labelled = given @ np.ones(given.shape[1], given.dtype) > 0
    carried = scores.copy()
    carried[labelled] = TUNING.label_height * (given[labelled] - 1 / given.shape[1])
    pull = np.where(labelled, TUNING.label_pull, 1).astype(scores.dtype)
    total = pull + reach * graph.sum(axis=1)
    graph.data *= np.repeat(reach / total, np.diff(graph.indptr))
    anchor = carried * (pull / total)[:, None]
    for _ in range(steps):
        carried = graph @ carried
        carried += anchor
    return carried
