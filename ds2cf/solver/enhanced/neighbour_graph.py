"""S^V (Eq. 26) with weight only on links between neighbours."""

import numpy as np
from scipy.sparse import csr_array

from ds2cf.arrays import Array, safe_divide
from ds2cf.solver.enhanced.propagation import Links, linked_products
from ds2cf.solver.graphs import FLOOR


class NeighbourGraph:
    """S^V on each image's links alone. It is stored transposed: row j holds the weights that rebuild image j."""

    def __init__(self, links: Links, groups: Array) -> None:
        self._seeds = links
        self._set(np.zeros_like(links.weights))
        self.regroup(groups)

    def regroup(self, groups: Array) -> None:
        together = groups[self._seeds.neighbours] == groups[:, None]
        seeds = self._seeds.weights * together
        seeds = safe_divide(seeds, seeds.sum(axis=1, keepdims=True))
        self._set(np.where(together & (self._weights > 0), self._weights, seeds))

    def times(self, points: Array) -> Array:
        return self._transposed.T @ points

    def rebuild(self, points: Array) -> Array:
        return self._transposed @ points

    def update(self, points: Array) -> None:
        neighbours = self._seeds.neighbours
        wanted, reached = (linked_products(points, neighbours, rows) for rows in (points, self.rebuild(points)))
        self._set(np.maximum(self._weights * safe_divide(wanted, reached), FLOOR) * (self._weights > 0))

    def matrix(self) -> csr_array:
        return self._transposed.T.tocsr()

    def _set(self, weights: Array) -> None:
        self._weights = weights
        self._transposed = Links(self._seeds.neighbours, weights).matrix()
