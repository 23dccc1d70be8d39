"""Two readings of the given labels that need fewer of them than P does. They join its scores in the first layer."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from ds2cf.arrays import Array, safe_divide
from ds2cf.solver.enhanced.propagation import Links
from ds2cf.solver.tuning import TUNING
from ds2cf.threads import one_thread


def local_scores(points: Array, indicator: Array, shares: Array) -> Array:
    """A ridge from the labelled rows of the local metric. `indicator` is one-hot, or zero, in each row."""
    points, labelled = points - points.mean(axis=0), indicator.any(axis=1)
    examples, known = points[labelled].astype(np.float64), indicator[labelled]
    targets = known * (shares * len(known) / known.sum(axis=0)) ** 0.5 - shares
    with one_thread():
        P = np.linalg.solve(examples.T @ examples + TUNING.local_ridge * np.eye(points.shape[1]), examples.T @ targets)
    return points @ P.astype(points.dtype) + shares


def leaky_laplacian(neighbours: Array, distances: Array) -> csr_array:
    """Of a graph with mean degree 1. The leak bounds how far a label flows, and keeps the matrix invertible."""
    neighbours, distances = neighbours[:, : TUNING.flow_neighbours], distances[:, : TUNING.flow_neighbours]
    graph = Links(neighbours, np.exp(-TUNING.flow_sharpness * distances / (distances[:, -1:] + 1e-6))).matrix()
    graph = graph + graph.T
    graph /= graph.sum() / len(neighbours)
    return csr_array(diags_array(graph.sum(axis=1) + TUNING.flow_leak) - graph, dtype=distances.dtype)


def flow_scores(laplacian: csr_array, indicator: Array) -> Array:
    """Poisson learning (Calder et al. 2020): each class's labels are sources of heat. By conjugate gradients."""
    residual = indicator / indicator.sum(axis=0)
    residual -= residual.mean(axis=1, keepdims=True)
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
