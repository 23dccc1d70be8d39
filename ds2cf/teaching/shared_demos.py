"""Demos of the sample sets, which all visitors share: a class that opens one link costs one fit."""

from collections import defaultdict
from functools import cache, lru_cache
from threading import Lock, Thread

from ds2cf.images import load_sample
from ds2cf.teaching.demos import SCENES, Demo, Recipe, foil_recipe, opening_recipe, run_demo

# Those who ask for one recipe at once wait for the first of them.
_TURNS: dict[int, Lock] = defaultdict(Lock)
_OPENING = [
    recipe
    for figure in "46"
    for name, scene in SCENES.items()
    for recipe in (opening_recipe(figure, name), foil_recipe(figure, opening_recipe(figure, name)))
    if scene.sample and recipe
]


def sample_demo(recipe: Recipe) -> Demo:
    with _TURNS[hash(recipe) % 256]:
        return (_opening_demo if recipe in _OPENING else _recent_demo)(recipe)


@cache
def fit_ahead() -> Thread:
    """Once a server: while a class looks at its first figure, the others are fitted."""
    thread = Thread(target=lambda: [sample_demo(recipe) for recipe in _OPENING])
    thread.start()
    return thread


def _fit(recipe: Recipe) -> Demo:
    return run_demo(recipe, load_sample(recipe.scene.sample or ""))


_opening_demo, _recent_demo = cache(_fit), lru_cache(maxsize=64)(_fit)
