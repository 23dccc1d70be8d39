"""The self-weighted graphs S^U and S^V (Eqs. 16, 25 and 26). Column j rebuilds item j from the others."""

from typing import Protocol

import numpy as np
from scipy.sparse import block_diag, csr_array

from ds2cf.arrays import UNLABELLED, Array, group_rows, safe_divide, unit_rows
from ds2cf.solver.settings import Settings

MAX_BLOCK = 400
# Weights decay geometrically, and float32 denormals are slow.
FLOOR = 1e-15


class Graph(Protocol):
    def times(self, points: Array) -> Array:
        """S @ points."""

    def rebuild(self, points: Array) -> Array:
        """Sᵀ @ points: each row as the weighted sum of the others."""

    def update(self, points: Array) -> None:
        """One multiplicative step on ‖points − Sᵀ points‖²."""


class DataGraph(Graph, Protocol):
    def regroup(self, groups: Array) -> None:
        """Fine-tuning: keep weights only between images of one group."""

    def matrix(self) -> csr_array: ...


class DenseGraph:
    """A weight for every pair: S^U, and each block of the paper's S^V."""

    def __init__(self, similarity: Array, zero_diagonal: bool = True) -> None:
        self.weights, self._zero_diagonal = similarity, zero_diagonal
        if zero_diagonal:
            np.fill_diagonal(similarity, 0)
            self.weights = safe_divide(similarity, similarity.sum(axis=0))

    def times(self, points: Array) -> Array:
        return self.weights @ points

    def rebuild(self, points: Array) -> Array:
        return self.weights.T @ points

    def update(self, points: Array) -> None:
        # The ratio does not depend on scale, and at this one the floor is negligible.
        points = points / max(float(points.max()), 1e-30)
        step = points @ self.rebuild(points).T
        step += FLOOR
        np.divide(points @ points.T.copy(), step, out=step)
        self.weights *= step
        np.maximum(self.weights, FLOOR, out=self.weights)
        if self._zero_diagonal:
            np.fill_diagonal(self.weights, 0)


def feature_graph(X: Array, zero_diagonal: bool) -> DenseGraph:
    """S^U, started from the cosines between features."""
    features = unit_rows(X.T)
    return DenseGraph(features @ features.T, zero_diagonal)


class BlockGraph:
    """The paper's S^V: a dense block for each group. A large group is dealt into blocks of about MAX_BLOCK."""

    def __init__(self, X: Array, given: Array, groups: Array, settings: Settings, rng: np.random.Generator) -> None:
        self._X, self._given, self._settings = X, given, settings
        self._deal = rng.permutation(len(X))
        self._blocks: dict[int, tuple[Array, DenseGraph]] = {}
        self.regroup(groups)

    def regroup(self, groups: Array) -> None:
        parts = -(-np.bincount(groups) // MAX_BLOCK)[groups]
        keys = groups * len(groups) + self._deal % parts
        self._blocks = {key: (rows, self._block(key, rows)) for key, rows in group_rows(keys).items()}

    def _block(self, key: int, rows: Array) -> DenseGraph:
        """Pairs that were together keep their weights. A multiplicative step never leaves zero, so others get seeds."""
        if key not in self._blocks:
            return self._seeded(rows)
        old_rows, old = self._blocks[key]
        if np.array_equal(rows, old_rows):
            return old
        block = self._seeded(rows)
        if not self._settings.reseed:
            block.weights[:] = 0
        _, now, before = np.intersect1d(rows, old_rows, return_indices=True)
        block.weights[np.ix_(now, now)] = old.weights[np.ix_(before, before)]
        return block

    def _seeded(self, rows: Array) -> DenseGraph:
        """Cosines, except that two labelled images get 1 if they share a class and 0 if not."""
        images, given = self._X[rows], self._given[rows]
        labelled = given != UNLABELLED
        similarity = images @ images.T
        similarity[np.ix_(labelled, labelled)] = given[labelled, None] == given[labelled]
        return DenseGraph(similarity, self._settings.zero_diagonal)

    def times(self, points: Array) -> Array:
        product = np.empty_like(points)
        for rows, block in self._blocks.values():
            product[rows] = block.times(points[rows])
        return product

    def rebuild(self, points: Array) -> Array:
        product = np.empty_like(points)
        for rows, block in self._blocks.values():
            product[rows] = block.rebuild(points[rows])
        return product

    def update(self, points: Array) -> None:
        for rows, block in self._blocks.values():
            block.update(points[rows])

    def matrix(self) -> csr_array:
        place = np.argsort(np.concatenate([rows for rows, _ in self._blocks.values()]))
        stacked = block_diag([csr_array(block.weights) for _, block in self._blocks.values()], format="csr")
        return stacked[place][:, place]
