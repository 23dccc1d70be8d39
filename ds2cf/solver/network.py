"""Algorithm 1: the loop over layers, and over iterations within a layer."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial
from time import perf_counter

import numpy as np

from ds2cf.arrays import Array, sample_rows, squared_norm
from ds2cf.clustering import cosine_kmeans, name_clusters
from ds2cf.errors import InputError
from ds2cf.solver.factors import Constraints, Factors, SignedKernel, start_factors
from ds2cf.solver.fusion import Fusion
from ds2cf.solver.geometry import Geometry
from ds2cf.solver.graphs import BlockGraph, DataGraph, NeighbourGraph, feature_graph
from ds2cf.solver.labeller import Labeller
from ds2cf.solver.results import Layer, Readout, Solution, Step
from ds2cf.solver.settings import Settings
from ds2cf.solver.structure import Structure

MAX_CLASSES = 1000
MAX_FEATURES = 12_288
_FEATURE_GRAPH_SAMPLE = 2000


@dataclass(frozen=True)
class Progress:
    """Sent to the callback after each iteration. Layers and iterations count from 1."""

    layer: int
    n_layers: int
    iteration: int


Callback = Callable[[Progress], bool | None]
Observer = Callable[[Step], None]


def solve(
    X: Array | Geometry,
    given: Array,
    n_classes: int,
    settings: Settings,
    seed: int | None,
    callback: Callback | None = None,
    observer: Observer | None = None,
) -> Solution:
    """Fit the layers. A true result from `callback` stops; the unfinished layer is kept only if it is the first."""
    geometry = X if isinstance(X, Geometry) else Geometry(X, seed)
    _check_size(geometry.X, n_classes)
    network = _Network(geometry, given, n_classes, settings, np.random.default_rng(seed), observer)
    predictor_labels = network.labeller.raw.argmax(axis=1)
    layers: list[Layer] = []
    for depth in range(settings.n_layers):
        layer = network.fit_layer(depth, callback or (lambda _: False))
        if layer.stop_reason != "stopped" or not layers:
            layers.append(layer)
            network.keep()
        if layer.stop_reason == "stopped":
            break
    return Solution(tuple(layers), network.readout(), predictor_labels)


def _check_size(X: Array, n_classes: int) -> None:
    if n_classes < 2:
        found = "only one class has" if n_classes else "no image has"
        raise InputError(f"At least two classes need a label, and {found} one.")
    if n_classes > MAX_CLASSES:
        raise InputError(f"There are {n_classes:,} classes; the limit is {MAX_CLASSES:,}.")
    if X.shape[1] > MAX_FEATURES:
        raise InputError(f"There are {X.shape[1]:,} features; the limit is {MAX_FEATURES:,}, since S^U is D × D.")


class _Network:
    def __init__(
        self,
        geometry: Geometry,
        given: Array,
        n_classes: int,
        settings: Settings,
        rng: np.random.Generator,
        observer: Observer | None,
    ) -> None:
        self.X, self.total_energy, self._observer = geometry.X, geometry.energy, observer
        self.given, self.n_classes, self.settings, self.rng = given, n_classes, settings, rng
        self.labeller = Labeller(geometry, given, n_classes, settings)
        self.feature_graph = feature_graph(
            self.X[sample_rows(len(self.X), _FEATURE_GRAPH_SAMPLE, rng)], settings.zero_diagonal
        )
        self.fusion = Fusion(settings.error_correction)
        self.factors: Factors | None = None

    @property
    def groups(self) -> Array:
        return self.labeller.classes if self.settings.fine_tuning else np.zeros_like(self.given)

    def fit_layer(self, depth: int, callback: Callback) -> Layer:
        settings, started = self.settings, perf_counter()
        classes = self.labeller.classes
        factors, fixed = self._start_layer(depth)
        self._observe("start", depth, 0, factors, fixed)
        rows, stop_reason = [], "max_iter"
        for iteration in range(1, settings.max_iter + 1):
            row = self._iterate(factors, fixed, depth, iteration)
            changed, classes = np.count_nonzero(self.labeller.classes != classes), self.labeller.classes
            rows.append(row | {"labels_changed": changed, "seconds": perf_counter() - started})
            prefix = "delta" if settings.stop_on == "absolute" else "relative"
            if callback(Progress(depth + 1, settings.n_layers, iteration)):
                stop_reason = "stopped"
                break
            if max(row[f"{prefix}_w"], row[f"{prefix}_v"]) <= settings.tolerance:
                stop_reason = "converged"
                break
        return self._finish_layer(factors, stop_reason, {key: np.array([row[key] for row in rows]) for key in rows[0]})

    def keep(self) -> None:
        """Remember what labelling new images needs, in case the next layer is stopped."""
        assert self.factors is not None
        labeller = self.labeller
        self._kept = (copy(labeller), labeller.predictor.P, (self.factors.B, self.factors.V), self.mapping)

    def readout(self) -> Readout:
        """With a growing prior, P is fitted once more on every prediction, so it holds what the graph added."""
        labeller, P, coefficients, mapping = self._kept
        if self.settings.growing_prior:
            P = labeller.fit_predictor(1.0, coefficients)
        gap = labeller.gap(labeller.predictor.features @ P + labeller.intercept)
        lift, P = labeller.lift.folded(P)
        return Readout(lift, P, labeller.intercept, gap, self.settings.soft_labels, mapping[-self.n_classes :])

    def _start_layer(self, depth: int) -> tuple[Factors, Constraints]:
        labeller, earlier = self.labeller, self.factors
        if earlier is not None:
            labeller.start_layer(depth, (earlier.B, earlier.V) if self._factors_mean_something(earlier) else None)
        self.factors = factors = start_factors(
            self.X, labeller.A, self.n_classes, earlier, self.settings.init, self.rng
        )
        if labeller.links is not None:
            self.data_graph: DataGraph = NeighbourGraph(labeller.links, self.groups)
        elif earlier is None:
            self.data_graph = BlockGraph(self.X, self.given, self.groups, self.settings, self.rng)
        else:
            self.data_graph.regroup(self.groups)
        structure = Structure(self.X if earlier is None else factors.V, self.given, self.groups)
        return factors, Constraints(structure, self.feature_graph, self.data_graph, SignedKernel(labeller.raw))

    def _iterate(self, factors: Factors, fixed: Constraints, depth: int, iteration: int) -> dict[str, float]:
        """Steps 1 to 6. Returns the iteration's row of the history."""
        settings, labeller, W, V = self.settings, self.labeller, factors.W, factors.V
        done = partial(self._observe, depth=depth, iteration=iteration, factors=factors, fixed=fixed)
        factors.step_W(fixed, settings)
        done("W")
        factors.step_Z(fixed, settings)
        done("Z")
        self.feature_graph.update(factors.U)
        self.data_graph.update(factors.V)
        done("graphs")
        if settings.refit == "iteration" and self._factors_mean_something(factors):
            labeller.refit(labeller.share, (factors.B, factors.V))
            factors.set_labels(labeller.A)
            fixed.kernel = SignedKernel(labeller.raw)
            done("labels")
            self.data_graph.regroup(self.groups)
            fixed.structure = Structure(factors.V, self.given, self.groups)
        else:
            fixed.structure.update(factors.V)
        done("structure")

        terms = self._terms(factors, fixed)
        delta_w, delta_v = squared_norm(factors.W - W), squared_norm(factors.V - V)
        return terms | {
            "objective": sum(terms.values()),
            "delta_w": delta_w,
            "delta_v": delta_v,
            "relative_w": delta_w / max(squared_norm(W), 1e-30),
            "relative_v": delta_v / max(squared_norm(V), 1e-30),
        }

    def _observe(self, name: str, depth: int, iteration: int, factors: Factors, fixed: Constraints) -> None:
        if self._observer is None:
            return
        labeller = self.labeller
        terms = self._terms(factors, fixed)
        self._observer(
            Step(
                name=name,
                layer=depth + 1,
                iteration=iteration,
                W=factors.W,
                Z=factors.Z,
                B=factors.B,
                U=factors.U,
                V=factors.V,
                A=labeller.A,
                scores=labeller.scores,
                classes=labeller.classes,
                feature_graph=self.feature_graph.weights.copy(),
                data_graph=self.data_graph.matrix().toarray(),
                structure=fixed.structure.times(np.eye(len(self.X), dtype=self.X.dtype)),
                terms=terms,
            )
        )

    def _terms(self, factors: Factors, fixed: Constraints) -> dict[str, float]:
        gamma, labeller = self.settings.gamma, self.labeller
        terms = factors.terms(fixed, self.settings, self.total_energy)
        return terms | {"label_fit": gamma * labeller.label_fit(), "sparsity": gamma * labeller.sparsity()}

    def _factors_mean_something(self, factors: Factors) -> bool:
        """After a random start, P waits until R keeps most weight within classes, or R would pull it off for good."""
        if self.settings.init == "classes":
            return True
        responses = self.labeller.A.T @ factors.B @ factors.mapping.T
        return bool(np.trace(responses) > 0.75 * responses.sum())

    def _finish_layer(self, factors: Factors, stop_reason: str, history: dict[str, Array]) -> Layer:
        """Steps 8 and 9. K-means starts from the labelled images' mean in each class."""
        labeller = self.labeller
        accuracy = labeller.leave_one_out_accuracy() if self.settings.error_correction else 0.0
        fused, (embedding, self.mapping) = self.fusion.correct(accuracy, factors.V, factors.mapping)
        clusters, _ = cosine_kmeans(embedding, labeller.indicator.T @ embedding)
        return Layer(
            labels=name_clusters(clusters, self.given, self.n_classes),
            embedding=embedding,
            stop_reason=stop_reason,
            fused=fused,
            history=history,
            scores=labeller.scores,
            bases=factors.B,
            feature_graph=self.feature_graph.weights.copy(),
            sparse_data_graph=self.data_graph.matrix(),
            given=self.given,
            groups=self.groups,
        )
