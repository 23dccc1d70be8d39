"""The small fits behind the paper's Figs. 4 to 6."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ds2cf.arrays import Array, sample_rows
from ds2cf.errors import InputError
from ds2cf.features.sets import set_features
from ds2cf.images import ImageSet
from ds2cf.scoring.metrics import hidden_accuracy
from ds2cf.scoring.splits import hide_labels
from ds2cf.solver.network import solve
from ds2cf.solver.results import Layer
from ds2cf.solver.settings import PRESETS, Settings

# Neither needs a download.
_FEATURES = {"paper": "pixels", "enhanced": "patches"}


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
        "Not in the paper: four similar digits with few labels, which leave depth something to do. It opens on the "
        "enhanced preset, whose prior grows with each layer; the paper's own is under “What if…”.",
        preset="enhanced",
    ),
    "Fashion": Scene("fashion", 10, 20, 40, "Fashion-MNIST, as in the paper's Fig. 6, cut to 20 images a class."),
    "Yours": Scene(None, 4, 72, 39, _OWN),
}
_CONVERGENCE_SCENES = SCENES | {
    "Faces": Scene("faces", 10, 10, 40, "ORL faces stand in for MIT CBCL: 10 people, 10 images each."),
    "Yours": Scene(None, 10, 20, 40, _OWN),
}
# Scenes on which the claim gets a verdict whatever the seed. On Faces and Objects, layer 1's blocks are clean already.
OPENING_SCENES = {"4": "Harder", "5": "Harder", "6": "Faces"}


@dataclass(frozen=True)
class Recipe:
    """All that decides a demo."""

    scene: Scene
    preset: str
    settings: Settings
    label_percent: int
    seed: int = 0


def opening_recipe(figure: str, scene_name: str, preset: str | None = None) -> Recipe:
    """S^V is kept as dense blocks, as the paper draws it. Fig. 6 has the paper's random start and stopping rule."""
    scene = (_CONVERGENCE_SCENES if figure == "6" else SCENES)[scene_name]
    preset = preset or scene.preset
    n_layers, init = (3, "random") if figure == "6" else (4, "classes")
    settings = replace(PRESETS[preset], n_layers=n_layers, init=init, stop_on="absolute", graph="blocks")
    return Recipe(scene, preset, settings, scene.label_percent)


def foil_recipe(figure: str, recipe: Recipe) -> Recipe | None:
    """A second fit, where the first alone would mislead.

    A random start may stop on a plateau, which a start from the class means shows up. And Figs. 4 and 5 open on the
    enhanced preset, whose verdict is not one on the paper's own method.
    """
    if figure == "6":
        warm = replace(recipe, settings=replace(recipe.settings, init="classes", n_layers=1))
        return warm if recipe.settings.init == "random" else None
    opening = OPENING_SCENES[figure]
    return opening_recipe(figure, opening, "paper") if recipe == opening_recipe(figure, opening) else None


@dataclass(frozen=True, eq=False)
class Demo:
    images: ImageSet
    settings: Settings
    layers: tuple[Layer, ...]
    predictor_labels: Array

    @cached_property
    def truth(self) -> Array:
        return self.images.codes()

    @property
    def accuracies(self) -> tuple[float, ...]:
        return tuple(hidden_accuracy(self.truth, layer.labels, layer.given) for layer in self.layers)


def run_demo(recipe: Recipe, source: ImageSet) -> Demo:
    images = draw_images(recipe.scene, source, recipe.seed)
    X = set_features(images, _FEATURES[recipe.preset])
    given = hide_labels(images.codes(), recipe.label_percent / 100, recipe.seed)
    solution = solve(X, given, len(images.classes), recipe.settings, recipe.seed)
    return Demo(images, recipe.settings, without_feature_graphs(solution.layers), solution.predictor_labels)


def without_feature_graphs(layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
    """S^U is D × D: most of a small fit's memory, and of no use to a figure that does not show it."""
    return tuple(replace(layer, feature_graph=np.empty((0, 0))) for layer in layers)


def draw_images(scene: Scene, source: ImageSet, seed: int) -> ImageSet:
    if len(source.classes) < 2:
        raise InputError("These figures need images with labels in at least two classes.")
    rng = np.random.default_rng(seed)
    if isinstance(scene.classes, int):
        chosen = sample_rows(len(source.classes), scene.classes, rng).tolist()
    else:
        chosen = [source.classes.index(name) for name in scene.classes]
    codes = source.codes()
    members = [np.flatnonzero(codes == code) for code in chosen]
    return source.subset(np.concatenate([rows[sample_rows(len(rows), scene.images_a_class, rng)] for rows in members]))
