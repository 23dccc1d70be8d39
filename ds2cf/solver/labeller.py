"""Steps 3 and 4 of Algorithm 1: refit the predictor, then rebuild the label constraint A."""

import numpy as np

from ds2cf.arrays import UNLABELLED, Array, one_hot, row_norms, squared_norm
from ds2cf.solver import prior
from ds2cf.solver.enhanced.propagation import Links, carry_scores, choose_links
from ds2cf.solver.enhanced.sizes import ClassSizes
from ds2cf.solver.geometry import Geometry
from ds2cf.solver.predictor import Predictor
from ds2cf.solver.settings import Settings

# B and V, whose product is R.
Coefficients = tuple[Array, Array]

# With one label a class, and β/γ = 100, neighbours outweigh an image's own scores 30 to 1.
REACH = 0.3
CARRIED_SHARE = 0.85
# Labels a class at which a prediction counts half as much: with many labels, its errors outweigh what it adds.
PLENTY_OF_LABELS = 50
_LEAVE_ONE_OUT_SAMPLE = 500


class Labeller:
    """After a refit it holds the predictor's own `raw` scores, the final `scores`, `classes` and `A`."""

    def __init__(self, geometry: Geometry, given: Array, n_classes: int, settings: Settings) -> None:
        X, space = geometry.X, geometry.space(settings.lift, n_classes)
        self.given, self.settings = given, settings
        self.labelled, self.unlabelled = np.flatnonzero(given != UNLABELLED), np.flatnonzero(given == UNLABELLED)
        self.indicator = one_hot(given, n_classes, X.dtype)
        self.labels_a_class = len(self.labelled) / n_classes
        self.lift = space.lift
        self.predictor = Predictor(space.features, settings.sparsity)
        self.candidates = space.neighbours if settings.graph == "neighbours" else None
        self.links: Links | None = None
        self.scores = self.indicator
        self.sizes = ClassSizes(X, given, n_classes) if settings.class_sizes and len(self.unlabelled) else None
        self.refit(0, None)

    def start_layer(self, depth: int, factors: Coefficients | None) -> None:
        """Refit for the layer `depth` after the first. With few labels, trust grows in smaller steps."""
        if self.sizes:
            self.sizes.update(self.scores)
        steps = 3 if self.labels_a_class < 3 else 2 if self.labels_a_class < 20 else 1
        for step in range(1, steps + 1) if self.settings.growing_prior else (steps,):
            self.refit(prior.trusted_share(depth - 1 + step / steps), factors)

    def refit(self, share: float, factors: Coefficients | None) -> None:
        self.share = share
        # Over centred features, a class's mean score is its share of the images. So the intercept is the estimate
        # of that share: a fitted one would let the largest predicted class grow with every layer.
        equal = np.full_like(self.indicator[0], 1 / self.indicator.shape[1])
        self.intercept = (self.sizes.shares if self.sizes else equal) * (self.settings.lift != "none")
        self.raw = self.predictor.features @ self.fit_predictor(share, factors) + self.intercept
        scores = self.raw if self.candidates is None else self._carried(self.raw, *self.candidates)
        gap = self.gap(scores)
        if self.sizes:
            scores = scores + self.sizes.shift(scores, gap)
        self.scores = scores / gap
        self.classes = np.where(self.given == UNLABELLED, scores.argmax(axis=1), self.given)
        self.A = self._constraint(prior.soft_labels(scores, self.settings.soft_labels, gap))

    def fit_predictor(self, share: float, factors: Coefficients | None) -> Array:
        """P from the given labels and `share` of the predictions, which weigh up to α / (α + γ) of a label."""
        settings = self.settings
        weights, targets = self.indicator.sum(axis=1), self.indicator.copy()
        if share and settings.growing_prior and settings.alpha:
            trusted = self.unlabelled[prior.most_confident(self.scores[self.unlabelled], share)]
            need = 1 / (1 + self.labels_a_class / PLENTY_OF_LABELS)
            weights[trusted] = need * settings.alpha / (settings.alpha + settings.gamma)
            targets[trusted, self.classes[trusted]] = 1
        if settings.class_sizes and self.intercept.any():
            # A class with more than its share of the labels would otherwise take more than its share of the images.
            counts = weights @ targets
            targets *= np.sqrt(counts.sum() * self.intercept / counts)
        rho = settings.self_expression * (len(self.labelled) / len(weights) if settings.scale_self_expression else 1)
        return self.predictor.fit(weights, targets - self.intercept, rho, factors)

    def gap(self, scores: Array) -> float:
        return prior.typical_gap(scores[self.unlabelled] if len(self.unlabelled) else scores)

    def leave_one_out_accuracy(self) -> float:
        rows = self.labelled[:: -(-len(self.labelled) // _LEAVE_ONE_OUT_SAMPLE)]
        scores = self.predictor.left_out_scores(rows) + self.intercept
        return float(np.mean(scores.argmax(axis=1) == self.given[rows]))

    def label_fit(self) -> float:
        """‖A_L − X_LᵀP‖² of Eq. 12."""
        return squared_norm(self.indicator[self.labelled] - self.raw[self.labelled])

    def sparsity(self) -> float:
        """λ‖P‖₂,₁ of Eq. 12."""
        return self.settings.sparsity * float(row_norms(self.predictor.P).sum())

    def _carried(self, raw: Array, candidates: Array, distances: Array) -> Array:
        """Mix in what the neighbours say. β/γ sets their reach, and more labels shorten it."""
        scores = (raw - raw.mean(axis=1, keepdims=True)) / self.gap(raw)
        self.links = choose_links(candidates, distances, scores, self.labels_a_class)
        reach = REACH * self.settings.beta / max(self.settings.gamma, 1e-12) / self.labels_a_class**0.5
        share = CARRIED_SHARE / self.labels_a_class**0.25
        return (1 - share) * scores + share * carry_scores(scores, self.links, self.indicator, reach)

    def _constraint(self, soft: Array) -> Array:
        """Eq. 9. Tied, a class has one column for its labelled and unlabelled images alike."""
        soft[self.labelled] = 0
        return self.indicator + soft if self.settings.tied_labels else np.hstack([self.indicator, soft])
