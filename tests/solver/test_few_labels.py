"""The aids for few labels, each against its plain form."""

import numpy as np
from numpy.testing import assert_allclose

from ds2cf.arrays import one_hot, unit_rows
from ds2cf.solver.enhanced.head_start import flow_reading, leaky_laplacian
from ds2cf.solver.enhanced.local_metric import local_coordinates
from ds2cf.solver.enhanced.neighbours import nearest_neighbours
from ds2cf.solver.enhanced.second_opinion import like_groups, second_opinion
from ds2cf.solver.tuning import TUNING
from tests.helpers import planted


def test_each_group_is_scored_by_a_ridge_without_its_own_predictions():
    X, truth, given = planted(noise=3)
    points, labelled, targets = X - X.mean(axis=0), given >= 0, one_hot(truth, 3) - 1 / 3
    weights = np.where(labelled, 1, np.random.default_rng(0).choice([0, 0.4], len(X)))
    groups = like_groups(unit_rows(points), 3)
    assert sorted(np.concatenate(groups)) == list(range(len(X)))
    scores = second_opinion(X, groups, weights, targets, labelled)
    for rows in groups:
        weighted = points.T * np.where(np.isin(np.arange(len(X)), rows) & ~labelled, 0, weights)
        P = np.linalg.solve(weighted @ points + TUNING.opinion_ridge * np.eye(X.shape[1]), weighted @ targets)
        assert_allclose(scores[rows], points[rows] @ P, atol=1e-9)


def test_heat_solves_the_poisson_equation():
    X, _, given = planted(noise=3)
    laplacian, known = leaky_laplacian(*nearest_neighbours(X, 12, np.random.default_rng(0))), one_hot(given, 3)
    sources = known / known.sum(axis=0)
    exact = np.linalg.solve(laplacian.toarray(), sources - sources.mean(axis=1, keepdims=True))
    assert_allclose(flow_reading(laplacian, X, known)[0], exact - exact.mean(axis=0), atol=1e-4)


def test_heat_loses_credit_only_where_links_cross_classes():
    X, truth, _ = planted(noise=1)
    neighbours, distances = nearest_neighbours(X, 12, np.random.default_rng(0))
    crossing = np.random.default_rng(0).permutation(len(X))[neighbours].astype(neighbours.dtype)
    known = one_hot(np.where(np.arange(len(X)) % 4, -1, truth), 3)
    assert flow_reading(leaky_laplacian(neighbours, distances), X, known)[1] == 1
    assert flow_reading(leaky_laplacian(crossing, distances), X, known)[1] < 0.3


def test_the_local_metric_finds_the_direction_that_neighbours_agree_on():
    rng, truth = np.random.default_rng(0), np.repeat([0, 1], 100)
    points = np.column_stack([2 * truth - 1 + rng.normal(0, 0.1, 200), rng.normal(0, 1, (200, 8))])
    neighbours = 100 * truth[:, None] + rng.integers(100, size=(200, 8))
    local = local_coordinates(points - points.mean(axis=0), neighbours)
    before, after = (np.mean((rows @ rows.T > 0) == (truth[:, None] == truth)) for rows in (points, local))
    assert before < 0.7 and after > 0.9
