"""How far to trust a label, learnt by refitting every layer without some of the given labels.

Leave-one-out would flatter: once predictions are trusted, a label that is left out lives on in those it caused.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ds2cf.arrays import UNLABELLED, Array
from ds2cf.scoring.splits import label_folds
from ds2cf.solver.prior import PROBABILITY_TEMPERATURE, softmax

N_FOLDS = 5
# With fewer held-out labels than this, confidence is shown as rough.
ENOUGH_HELD_OUT = 30


@dataclass(frozen=True, eq=False)
class HeldOut:
    """What fits that did not see their labels made of these `rows`: labels by layer, and the last layer's scores."""

    rows: Array
    labels: Array
    scores: Array


def cross_validate(
    given: Array,
    testable: Array,
    seed: int,
    refit: Callable[[Array, int, int], Sequence[Array] | None],
    copies: Array | None = None,
) -> HeldOut | None:
    """`refit(labels, fold, n_folds)` gives each layer's scores, or None to stop.

    Only `testable` labels are held out, and rows with one value in `copies` together.
    """
    folds = label_folds(np.where(testable, given, UNLABELLED), N_FOLDS, seed, copies)
    labels, scores = [], []
    for number, rows in enumerate(folds):
        reduced = given.copy()
        reduced[rows] = UNLABELLED
        if (layers := refit(reduced, number, len(folds))) is None:
            return None
        labels.append([layer[rows].argmax(axis=1) for layer in layers])
        scores.append(layers[-1][rows])
    return HeldOut(np.concatenate(folds), np.hstack(labels), np.vstack(scores)) if folds else None


def fit_temperature(held_out: HeldOut | None, given: Array) -> float:
    """The softmax temperature that best explains the held-out labels, drawn toward the usual one."""
    if held_out is None:
        return PROBABILITY_TEMPERATURE

    def cost(shift: float) -> float:
        shares = label_probability(held_out.scores, given[held_out.rows], PROBABILITY_TEMPERATURE * np.exp(shift))
        # The floor keeps one wrong label from deciding the result.
        return float(-np.log(shares + 1e-3).sum() + 2 * shift**2)

    return PROBABILITY_TEMPERATURE * float(np.exp(minimize_scalar(cost, bounds=(-3, 3), method="bounded").x))


def label_probability(scores: Array, labels: Array, temperature: float) -> Array:
    return softmax(scores, temperature)[np.arange(len(labels)), labels]
