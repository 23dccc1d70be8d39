"""How many images each class has, and a shift of the scores toward those sizes."""

import numpy as np

from ds2cf.arrays import UNLABELLED, Array, group_rows, one_hot, spread_rows, squared_norm
from ds2cf.solver import prior

RIDGE = 0.1
SUREST_SHARE = 0.15
# The variance of log class sizes that chance explains at one label a class: from labels alone, and with predictions.
FIRST_NOISE, LATER_NOISE = 0.73, 0.45
# In units of `typical_gap`.
SHIFT_TEMPERATURE, MAX_SHIFT = 0.2, 0.15
_EXAMPLES_A_CLASS, _MAX_EXAMPLES = 30, 1000
_INTERCEPT_FREEDOM = 30
_SAMPLE = 3000


class ClassSizes:
    """`shares` is each class's likeliest share of the images; `belief` is how far that is a guess, from 0 to 1.

    The count comes from a plain ridge on X. The predictor cannot give it: whitening shrinks a large class toward the
    mean, and its intercept is the very estimate, so its counts would feed on themselves.
    """

    def __init__(self, X: Array, given: Array, n_classes: int) -> None:
        self.X, self.given = X, given
        self.unlabelled = np.flatnonzero(given == UNLABELLED)
        self.label_counts = np.bincount(given[given != UNLABELLED], minlength=n_classes)
        self.sampled = self.unlabelled[spread_rows(len(self.unlabelled), _SAMPLE)]
        self.sample = X[self.sampled]
        self.mean = self.sample.mean(axis=0)
        self.sample -= self.mean
        self.variance = max(squared_norm(self.sample) / len(self.sample), 1e-6)
        self._estimate(given, FIRST_NOISE)

    def update(self, scores: Array) -> None:
        """Count again, with the surest predictions as further examples."""
        surest = self.unlabelled[prior.most_confident(scores[self.unlabelled], SUREST_SHARE)]
        examples = self.given.copy()
        examples[surest] = scores[surest].argmax(axis=1)
        self._estimate(examples, LATER_NOISE)

    def shift(self, scores: Array, gap: float) -> Array:
        """Sinkhorn's scaling, relaxed by `belief`. It is bounded, so an image that is clearly of one class stays."""
        soft = prior.softmax(scores[self.sampled].astype(np.float64), SHIFT_TEMPERATURE * gap)
        wanted = np.maximum(self.shares * len(self.given) - self.label_counts, 0.5)
        wanted *= len(soft) / wanted.sum()
        log_scale, bound = np.zeros(len(wanted)), MAX_SHIFT / SHIFT_TEMPERATURE
        for _ in range(15):
            log_scale = self.belief * np.log(wanted / ((1 / (soft @ np.exp(log_scale))) @ soft))
            log_scale = np.clip(log_scale - log_scale.mean(), -bound, bound)
        return (log_scale * SHIFT_TEMPERATURE * gap).astype(scores.dtype)

    def _estimate(self, examples: Array, noise: float) -> None:
        """Two guesses compete: sizes in proportion to the labels, and equal sizes.

        The one nearer the count is believed as far as it differs by no more than few labels explain.
        """
        n_classes = len(self.label_counts)
        limit = max(2, min(_EXAMPLES_A_CLASS, _MAX_EXAMPLES // n_classes))
        counted = self._count(examples, limit)
        guesses = (_label_proportions(self.label_counts), np.full(n_classes, 1 / n_classes))
        misfits = [np.log(counted / guess).var(ddof=1) for guess in guesses]
        self.belief = float(1 / (1 + (min(misfits) * min(self.label_counts.mean(), limit) / noise) ** 4))
        shares = self.belief * guesses[np.argmin(misfits)] + (1 - self.belief) * counted
        self.shares = shares.astype(self.X.dtype)

    def _count(self, examples: Array, limit: int) -> Array:
        """The classes' shares, by a ridge on at most `limit` examples of each, in which every class weighs the same."""
        members = [rows for label, rows in group_rows(examples).items() if label != UNLABELLED]
        rows = np.concatenate([rows[spread_rows(len(rows), limit)] for rows in members])
        targets = one_hot(examples[rows], len(self.label_counts))
        counts = targets.sum(axis=0)
        points = (self.X[rows] - self.mean).astype(np.float64)
        ridge = np.diag(RIDGE * targets @ counts / counts.mean())
        dual = np.linalg.solve(points @ points.T / self.variance + _INTERCEPT_FREEDOM + ridge, targets)
        weights = (points.T @ dual / self.variance).astype(self.X.dtype)
        scores = self.sample @ weights + _INTERCEPT_FREEDOM * dual.sum(axis=0)
        soft = prior.softmax(scores, prior.TEMPERATURE * prior.typical_gap(scores))
        return (soft.mean(axis=0) * len(self.unlabelled) + self.label_counts) / len(self.given)


def _label_proportions(counts: Array) -> Array:
    """Drawn toward equal shares by as much as chance explains their spread (James–Stein)."""
    spread = counts - counts.mean()
    chi_squared = spread @ spread / counts.mean()
    return (counts.mean() + spread * (1 - (len(counts) - 1) / max(chi_squared, len(counts) - 1))) / counts.sum()
