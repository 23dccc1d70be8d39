import numpy as np
import pytest
from numpy.testing import assert_allclose

from ds2cf import DS2CFNet
from ds2cf.arrays import one_hot, unit_rows
from ds2cf.solver import graphs
from ds2cf.solver.enhanced import neighbours, propagation
from ds2cf.solver.enhanced.neighbour_graph import NeighbourGraph
from ds2cf.solver.geometry import Geometry
from ds2cf.solver.network import solve
from ds2cf.solver.predictor import Design, fit_predictor
from ds2cf.solver.settings import PRESETS, preset_settings
from ds2cf.solver.tuning import TUNING
from tests.helpers import planted
from tests.solver import dense


@pytest.mark.parametrize("width", [12, 90], ids=["N>D", "N<D"])
def test_the_whole_paper_preset(width):
    X, _, given = planted(width=width, noise=2.5)
    options = {"max_iter": 4, "tolerance": 0, "error_correction": False}
    layers = solve(X, given, 3, preset_settings("paper", options | {"n_layers": 3}), 0).layers
    reference = dense.dense_layers(X, given, DS2CFNet("paper", 3, options=options))
    for layer, expected in zip(layers, reference, strict=True):
        found = {"V": layer.embedding, "SU": layer.feature_graph, "SV": layer.data_graph(), "Q": layer.structure()}
        for name, matrix in found.items():
            assert_allclose(matrix, expected[name], rtol=1e-5, atol=1e-8, err_msg=name)
        assert layer.history["objective"][-1] == pytest.approx(expected["objective"])


@pytest.mark.parametrize("width", [12, 90], ids=["N>D", "N<D"])
def test_the_predictor_as_weights_come_and_go(width):
    X, truth, _ = planted(width=width, noise=3)
    rng, targets = np.random.default_rng(0), one_hot(truth, 3)
    B, V = rng.random((2, len(X), 4)) / 8
    design, predictor = Design(X, len(X)), None
    for _ in range(3):
        weights, penalty = (
            rng.choice([0, 0.3, 1], len(X)),
            0.05 * (predictor.reweighting() if predictor else np.ones(width)),
        )
        expected = dense.predictor(X.T, weights, targets, B @ V.T, 0.2, penalty)
        predictor = fit_predictor(design, weights, targets, 0.05, predictor, 0.2, (B, V))
        assert_allclose(predictor.P, expected, atol=1e-9)

    rows = np.flatnonzero(weights)
    for row, scores in zip(rows, predictor.left_out_scores(design, rows), strict=True):
        without = weights * (np.arange(len(X)) != row)
        assert_allclose(scores, X[row] @ dense.predictor(X.T, without, targets, B @ V.T, 0.2, penalty), atol=1e-8)


def linked(X, truth):
    candidates, distances = neighbours.nearest_neighbours(X, 8, np.random.default_rng(0))
    return propagation.choose_links(candidates, distances, one_hot(truth, 3) - 1 / 3, 1)


@pytest.mark.parametrize("kind", ["neighbours", "blocks"])
def test_a_sparse_data_graph_steps_as_a_dense_one(kind, monkeypatch):
    monkeypatch.setattr(graphs, "MAX_BLOCK", 8)
    X, truth, given = planted(noise=3)
    rng = np.random.default_rng(0)
    if kind == "blocks":
        graph = graphs.BlockGraph(X, given, truth, PRESETS["paper"], rng)
    else:
        graph = NeighbourGraph(linked(X, truth), truth)
    V, S = rng.random((len(X), 4)), graph.matrix().toarray()
    assert not S[truth[:, None] != truth].any() and not S.diagonal().any()
    assert (S > 0).sum(axis=0).max() < 12
    assert_allclose(graph.times(V), S @ V)
    assert_allclose(graph.rebuild(V), S.T @ V)
    graph.update(V)
    stepped = graph.matrix().toarray()
    assert_allclose(stepped, dense.graph_step(S, V), atol=1e-12)
    assert np.sum((V - stepped.T @ V) ** 2) < np.sum((V - S.T @ V) ** 2)


def test_carried_scores_approach_the_exact_solution():
    X, truth, given = planted(noise=3)
    links, indicator = linked(X, truth), one_hot(given, 3)
    scores = np.random.default_rng(0).normal(size=(len(X), 3))
    one_way = links.matrix().toarray()
    weights = np.minimum(one_way, one_way.T) + TUNING.one_way_weight * abs(one_way - one_way.T)
    pull = np.where(given >= 0, TUNING.label_pull, 1)
    seeds = np.where(given[:, None] >= 0, TUNING.label_height * (indicator - 1 / 3), scores)
    exact = np.linalg.solve(np.diag(pull) + 2 * (np.diag(weights.sum(axis=1)) - weights), pull[:, None] * seeds)
    assert_allclose(propagation.carry_scores(scores, links, indicator, 2, 400), exact, atol=1e-8)


@pytest.mark.parametrize(("n", "recall"), [(300, 1), (4000, 0.95)], ids=["exact", "cells"])
def test_neighbours_are_the_nearest(n, recall):
    points = unit_rows(np.random.default_rng(0).normal(size=(n, 6)))
    found, distances = neighbours.nearest_neighbours(points, 5, np.random.default_rng(0))
    exact = 1 - points @ points.T + 9 * np.eye(n)
    assert_allclose(distances, np.take_along_axis(exact, found, axis=1), atol=1e-12)
    assert np.mean(distances <= np.sort(exact, axis=1)[:, 4:5] + 1e-12) >= recall


def test_thousands_of_copies_are_not_their_own_neighbours():
    found, _ = neighbours.nearest_neighbours(np.full((4500, 4), 0.5), 5, np.random.default_rng(0))
    assert (found != np.arange(4500)[:, None]).all()


def test_the_lift_reproduces_its_kernel():
    X, *_ = planted()
    fitted = Geometry(X, 0).space("kernel", 3).lift
    points = fitted.coordinates(X)
    kernel, centring = np.exp(fitted.bandwidth * (points @ points.T - 1)), np.eye(len(X)) - 1 / len(X)
    features = fitted.features(points)
    assert_allclose(features @ features.T, centring @ kernel @ centring / (1 - kernel.mean()), atol=5e-3)
