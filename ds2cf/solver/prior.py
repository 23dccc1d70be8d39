"""From label scores to soft labels."""

import numpy as np

from ds2cf.arrays import Array
from ds2cf.solver.tuning import TUNING

# In units of `typical_gap`: what held-out labels usually ask for.
PROBABILITY_TEMPERATURE = 0.17
_GAP_SAMPLE = 10_000


def typical_gap(scores: Array, rows: Array | None = None) -> float:
    """The median lead of a row's top score over the mean of its others, among `rows` (default: all)."""
    n_classes = scores.shape[1]
    rows = np.arange(len(scores)) if rows is None else rows
    sample = scores.take(rows[:: 1 + len(rows) // _GAP_SAMPLE], axis=0).T.copy()  # NumPy is slow along short rows.
    return max(float(np.median(sample.max(axis=0) - sample.mean(axis=0))) * n_classes / (n_classes - 1), 1e-6)


def softmax(scores: Array, temperature: float) -> Array:
    """Floored at e⁻³⁰: smaller shares become float32 denormals, which are slow."""
    powers = np.exp(np.maximum((scores - scores.max(axis=1, keepdims=True)) / temperature, -30))
    return powers / powers.sum(axis=1, keepdims=True)


def soft_labels(scores: Array, rule: str, gap: float) -> Array:
    """Rows of A_U. Eq. 13 is clipped at zero here, since a negative entry would turn the factors negative."""
    if rule == "softmax":
        return softmax(scores, TUNING.temperature * gap)
    clipped = np.maximum(scores, 0) + 1e-12
    return clipped / clipped.sum(axis=1, keepdims=True)
