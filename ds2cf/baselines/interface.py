"""What every rival is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np

from ds2cf.arrays import UNLABELLED, Array
from ds2cf.clustering import best_cosine_kmeans, name_clusters
from ds2cf.errors import InputError
from ds2cf.threads import threads_for

DEFAULT_DEPTH = 3


@dataclass(frozen=True)
class Problem:
    """`features` has a row an image; `given` holds classes 0..K−1, or UNLABELLED."""

    features: Array
    given: Array
    seed: int

    @property
    def labelled(self) -> Array:
        return self.given != UNLABELLED

    @property
    def n_classes(self) -> int:
        return int(self.given.max()) + 1

    @property
    def rank(self) -> int:
        return self.n_classes + 1

    def cluster(self, points: Array) -> Array:
        """Cosine K-means, with each cluster named after a class by the given labels."""
        return name_clusters(best_cosine_kmeans(points, self.n_classes, self.seed), self.given, self.n_classes)


@dataclass(frozen=True)
class Representation:
    """A layer of a factorisation, and its objective as the fit went. It is clustered only if asked."""

    problem: Problem
    embedding: Array
    objective: tuple[float, ...]

    @cached_property
    def labels(self) -> Array:
        return self.problem.cluster(self.embedding)


@dataclass(frozen=True)
class Prediction:
    """The one layer of a method that learns no representation."""

    labels: Array


Layer = Representation | Prediction


@dataclass(frozen=True)
class Baseline:
    """`solve(problem, **weights)` yields layers: one, or without end if the method is `deep`."""

    title: str
    solve: Callable[..., Iterable[Layer]]
    weights: Mapping[str, float] = field(default_factory=dict)
    deep: bool = False
    from_abstract: bool = False  # Its paper's equations were not to hand.

    def fit(self, X: Array, y: Array, seed: int = 0, n_layers: int = DEFAULT_DEPTH, **weights: float) -> list[Layer]:
        """X holds non-negative unit rows. The last layer's `labels` are the method's answer."""
        check_weights(self.title, weights, self.weights)
        if n_layers < 1:
            raise InputError(f"There must be at least 1 layer, not {n_layers}.")
        problem = _checked_problem(X, y, seed)
        with threads_for(len(problem.given)):
            return list(islice(self.solve(problem, **{**self.weights, **weights}), n_layers))


def check_weights(title: str, weights: Mapping[str, float], defaults: Mapping[str, float]) -> None:
    for name, value in weights.items():
        if name not in defaults:
            raise InputError(f"{title} has no weight {name}.")
        if not 0 <= value < np.inf:
            raise InputError(f"The weight {name} must be a number of 0 or more, not {value:g}.")


def _checked_problem(X: Array, y: Array, seed: int) -> Problem:
    features, given = np.ascontiguousarray(X, dtype=np.float32), np.asarray(y)
    if features.ndim != 2 or given.shape != (len(features),):
        raise InputError("There must be one row of features and one label for each image.")
    if not np.isfinite(features).all() or (features < 0).any():
        raise InputError("Features must be finite and not negative.")
    classes = np.unique(given[given != UNLABELLED])
    if len(classes) < 2 or not np.array_equal(classes, np.arange(len(classes))):
        raise InputError("The labels must hold at least 2 classes, numbered from 0 with no gaps.")
    return Problem(features, given.astype(int), seed)
