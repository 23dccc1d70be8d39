"""Each image's nearest neighbours: exact in a small set, from nearby cells in a large one."""

from collections.abc import Iterator

import numpy as np

from ds2cf.arrays import Array, group_rows, row_blocks, sample_rows, unit_rows
from ds2cf.threads import on_every_core

EXACT_UP_TO = 2500
_CELL_SIZE = 200
_CELLS_AN_IMAGE = 3
_MAX_TARGETS = 4000


def nearest_neighbours(points: Array, k: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """For unit rows: (N, k) indices and cosine distances, nearest first. No row is its own neighbour."""
    k = min(k, len(points) - 1)
    indices = np.empty((len(points), k), np.int32)
    distances = np.empty((len(points), k), points.dtype)

    def search(cell: tuple[Array, Array]) -> None:
        queries, targets = cell
        opposite = -points[targets].T
        for block in row_blocks(len(queries)):
            rows = queries[block]
            negated = points[rows] @ opposite
            places = np.minimum(np.searchsorted(targets, rows), len(targets) - 1)
            own = np.flatnonzero(targets[places] == rows)
            negated[own, places[own]] = np.inf
            nearest = np.argpartition(negated, k - 1, axis=1)[:, :k]
            indices[rows] = targets[nearest]
            distances[rows] = 1 + np.take_along_axis(negated, nearest, axis=1)

    on_every_core(search, list(_searches(points, k, rng)))
    order = np.argsort(distances, axis=1)
    return np.take_along_axis(indices, order, axis=1), np.maximum(np.take_along_axis(distances, order, axis=1), 0)


def _searches(points: Array, k: int, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
    """Pairs of rows to serve and sorted rows to search. An image searches its own cell, and is found in several."""
    n = len(points)
    if n <= EXACT_UP_TO:
        yield np.arange(n), np.arange(n)
        return
    centres = _cell_centres(points, rng)
    cells = np.empty((n, _CELLS_AN_IMAGE), int)

    def place(rows: slice) -> None:
        similarity = points[rows] @ centres.T
        for choice in range(_CELLS_AN_IMAGE):
            cells[rows, choice] = similarity.argmax(axis=1)
            similarity[np.arange(len(similarity)), cells[rows, choice]] = -np.inf

    on_every_core(place, row_blocks(n))
    listed = group_rows(cells.ravel())
    for cell, queries in group_rows(cells[:, 0]).items():
        targets = listed[cell] // _CELLS_AN_IMAGE
        if len(targets) <= k:
            targets = np.union1d(targets, sample_rows(n, _MAX_TARGETS, rng))
        # Thousands of copies of one image fall in one cell; any of them will do.
        yield queries, targets[sample_rows(len(targets), _MAX_TARGETS, rng)]


def _cell_centres(points: Array, rng: np.random.Generator) -> Array:
    n_cells = len(points) // _CELL_SIZE
    sample = points[sample_rows(len(points), 30 * n_cells, rng)]
    centres = sample[sample_rows(len(sample), n_cells, rng)]
    for _ in range(3):
        for cell, members in group_rows(np.argmax(sample @ centres.T, axis=1)).items():
            centres[cell] = sample[members].sum(axis=0)
        centres = unit_rows(centres)
    return centres
