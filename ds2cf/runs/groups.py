"""A start for images with no labels at all: typical images of each group stand in for labels."""

import numpy as np
from scipy.linalg import eigh

from ds2cf.arrays import Array, group_rows, sample_rows, unit_rows
from ds2cf.clustering import best_cosine_kmeans
from ds2cf.errors import InputError
from ds2cf.solver.enhanced.neighbours import EXACT_UP_TO, nearest_neighbours
from ds2cf.solver.enhanced.propagation import Links
from ds2cf.solver.geometry import Geometry

_STARTER_SHARE = 0.1
_NEIGHBOURS = 8
# The plain features' share of the metric: with no labels, the strongest directions are the best hint.
_PLAIN_SHARE = 0.3
# A faint link between all images, so that a few near copies do not make a group.
_BACKGROUND = 0.01


def typical_images(features: Array, n_groups: int, seed: int) -> list[Array]:
    """The rows nearest the centre of each group of a spectral clustering, largest group first."""
    rng = np.random.default_rng(seed)
    rows = sample_rows(len(features), EXACT_UP_TO, rng)
    rows = rows[np.sort(np.unique(features[rows], axis=0, return_index=True)[1])]
    too_few = InputError(f"There are too few different images for {n_groups:,} groups.")
    if len(rows) < n_groups:
        raise too_few
    points = _spectral_points(Geometry(features[rows], seed), n_groups, rng)
    groups = group_rows(best_cosine_kmeans(points, n_groups, seed)).values()
    if len(groups) < n_groups:
        raise too_few
    starters = []
    for members in sorted(groups, key=len, reverse=True):
        closeness = points[members] @ points[members].mean(axis=0)
        # Several even in a small group, so that it outlives a correction of one.
        count = max(round(_STARTER_SHARE * len(members)), min(3, (len(members) + 1) // 2))
        starters.append(rows[members[np.argsort(-closeness)[:count]]])
    return starters


def _spectral_points(geometry: Geometry, n_groups: int, rng: np.random.Generator) -> Array:
    """Unit rows of the leading eigenvectors of the normalised neighbour graph."""
    n = len(geometry.X)
    whitened, plain = (geometry.space(kind, n_groups).coordinates for kind in ("kernel", "centred"))
    points = np.hstack([(1 - _PLAIN_SHARE) ** 0.5 * whitened, _PLAIN_SHARE**0.5 * plain])
    neighbours, _ = nearest_neighbours(points, min(_NEIGHBOURS, max(1, n // n_groups // 2)), rng)
    graph = Links(neighbours, np.ones(neighbours.shape)).symmetric().toarray()
    graph += _BACKGROUND * graph.mean()
    scale = graph.sum(axis=1) ** -0.5
    return unit_rows(eigh(scale[:, None] * graph * scale, subset_by_index=(n - n_groups, n - 1))[1])
