"""The growing prior: which predictions count as examples, layer by layer."""

import numpy as np

from ds2cf.arrays import Array, group_rows
from ds2cf.solver.tuning import TUNING


def trusted_share(depth: float) -> float:
    """The share of predictions trusted `depth` layers after the first. The number of layers plays no part."""
    return min(TUNING.max_trust, TUNING.first_trust + TUNING.trust_a_layer * depth)


def most_confident(scores: Array, share: float) -> Array:
    """In each predicted class, the rows with the widest margins: `share` of them."""
    top_two = np.sort(scores, axis=1)[:, -2:]
    margin = top_two[:, 1] - top_two[:, 0]
    chosen = [
        rows[np.argsort(-margin[rows])[: round(share * len(rows))]]
        for rows in group_rows(scores.argmax(axis=1)).values()
    ]
    return np.concatenate(chosen) if chosen else np.empty(0, int)
