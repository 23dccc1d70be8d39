"""How many images each class has, and a shift of the scores toward those sizes."""

from dataclasses import dataclass

import numpy as np

from ds2cf.arrays import UNLABELLED, Array, group_rows, one_hot, spread_rows, squared_norm
from ds2cf.solver import prior
from ds2cf.solver.enhanced.growth import most_confident
from ds2cf.solver.tuning import TUNING
from ds2cf.threads import one_thread

_EXAMPLES_A_CLASS, _MAX_EXAMPLES = 30, 1000
_INTERCEPT_FREEDOM = 30
_SAMPLE = 3000


@dataclass(frozen=True, eq=False)
class Sizes:
    """Each class's likeliest share of the images. `belief`, from 0 to 1, is how far that is a guess and not a count."""

    shares: Array
    belief: float


class Census:
    """Counts the classes with a plain ridge on `points`.

    P cannot do it: whitening shrinks a large class toward the mean, and its intercept is the very estimate, so its
    counts would feed on themselves.
    """

    def __init__(self, points: Array, given: Array, n_classes: int) -> None:
        self._points, self._given = points, given
        self._unlabelled = np.flatnonzero(given == UNLABELLED)
        self._label_counts = np.bincount(given[given != UNLABELLED], minlength=n_classes)
        self._sampled = self._unlabelled[spread_rows(len(self._unlabelled), _SAMPLE)]
        self._mean = points[self._sampled].mean(axis=0)
        self._sample = points[self._sampled] - self._mean
        self._variance = max(squared_norm(self._sample) / len(self._sample), 1e-6)
        self._limit = max(2, min(_EXAMPLES_A_CLASS, _MAX_EXAMPLES // n_classes))
        self._first_count = self._count(given)

    def sizes(self, scores: Array | None = None) -> Sizes:
        """From the given labels, and the surest of `scores`.

        Three guesses compete: the labels were shared out by class size, or drawn at random, or the classes are equal.
        The one nearest the count is believed as far as it differs by no more than few labels explain.
        """
        n_classes, n = len(self._label_counts), min(self._label_counts.mean(), self._limit)
        counted, chance = self._first_count, TUNING.first_noise / n**1.4
        if scores is not None:
            examples = self._given.copy()
            surest = self._sampled[most_confident(scores[self._sampled], TUNING.surest_share)]
            examples[surest] = scores[surest].argmax(axis=1)
            counted, chance = self._count(examples), TUNING.later_noise / n**0.5
        labels = self._label_counts
        guesses = (labels / labels.sum(), _shrunk_proportions(labels), np.full(n_classes, 1 / n_classes))
        misfits = [np.log(counted / guess).var(ddof=1) for guess in guesses]
        belief = float(1 / (1 + (min(misfits) / chance) ** 4))
        counted = counted + TUNING.first_count_kept * (self._first_count - counted)
        shares = belief * guesses[np.argmin(misfits)] + (1 - belief) * counted
        return Sizes(shares.astype(self._points.dtype), belief)

    def shift(self, scores: Array, sizes: Sizes) -> Array:
        """Sinkhorn's scaling, relaxed by the belief. It is bounded, so an image that is clearly of one class stays."""
        temperature = TUNING.shift_temperature
        soft = prior.softmax(scores[self._sampled].astype(np.float64), temperature)
        wanted = np.maximum(sizes.shares * len(self._given) - self._label_counts, 0.5)
        wanted *= len(soft) / wanted.sum()
        pull, bound = max(sizes.belief, TUNING.least_pull), TUNING.max_shift / temperature
        log_scale = np.zeros(len(wanted))
        for _ in range(15):
            log_scale = pull * np.log(wanted / ((1 / (soft @ np.exp(log_scale))) @ soft))
            log_scale = np.minimum(np.maximum(log_scale - log_scale.sum() / len(wanted), -bound), bound)
        return (log_scale * temperature).astype(scores.dtype)

    def _count(self, examples: Array) -> Array:
        """The classes' shares, by a ridge on a few examples of each, in which every class weighs the same."""
        members = [rows for label, rows in group_rows(examples).items() if label != UNLABELLED]
        rows = np.concatenate([rows[spread_rows(len(rows), self._limit)] for rows in members])
        targets = one_hot(examples[rows], len(self._label_counts))
        counts = targets.sum(axis=0)
        points = (self._points[rows] - self._mean).astype(np.float64)
        ridge = np.diag(TUNING.count_ridge * targets @ counts / counts.mean())
        with one_thread():
            dual = np.linalg.solve(points @ points.T / self._variance + _INTERCEPT_FREEDOM + ridge, targets)
        weights = (points.T @ dual / self._variance).astype(self._points.dtype)
        scores = self._sample @ weights + _INTERCEPT_FREEDOM * dual.sum(axis=0)
        soft = prior.softmax(scores, TUNING.temperature * prior.typical_gap(scores))
        return (soft.mean(axis=0) * len(self._unlabelled) + self._label_counts) / len(self._given)


def _shrunk_proportions(counts: Array) -> Array:
    """Drawn toward equal shares by as much as chance explains their spread (James–Stein)."""
    spread = counts - counts.mean()
    chi_squared = spread @ spread / counts.mean()
    return (counts.mean() + spread * (1 - (len(counts) - 1) / max(chi_squared, len(counts) - 1))) / counts.sum()
