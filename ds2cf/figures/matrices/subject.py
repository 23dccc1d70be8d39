"""A fit as the viewer sees it, whether it is a user's run or a demo."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from ds2cf.arrays import UNLABELLED, Array, sample_rows
from ds2cf.images import ImageSet, natural_key
from ds2cf.runs.evaluation import evaluate
from ds2cf.runs.run import Run
from ds2cf.solver.results import Layer
from ds2cf.teaching.demos import Demo

# Without the mask S^V is dense.
MAX_UNMASKED = 600


@dataclass(frozen=True, eq=False)
class Subject:
    """`truth` holds places in `class_names`. The layers hold the fit's own classes, and `places` translates them."""

    title: str
    images: ImageSet
    class_names: tuple[str, ...]
    truth: Array
    places: Array
    layers: tuple[Layer, ...]
    predictor_labels: Array
    soft_rule: str
    accuracies: tuple[float, ...]  # On hidden labels, by layer; empty if there are none.

    @classmethod
    def of_run(cls, run: Run, title: str = "") -> Self:
        fit, places = run.fit, run.named(np.arange(len(run.classes)))
        evaluation = evaluate(run)
        scores = evaluation.layers if evaluation and not evaluation.cross_validated else ()
        fitted = fit.layers, fit.predictor_labels, fit.readout.rule, tuple(each.hidden_accuracy for each in scores)
        return cls(title, run.images, run.class_names, run.truth, places, *fitted)

    @classmethod
    def of_demo(cls, demo: Demo) -> Self:
        names = demo.images.classes
        fitted = demo.layers, demo.predictor_labels, demo.settings.soft_labels, demo.accuracies
        return cls("", demo.images, names, demo.truth, np.arange(len(names)), *fitted)

    @cached_property
    def labelled(self) -> Array:
        return self.layers[0].given != UNLABELLED

    @cached_property
    def labels(self) -> Array:
        """Each image's class from the predictor alone, and then after each layer. A given label stands."""
        fitted = np.stack([self.predictor_labels, *(layer.labels for layer in self.layers)])
        return self.places[np.where(self.labelled, self.layers[0].given, fitted)]

    @property
    def can_be_scored(self) -> bool:
        """Given labels are right by construction, and a few corrections were picked for being wrong."""
        known = self.truth[~self.labelled] != UNLABELLED
        return bool(known.any()) and 2 * int(known.sum()) >= len(known)

    def _subset(self, rows: Array) -> Self:
        per_image = ("labels", "embedding", "scores", "bases", "given", "groups")
        layers = tuple(
            replace(
                layer,
                sparse_data_graph=layer.sparse_data_graph[rows][:, rows],
                **{name: getattr(layer, name)[rows] for name in per_image},
            )
            for layer in self.layers
        )
        images, first = self.images.subset(rows), self.predictor_labels[rows]
        return replace(self, images=images, truth=self.truth[rows], layers=layers, predictor_labels=first)

    def unmasked(self) -> Self:
        """Both matrices as V would make them if any two images might link, on a sample of a large set."""
        sample = self._subset(sample_rows(len(self.images), MAX_UNMASKED, np.random.default_rng(0)))
        layers = tuple(
            replace(layer, sparse_data_graph=csr_array(layer.data_graph(masked=False)), groups=0 * layer.groups)
            for layer in sample.layers
        )
        return replace(sample, layers=layers)

    def with_classes(self, names: Sequence[str]) -> Self:
        moved = np.array([*map(names.index, self.class_names), UNLABELLED])
        return replace(self, class_names=tuple(names), truth=moved[self.truth], places=moved[self.places])


def aligned(first: Subject, second: Subject) -> tuple[Subject, Subject]:
    """Two fits of the same images, with one list of classes and one truth."""
    names = sorted({*first.class_names, *second.class_names}, key=natural_key)
    first, second = first.with_classes(names), second.with_classes(names)
    truth = np.where(second.truth == UNLABELLED, first.truth, second.truth)
    return replace(first, truth=truth), replace(second, truth=truth)
