"""A finished run, and what follows from it without another fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ds2cf.arrays import UNLABELLED, Array
from ds2cf.features.progress import Report, silent
from ds2cf.features.sets import set_features
from ds2cf.images import ImageSet, natural_key
from ds2cf.runs.collection import Collection, Labels, encode
from ds2cf.runs.confidence import ENOUGH_HELD_OUT, HeldOut, label_probability
from ds2cf.runs.settings import RunSettings
from ds2cf.scheduler import Scheduler
from ds2cf.solver.results import Layer, Readout


class Verdict(NamedTuple):
    """A row of the exported table."""

    file: str
    label: str
    confidence: float
    source: str  # given or predicted


@dataclass(frozen=True, eq=False)
class Fit:
    """The numbers of a run. Classes are places in `Run.classes`."""

    layers: tuple[Layer, ...]
    readout: Readout
    temperature: float
    held_out: HeldOut | None
    predictor_labels: Array
    kmeans_labels: Array
    label_support: Array
    familiarity: Array | None = None  # Scales confidence down where no label is near.

    @property
    def given(self) -> Array:
        return self.layers[-1].given

    @property
    def is_rough(self) -> bool:
        return self.held_out is None or len(self.held_out.rows) < ENOUGH_HELD_OUT


@dataclass(frozen=True, eq=False)
class Run:
    """`classes` names the fit's classes; after a merge, two share a name. `reviewed`: files labelled since the fit."""

    collection: Collection
    settings: RunSettings
    classes: tuple[str, ...]
    fit: Fit
    reviewed: tuple[str, ...] = ()

    @property
    def images(self) -> ImageSet:
        return self.collection.images

    @property
    def edited(self) -> bool:
        """Whether a new fit would see other labels."""
        return bool(self.reviewed) or len(set(self.classes)) < len(self.classes)

    @property
    def was_stopped(self) -> bool:
        layers = self.fit.layers
        return len(layers) < self.settings.solver().n_layers or layers[-1].stop_reason == "stopped"

    @cached_property
    def class_names(self) -> tuple[str, ...]:
        """Every class once, with those added since the fit."""
        own = () if self.settings.groups else self.images.classes
        return tuple(sorted({*self.classes, *own, *filter(None, self.known_labels)}, key=natural_key))

    @cached_property
    def known_labels(self) -> Labels:
        return self.collection.known_labels(self.settings)

    @cached_property
    def truth(self) -> Array:
        """The known labels, as places in `class_names`."""
        return encode(self.known_labels, self.class_names)

    def named(self, fitted: Array) -> Array:
        """The fit's classes, as places in `class_names`."""
        return np.append(encode(self.classes, self.class_names), UNLABELLED)[fitted]

    @cached_property
    def verdicts(self) -> tuple[Verdict, ...]:
        last, corrections = self.fit.layers[-1], self.collection.corrections
        confidence = label_probability(last.scores, last.labels, self.fit.temperature)
        if self.fit.familiarity is not None:
            confidence = confidence * self.fit.familiarity
        verdicts = []
        for row, name in enumerate(self.images.names):
            # A starter is the program's own choice, so it counts as a prediction.
            if name in corrections or (last.given[row] != UNLABELLED and not self.settings.groups):
                verdicts.append(Verdict(name, corrections.get(name) or self.classes[last.given[row]], 1.0, "given"))
            else:
                verdicts.append(Verdict(name, self.classes[last.labels[row]], float(confidence[row]), "predicted"))
        return tuple(verdicts)

    def corrected(self, labels: Mapping[str, str]) -> Self:
        return replace(self, collection=self.collection.corrected(labels), reviewed=tuple({*self.reviewed, *labels}))

    def renamed(self, names: Mapping[str, str]) -> Self:
        classes = tuple(names.get(name, name) for name in self.classes)
        return replace(self, collection=self.collection.renamed(names), classes=classes)

    def predict(
        self, images: ImageSet, report: Report = silent, scheduler: Scheduler | None = None
    ) -> tuple[Verdict, ...]:
        """Label new images with the fitted predictor."""
        kind, colour = self.settings.features, self.images.pixels.ndim == 4
        features = set_features(images, kind, colour=colour, report=report, scheduler=scheduler)
        scores = self.fit.readout.scores(features)
        labels = scores.argmax(axis=1)
        confidence = label_probability(scores, labels, self.fit.temperature)
        return tuple(
            Verdict(name, self.classes[label], float(sure), "predicted")
            for name, label, sure in zip(images.names, labels, confidence, strict=True)
        )
