from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from ds2cf.teaching.demos import OPENING_SCENES, foil_recipe, opening_recipe
from ds2cf.teaching.lesson import finding
from ds2cf.teaching.settling import labels_note, plateau_note, swing_note
from ds2cf.teaching.shared_demos import sample_demo


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("figure", "456")
def test_each_figure_opens_on_a_verdict_that_needs_no_lucky_seed(figure, seed):
    demo = sample_demo(replace(opening_recipe(figure, OPENING_SCENES[figure]), seed=seed))
    assert finding(figure, demo).verdict == "agrees"


def test_under_the_papers_own_preset_depth_does_not_clear_the_blocks():
    assert finding("4", sample_demo(opening_recipe("4", "Harder", "paper"))).verdict == "disagrees"


def test_layer_1_swings_from_a_random_start_and_its_objective_falls_throughout():
    recipe = opening_recipe("6", "Fashion")
    recipe = replace(recipe, settings=replace(recipe.settings, n_layers=1, max_iter=40))
    demo = sample_demo(recipe)
    assert "falls in 39 of 39 steps" in swing_note(demo.layers, demo.settings)


def test_on_faces_the_random_start_stops_on_a_plateau_without_a_swing():
    recipe = opening_recipe("6", "Faces")
    demo, foil = sample_demo(recipe), sample_demo(foil_recipe("6", recipe))
    assert not swing_note(demo.layers, demo.settings)
    assert "short of a minimum" in plateau_note(demo.layers[0], foil.layers[0])
    assert not plateau_note(foil.layers[0], demo.layers[0])


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ([[0], [0, 0]], "no iteration changes any"),
        ([[0], [7, 0], [2, 0]], "settle at once: every change (9 in all)"),
        (
            [[3, 0, 1, 0], [2, 1]],
            "7 times in all. Layer 1 takes longest to settle them: its last change is in iteration 3 of 4",
        ),
    ],
)
def test_the_note_on_labels_says_when_they_settle(changes, said):
    layers = [SimpleNamespace(history={"labels_changed": np.array(each)}, n_iter=len(each)) for each in changes]
    assert said in labels_note(layers)
