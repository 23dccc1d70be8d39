"""Two readings of the given labels that need fewer of them than P does. They join its scores in the first layer."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from ds2cf.arrays import Array, safe_divide
from ds2cf.solver.enhanced.propagation import Links
from ds2cf.solver.tuning import TUNING
from ds2cf.threads import one_thread


def local_scores(points: Array, indicator: Array, shares: Array) -> Array:
    """A ridge from the labelled rows of the local metric. `indicator` is one-hot, or zero, in each row."""
    mean, labelled = points.mean(axis=0), indicator.any(axis=1)
    examples, known = (points[labelled] - mean).astype(np.float64), indicator[labelled]
    targets = known * (shares * len(known) / known.sum(axis=0)) ** 0.5 - shares
    with one_thread():
        P = np.linalg.solve(examples.T @ examples + TUNING.local_ridge * np.eye(points.shape[1]), examples.T @ targets)
    P = P.astype(points.dtype)
    return points @ P + (shares - mean @ P)


def leaky_laplacian(neighbours: Array, distances: Array) -> csr_array:
    """Of a graph with mean degree 1. The leak bounds how far a label flows, and keeps the matrix invertible."""
    neighbours, distances = neighbours[:, : TUNING.flow_neighbours], distances[:, : TUNING.flow_neighbours]
    graph = Links(neighbours, np.exp(-TUNING.flow_sharpness * distances / (distances[:, -1:] + 1e-6))).matrix()
    graph = graph + graph.T
    graph /= graph.sum() / len(neighbours)
    return csr_array(diags_array(graph.sum(axis=1) + TUNING.flow_leak) - graph, dtype=distances.dtype)


def flow_reading(laplacian: csr_array, points: Array, indicator: Array) -> tuple[Array, float]:
    """Poisson learning (Calder et al. 2020), in which each class's labels are sources of heat; and its credit.

    The credit, up to 1, is less where the labels show that links cross classes, as between one shape's two colours.
    Each half of the labels predicts the other, by its heat and by a ridge on `points`. Only disagreements count.
    """
    counts = indicator.sum(axis=0)
    if counts.max() < 2:
        return _centred(_heat(laplacian, indicator)), 1
    odd = np.cumsum(indicator, axis=0) % 2
    halves = indicator * odd, indicator * np.where(counts > 1, 1 - odd, 1)  # A class's only label is in both.
    heats, wins, losses = np.hsplit(_heat(laplacian, np.hstack(halves)), 2), 0, 0
    for half, heat in zip(halves, heats, strict=True):
        rows, truth = np.nonzero(indicator - half)
        by_ridge = local_scores(points, half, np.full_like(counts, 1 / len(counts)))[rows].argmax(axis=1) == truth
        by_heat = heat[rows].argmax(axis=1) == truth
        wins, losses = wins + int(np.sum(by_heat > by_ridge)), losses + int(np.sum(by_heat < by_ridge))
    share = halves[0].sum(axis=0) / counts
    credit = min(1, (wins + TUNING.flow_benefit) / (losses + TUNING.flow_benefit)) ** 2
    return _centred(share * heats[0] + (1 - share) * heats[1]), credit


def _heat(laplacian: csr_array, sources: Array) -> Array:
    """For each column, with mean zero. By conjugate gradients."""
    residual = sources / sources.sum(axis=0) - 1 / len(sources)
    scale = 1 / laplacian.diagonal()[:, None]
    heat, direction = np.zeros_like(residual), scale * residual
    size = np.einsum("ij,ij->j", residual, direction)
    for _ in range(TUNING.flow_steps):
        bent = laplacian @ direction
        length = safe_divide(size, np.einsum("ij,ij->j", direction, bent))
        heat += length * direction
        residual -= length * bent
        scaled = scale * residual
        size, earlier = np.einsum("ij,ij->j", residual, scaled), size
        direction = scaled + safe_divide(size, earlier) * direction
    return heat - heat.mean(axis=0)


def _centred(scores: Array) -> Array:
    return scores - scores.mean(axis=1, keepdims=True)
