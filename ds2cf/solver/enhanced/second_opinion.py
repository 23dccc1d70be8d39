"""Scores for each group of like images from a ridge that was not told what is predicted for that group.

P learns its own mistakes: a wrongly labelled group confirms itself, even when one image at a time is left out.
"""

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.spatial.distance import squareform

from ds2cf.arrays import Array, group_rows, row_blocks, spread_rows, unit_rows
from ds2cf.solver.tuning import TUNING
from ds2cf.threads import one_thread

_WARD_SAMPLE = 1500


def like_groups(points: Array, n_classes: int) -> list[Array]:
    """Ward's clusters of unit rows, several for each class. Rows beyond a sample join the nearest."""
    sample = points[spread_rows(len(points), _WARD_SAMPLE)]
    distances = np.sqrt(np.maximum(1 - squareform(sample @ sample.T, checks=False), 0))
    groups = fcluster(ward(distances), round(TUNING.groups_a_class * n_classes), "maxclust")
    if len(sample) < len(points):
        centres = unit_rows(np.stack([sample[rows].sum(axis=0) for rows in group_rows(groups).values()]))
        groups = np.concatenate([np.argmax(points[rows] @ centres.T, axis=1) for rows in row_blocks(len(points))])
    return list(group_rows(groups).values())


def second_opinion(points: Array, groups: list[Array], weights: Array, targets: Array, labelled: Array) -> Array:
    """Rows with a weight are examples. Given labels (a mask) are never left out. One inverse serves every group."""
    points = points - points.mean(axis=0)
    trusted = (weights > 0) & ~labelled
    guesses = [rows[trusted[rows]] for rows in groups]
    guesses = [rows[spread_rows(len(rows), TUNING.opinion_examples)] for rows in guesses]
    rows = np.concatenate([*guesses, np.flatnonzero(labelled), [0]])
    roots = np.append(np.sqrt(weights[rows[:-1]]), points.dtype.type(0))[:, None]  # The last is empty, for padding.
    examples, wanted = roots * points[rows], roots * targets[rows]
    counts = np.array([len(own) for own in guesses])[:, None]
    slots = np.arange(max(counts.max(), 1))
    places = np.where(slots < counts, counts.cumsum(axis=0) - counts + slots, -1)
    with one_thread():
        inverse = np.linalg.inv(examples.T @ examples + TUNING.opinion_ridge * np.eye(points.shape[1]))
        solved = examples @ inverse.astype(points.dtype)
        P = solved.T @ wanted
        # Woodbury's identity takes each group's examples out of P.
        own = solved[places].swapaxes(1, 2)
        kept = np.eye(len(slots), dtype=points.dtype) - examples[places] @ own
        without = P - own @ np.linalg.solve(kept, (wanted - examples @ P)[places])
    scores = np.empty_like(targets)
    for members, predictor in zip(groups, without, strict=True):
        scores[members] = points[members] @ predictor
    return scores
