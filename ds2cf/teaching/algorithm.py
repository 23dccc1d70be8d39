"""Algorithm 1 on twelve images, one step at a time. Every matrix is the solver's own, seen through its observer."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

import numpy as np

from ds2cf.arrays import UNLABELLED, Array, unit_rows
from ds2cf.images import ImageSet, load_sample
from ds2cf.scoring.splits import hide_labels
from ds2cf.solver.network import solve
from ds2cf.solver.results import Layer, Step
from ds2cf.solver.settings import PRESETS
from ds2cf.solver.structure import Structure
from ds2cf.teaching.demos import Scene, draw_images

SETTINGS = replace(PRESETS["paper"], n_layers=2)
_SCENE = Scene("fashion", ("bag", "coat", "trainer"), 4, 50, "")
# Images are averaged down to this many pixels a side, so that S^U can be drawn whole.
_SIDE = 8


@dataclass(frozen=True, eq=False)
class Matrix:
    """`rows` and `columns` say what runs along each side: images, classes, bases or pixels."""

    name: str
    rows: str
    columns: str
    after: Array
    before: Array | None = None


@dataclass(frozen=True, eq=False)
class Moment:
    """`step` is a key of `step_notes.STEPS`, and `outcome` what the step did this time."""

    step: str
    layer: int
    iteration: int
    matrices: tuple[Matrix, ...]
    outcome: str


@dataclass(frozen=True, eq=False)
class Walk:
    """Labelled images come first, as in the paper."""

    images: ImageSet
    n_labelled: int
    moments: tuple[Moment, ...]


@lru_cache(maxsize=8)
def walk_through(seed: int) -> Walk:
    images = draw_images(_SCENE, load_sample("fashion"), seed)
    given = hide_labels(images.codes(), _SCENE.label_percent / 100, seed)
    order = np.argsort(given == UNLABELLED, kind="stable")
    images, given = images.subset(order), given[order]
    patch = images.pixels.shape[1] // _SIDE
    X = images.pixels.reshape(-1, _SIDE, patch, _SIDE, patch).mean(axis=(2, 4), dtype=np.float32)
    steps: list[Step] = []
    solution = solve(
        unit_rows(X.reshape(len(X), -1)), given, len(images.classes), SETTINGS, seed, observer=steps.append
    )
    moments = [
        moment
        for layer, (_, own) in zip(solution.layers, groupby(steps, lambda step: step.layer), strict=True)
        for moment in _moments(list(own), layer, images)
    ]
    return Walk(images, int(np.sum(given != UNLABELLED)), tuple(moments))


def _moments(steps: list[Step], layer: Layer, images: ImageSet) -> Iterator[Moment]:
    began = steps[0]
    for last, now in zip([None, *steps], steps, strict=False):
        if last is None:
            step, names = _STARTS[now.layer > 1]
            shown = [(step, _matrices(names, now), _objective(now))]
        elif now.name == "structure":
            shown, began = _closing_steps(began, last, now, layer), now
        else:
            step, names = _CHANGES[now.name]
            shown = [(step, _matrices(names, now, last), _objective(now, last) + _relabelled(now, last))]
        yield from (Moment(step, now.layer, now.iteration, matrices, outcome) for step, matrices, outcome in shown)
    hidden, truth = layer.given == UNLABELLED, images.codes()
    clusters = Matrix("Clusters", "images", "classes", np.eye(len(images.classes))[layer.labels])
    outcome = f"{np.sum((layer.labels == truth)[hidden])} of the {hidden.sum()} unlabelled images get their true class."
    fused = " This layer's V is fused with the earlier ones." * layer.fused
    V = Matrix("V", "images", "bases", layer.embedding)
    yield Moment("Cluster", began.layer, began.iteration, (V, clusters), outcome + fused)


_STARTS: tuple[tuple[str, tuple[str, ...]], ...] = (
    ("Start", ("A", "Q", "S^V", "W", "Z", "V")),
    ("Deepen", ("W", "Z", "V")),
)
_CHANGES = {
    "W": ("W", ("W",)),
    "Z": ("Z", ("Z", "V")),
    "graphs": ("Graphs", ("S^V", "S^U")),
    "labels": ("Labels", ("A", "Scores")),
}


def _closing_steps(began: Step, last: Step, now: Step, layer: Layer) -> list[tuple[str, tuple[Matrix, ...], str]]:
    """The solver does steps 5 and 6 as one, so Q before the mask is its `Structure` with a single group."""

    def unmasked(step: Step) -> Array:
        return Structure(step.V, layer.given, np.zeros_like(layer.given)).times(np.eye(len(step.V), dtype=step.V.dtype))

    cosines = unmasked(now)
    masked = Matrix("Q", "images", "images", now.structure, cosines)
    cut = np.count_nonzero((cosines > 0) & (now.structure == 0))
    delta_w, delta_v = (layer.history[key][now.iteration - 1] for key in ("delta_w", "delta_v"))
    ending = "Both are within ε, so the layer ends." if layer.stop_reason == "converged" else "The cap ends the layer."
    check = f"‖ΔW‖² = {delta_w:.2g} and ‖ΔV‖² = {delta_v:.2g}, against ε = {SETTINGS.tolerance:g}. "
    return [
        ("Q", (Matrix("Q", "images", "images", cosines, last.structure),), "Q_L, from the labels, never changes."),
        ("Mask", (masked, *_matrices(("S^V",), now, last)), f"It zeroes {cut} entries of Q. {_objective(now, last)}"),
        (
            "Check",
            _matrices(("V", "W"), now, began),
            check + (ending if now.iteration == layer.n_iter else "So it goes back to step 1."),
        ),
    ]


def _matrices(names: tuple[str, ...], now: Step, last: Step | None = None) -> tuple[Matrix, ...]:
    first = now.layer == 1
    described = {
        "W": ("W", "images" if first else "bases", "bases"),
        "Z": ("Z", "classes" if first else "bases", "bases"),
        "V": ("V", "images", "bases"),
        "A": ("A", "images", "classes"),
        "Scores": ("scores", "images", "classes"),
        "Q": ("structure", "images", "images"),
        "S^V": ("data_graph", "images", "images"),
        "S^U": ("feature_graph", "pixels", "pixels"),
    }
    return tuple(
        Matrix(name, rows, columns, getattr(now, field), getattr(last, field, None))
        for name in names
        for field, rows, columns in [described[name]]
    )


def _objective(now: Step, last: Step | None = None) -> str:
    total = sum(now.terms.values())
    if last is None:
        return f"The objective (Eq. 17) is {total:.4f}."
    return f"The objective goes from {sum(last.terms.values()):.4f} to {total:.4f}."


def _relabelled(now: Step, last: Step) -> str:
    return f" Images that change class: {np.count_nonzero(now.classes != last.classes)}." * (now.name == "labels")
