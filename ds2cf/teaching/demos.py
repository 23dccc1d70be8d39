"""The small fits behind the paper's Figs. 4 to 6, and what they measure."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ds2cf.arrays import Array, sample_rows
from ds2cf.errors import InputError
from ds2cf.features.sets import set_features
from ds2cf.images import ImageSet
from ds2cf.runs.settings import DEFAULT_FEATURES
from ds2cf.scoring.splits import hide_labels
from ds2cf.solver.network import solve
from ds2cf.solver.results import Layer
from ds2cf.solver.settings import preset_settings


@dataclass(frozen=True)
class Scene:
    """`sample` is None for the user's own set. `classes` is a number to draw at random, or their names."""

    sample: str | None
    classes: int | tuple[str, ...]
    images_a_class: int
    label_percent: int
    stands_in: str
    preset: str = "paper"


_OWN = "These are your own images, drawn as the paper draws its own."
SCENES = {
    "Faces": Scene("faces", 2, 10, 40, "ORL faces stand in for AR: 10 images a person, where AR has 26."),
    "Objects": Scene(
        "objects", 4, 72, 39, "Rendered objects stand in for COIL100: 28 labelled views and 44 unlabelled."
    ),
    "Harder": Scene(
        "digits",
        ("3", "5", "8", "9"),
        60,
        5,
        "Not in the paper: four similar digits, 3, 5, 8 and 9. The paper's settings leave depth little to do, "
        "so this one has few labels and uses the enhanced preset, whose prior grows with each layer.",
        preset="enhanced",
    ),
    "Fashion": Scene("fashion", 10, 20, 40, "Fashion-MNIST, as in the paper's Fig. 6, cut to 20 images a class."),
    "Yours": Scene(None, 4, 72, 39, _OWN),
}
CONVERGENCE_SCENES = SCENES | {
    "Faces": Scene("faces", 10, 10, 40, "ORL faces stand in for MIT CBCL: 10 people, 10 images each."),
    "Yours": Scene(None, 10, 20, 40, _OWN),
}


@dataclass(frozen=True, eq=False)
class Demo:
    images: ImageSet
    layers: tuple[Layer, ...]

    @property
    def truth(self) -> Array:
        return self.images.codes()


def run_demo(scene: Scene, source: ImageSet, label_share: float, seed: int, changes: Mapping[str, Any]) -> Demo:
    """S^V is always kept as dense blocks here, as the paper draws it."""
    images = _draw(scene, source, np.random.default_rng(seed))
    settings = preset_settings(scene.preset, {**changes, "graph": "blocks"})
    X = set_features(images, DEFAULT_FEATURES[scene.preset])
    given = hide_labels(images.codes(), label_share, seed)
    return Demo(images, solve(X, given, len(images.classes), settings, seed).layers)


def _draw(scene: Scene, source: ImageSet, rng: np.random.Generator) -> ImageSet:
    if len(source.classes) < 2:
        raise InputError("These figures need images with labels in at least two classes.")
    if isinstance(scene.classes, int):
        chosen = sample_rows(len(source.classes), scene.classes, rng).tolist()
    else:
        chosen = [source.classes.index(name) for name in scene.classes]
    codes = source.codes()
    members = [np.flatnonzero(codes == code) for code in chosen]
    return source.subset(np.concatenate([rows[sample_rows(len(rows), scene.images_a_class, rng)] for rows in members]))
