"""Work that fits share must change nothing, and must carry no label from one to the next."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ds2cf import image_features
from ds2cf.scoring.splits import hide_labels
from ds2cf.solver.geometry import Geometry
from ds2cf.solver.labeller import Labeller
from ds2cf.solver.network import layer_scores, solve
from ds2cf.solver.settings import PRESETS, preset_settings
from tests.helpers import planted, sample_subset


@pytest.mark.parametrize("preset", PRESETS)
def test_a_fit_does_not_depend_on_the_fits_that_shared_its_geometry(preset):
    X, truth, given = planted(noise=3)
    settings, shared = preset_settings(preset, {"n_layers": 2}), Geometry(X, 0)
    solve(shared, np.minimum(truth, 1), 2, settings, 0)
    solve(shared, truth, 3, settings, 0)
    after, alone = (solve(rows, given, 3, settings, 0).layers[-1] for rows in (shared, X))
    assert_array_equal(after.scores, alone.scores)


def test_the_labeller_can_be_asked_in_any_order():
    X, _, given = planted(noise=3)
    labeller = Labeller(Geometry(X, 0), given, 3, PRESETS["enhanced"])
    first = labeller.first()
    second = labeller.next_layer(first, 1, None)
    labeller.next_layer(second, 2, None)
    assert_array_equal(labeller.next_layer(first, 1, None).scores, second.scores)
    assert_array_equal(labeller.first().scores, first.scores)


@pytest.mark.parametrize("changes", [{}, {"tied_labels": False}, {"refit": "iteration", "n_layers": 2}], ids=str)
def test_the_scores_of_a_fold_are_those_of_a_whole_fit(changes):
    images = sample_subset("digits", "3589", 40)
    geometry, given = Geometry(image_features(images.pixels), 0), hide_labels(images.codes(), 0.1, 0)
    arguments = geometry, given, 4, preset_settings("enhanced", changes), 0
    for scores, layer in zip(layer_scores(*arguments, lambda _: False), solve(*arguments).layers, strict=True):
        assert np.mean((scores.argmax(axis=1) == layer.labels)[given < 0]) > 0.97
    assert layer_scores(*arguments, lambda at: at.layer == 2) is None
