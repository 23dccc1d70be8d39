"""Links between neighbours, which seed S^V and carry label scores from image to image."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ds2cf.arrays import Array, unit_rows

CANDIDATES = 12
LINKS = 4
# How far a disagreement of scores pushes two images apart, in cosine distance.
DISAGREEMENT = 0.15
ONE_WAY_WEIGHT = 0.1
LABEL_PULL = 12.0
LABEL_HEIGHT = 3.0
STEPS = 20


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
        return (1 - ONE_WAY_WEIGHT) * forward.minimum(backward) + ONE_WAY_WEIGHT * forward.maximum(backward)


def choose_links(candidates: Array, distances: Array, scores: Array, labels_a_class: float) -> Links:
    """The candidates nearest in features and in centred label scores. More labels give the scores more say."""
    directions = unit_rows(scores)
    disagreement = np.maximum(1 - (directions.take(candidates, axis=0) @ directions[:, :, None])[..., 0], 0)
    distances = distances + DISAGREEMENT * labels_a_class**0.5 * disagreement
    nearest = np.argsort(distances, axis=1)[:, :LINKS]
    distances = np.take_along_axis(distances, nearest, axis=1)
    weights = np.exp(-np.minimum((distances - distances[:, :1]) / (distances[:, :1] + 1e-3), 20))
    return Links(np.take_along_axis(candidates, nearest, axis=1), weights)


def carry_scores(scores: Array, links: Links, given: Array, reach: float) -> Array:
    """Jacobi steps on Σ pull‖F_i − seed_i‖² + reach Σ w_ij‖F_i − F_j‖². `given` is one-hot, or zero, in each row."""
    graph = links.symmetric()
    labelled = given.any(axis=1)
    carried = scores.copy()
    carried[labelled] = LABEL_HEIGHT * (given[labelled] - 1 / given.shape[1])
    pull = np.where(labelled, LABEL_PULL, 1).astype(scores.dtype)
    total = pull + reach * graph.sum(axis=1)
    graph.data *= np.repeat(reach / total, np.diff(graph.indptr))
    anchor = carried * (pull / total)[:, None]
    for _ in range(STEPS):
        carried = graph @ carried
        carried += anchor
    return carried
