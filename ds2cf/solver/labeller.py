"""Steps 3 and 4 of Algorithm 1: refit the predictor, then rebuild the label constraint A."""

from dataclasses import dataclass

import numpy as np

from ds2cf.arrays import UNLABELLED, Array, one_hot, row_norms, squared_norm
from ds2cf.solver import prior
from ds2cf.solver.enhanced.growth import trusted_share
from ds2cf.solver.enhanced.refiner import Refined, Refiner
from ds2cf.solver.geometry import Geometry
from ds2cf.solver.predictor import Coefficients, Predictor, fit_predictor
from ds2cf.solver.settings import Settings

_LEAVE_ONE_OUT_SAMPLE = 300


@dataclass(frozen=True, eq=False)
class Labelling:
    """P and all that follows from it."""

    predictor: Predictor
    intercept: Array
    share: float  # Of the predictions, that P learnt from.
    raw: Array  # P's own scores.
    refined: Refined
    classes: Array
    A: Array

    @property
    def scores(self) -> Array:
        return self.refined.scores


class Labeller:
    """Makes each Labelling from an earlier one. It never changes, so its methods can be called in any order."""

    def __init__(self, geometry: Geometry, given: Array, n_classes: int, settings: Settings) -> None:
        self.given, self.settings = given, settings
        self.space = geometry.space(settings.lift, n_classes)
        self.labelled = np.flatnonzero(given != UNLABELLED)
        self.indicator = one_hot(given, n_classes, geometry.X.dtype)
        self._refiner = Refiner(geometry, given, n_classes, settings)

    def first(self) -> Labelling:
        """From the given labels alone."""
        return self._labelling(self._refiner.blank(), 0, None, None)

    def next_layer(self, earlier: Labelling, depth: int, factors: Coefficients | None) -> Labelling:
        """For the layer `depth` after the first."""
        refined = self._refiner.prepare_layer(earlier.refined, depth)
        return self._labelling(refined, trusted_share(depth), earlier.predictor, factors)

    def refit(self, earlier: Labelling, factors: Coefficients) -> Labelling:
        """Within a layer."""
        return self._labelling(earlier.refined, earlier.share, earlier.predictor, factors)

    def final_predictor(self, labelling: Labelling, factors: Coefficients) -> Array:
        """With a growing prior, P is fitted once more on every prediction, so it holds what the refining added."""
        if not self.settings.growing_prior:
            return labelling.predictor.P
        return self._fit(*self._refiner.examples(labelling.refined, 1.0), labelling.predictor, factors).P

    def gap(self, scores: Array) -> float:
        return self._refiner.gap(scores)

    def leave_one_out_accuracy(self, labelling: Labelling) -> float:
        rows = self.labelled[:: -(-len(self.labelled) // _LEAVE_ONE_OUT_SAMPLE)]
        scores = labelling.predictor.left_out_scores(self.space.design, rows) + labelling.intercept
        return float(np.mean(scores.argmax(axis=1) == self.given[rows]))

    def terms(self, labelling: Labelling) -> dict[str, float]:
        """γ‖A_L − X_LᵀP‖² and γλ‖P‖₂,₁ of Eq. 17."""
        gamma, rows = self.settings.gamma, self.labelled
        return {
            "label_fit": gamma * squared_norm(self.indicator[rows] - labelling.raw[rows]),
            "sparsity": gamma * self.settings.sparsity * float(row_norms(labelling.predictor.P).sum()),
        }

    def _labelling(
        self, before: Refined, share: float, earlier: Predictor | None, factors: Coefficients | None
    ) -> Labelling:
        examples, intercept = self._refiner.examples(before, share), self._refiner.intercept(before)
        predictor = self._fit(*examples, earlier, factors)
        raw = self.space.design.features @ predictor.P + intercept
        refined = self._refiner.refine(raw, before, examples if share else None)
        classes = np.where(self.given == UNLABELLED, refined.scores.argmax(axis=1), self.given)
        return Labelling(predictor, intercept, share, raw, refined, classes, self._constraint(refined.scores))

    def _fit(
        self, weights: Array, targets: Array, earlier: Predictor | None, factors: Coefficients | None
    ) -> Predictor:
        settings = self.settings
        rho = settings.self_expression * (len(self.labelled) / len(weights) if settings.scale_self_expression else 1)
        return fit_predictor(self.space.design, weights, targets, settings.sparsity, earlier, rho, factors)

    def _constraint(self, scores: Array) -> Array:
        """Eq. 9. Tied, a class has one column for its labelled and unlabelled images alike."""
        soft = prior.soft_labels(scores, self.settings.soft_labels, 1.0)
        soft[self.labelled] = 0
        return self.indicator + soft if self.settings.tied_labels else np.hstack([self.indicator, soft])
