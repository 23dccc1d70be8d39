import numpy as np
import pytest
from hypothesis import given as for_any
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ds2cf.arrays import one_hot
from ds2cf.scoring.splits import hide_labels
from ds2cf.solver import prior
from ds2cf.solver.enhanced.growth import most_confident
from ds2cf.solver.enhanced.sizes import Census
from ds2cf.solver.factors import Constraints, SignedKernel, start_factors
from ds2cf.solver.fusion import Fusion
from ds2cf.solver.graphs import BlockGraph, feature_graph
from ds2cf.solver.settings import Settings
from ds2cf.solver.structure import Structure
from tests.helpers import planted
from tests.solver import dense


def layer_problem(settings, depth, seed=0):
    """Random factors of a layer, and Eq. 18 as a dense function of W and Z."""
    X, truth, given = planted((5, 4, 5), 9, seed=seed)
    rng = np.random.default_rng(seed)
    A, F = rng.dirichlet(np.ones(3), len(X)), rng.normal(size=(len(X), 3))
    earlier = start_factors(X, A, 3, None, "random", rng) if depth else None
    factors = start_factors(X, A, 3, earlier, "random-every-layer", rng)
    Pi, Lambda = (earlier.B, earlier.mapping) if earlier else (np.eye(len(X)), np.eye(3))
    graphs = feature_graph(X, True), BlockGraph(X, given, truth, settings, rng)
    others = dense.structure(X, given, truth), graphs[0].weights, graphs[1].matrix().toarray(), F, settings
    fixed = Constraints(Structure(X, given, truth), *graphs, SignedKernel(F))
    return factors, fixed, lambda W, Z: dense.sub_problem(X.T, Pi @ W, A @ Lambda @ Z, *others)


@pytest.mark.parametrize("depth", [0, 1])
@pytest.mark.parametrize("name", ["W", "Z"])
def test_the_gradient_matches_finite_differences(name, depth):
    settings = Settings(alpha=0.7, beta=1.3, gamma=0.4)
    factors, fixed, objective = layer_problem(settings, depth)
    down, up = getattr(factors, f"{name}_gradient_parts")(fixed, settings)
    at, slopes = {"W": factors.W, "Z": factors.Z}, np.zeros_like(down)
    for index in np.ndindex(down.shape):
        nudge = np.zeros_like(down)
        nudge[index] = 1e-5
        slopes[index] = (objective(**at | {name: at[name] + nudge}) - objective(**at | {name: at[name] - nudge})) / 2e-5
    assert min(down.min(), up.min()) >= 0
    assert_allclose(2 * (up - down), slopes, rtol=1e-5, atol=1e-6)


@for_any(st.tuples(*[st.integers(-5, 5)] * 3), st.integers(0, 1), st.integers(0, 99))
def test_no_step_raises_its_sub_problem(powers, depth, seed):
    settings = Settings(1, *(10.0**power for power in powers))
    factors, fixed, objective = layer_problem(settings, depth, seed)
    for step in [factors.step_W, factors.step_Z] * 4:
        before = objective(factors.W, factors.Z)
        step(fixed, settings)
        assert objective(factors.W, factors.Z) <= before * (1 + 1e-9)
    assert sum(factors.terms(fixed, settings, 14).values()) == pytest.approx(objective(factors.W, factors.Z))


@pytest.mark.parametrize("reseed", [True, False])
def test_an_image_that_changes_class_gets_new_weights(reseed):
    X, truth, given = planted()
    moved = np.flatnonzero((given < 0) & (truth == 0))[0]
    graph = BlockGraph(X, given, truth, Settings(reseed=reseed), np.random.default_rng(0))
    graph.regroup(np.where(np.arange(len(X)) == moved, 1, truth))
    column = graph.matrix().toarray()[:, moved]
    assert not column[truth != 1].any()
    assert column.sum() == pytest.approx(1 if reseed else 0)


def test_a_layer_is_fused_only_when_accuracy_falls():
    fusion = Fusion(enabled=True)
    results = [fusion.correct(accuracy, np.array([value])) for accuracy, value in [(0.8, 1), (0.8, 10), (0.7, 100)]]
    assert [(fused, V[0]) for fused, (V,) in results] == [(False, 1), (False, 10), (True, 111)]


@pytest.mark.parametrize("rule", ["softmax", "eq13"])
def test_soft_labels_are_shares_even_for_negative_scores(rule):
    soft = prior.soft_labels(np.array([[-1.0, -2, -3], [0, 0, 0], [0.6, -0.1, 0.2]]), rule, 1)
    assert soft.min() >= 0 and soft[2].argmax() == 0
    assert_allclose(soft.sum(axis=1), 1)


@pytest.mark.parametrize("counts", [(200, 60, 20), (90, 90, 90)])
def test_class_sizes_follow_the_images_and_not_the_labels(counts):
    truth = np.repeat([0, 1, 2], counts)
    X = one_hot(truth, 12) + np.random.default_rng(0).uniform(0, 0.5, (len(truth), 12))
    given = np.concatenate([np.where(np.arange(n) < 5 * (k + 1), k, -1) for k, n in enumerate(counts)])
    assert_allclose(Census(X, given, 3).sizes().shares, np.bincount(truth) / len(truth), atol=0.01)


def test_a_small_bias_toward_one_class_is_taken_out():
    truth = np.repeat([0, 1], 300)
    X = one_hot(truth, 2) + np.random.default_rng(0).normal(0, 0.3, (600, 2))
    census = Census(X, hide_labels(truth, 0.02, 0), 2)
    shift = census.shift(X + np.array([0.2, 0]), census.sizes())
    assert shift[1] - shift[0] == pytest.approx(0.2, abs=0.07)


def test_each_class_trusts_its_widest_margins():
    scores = np.array([[9, 0], [1, 0], [8, 0], [7, 0], [0, 0.2], [0, 0.1]])
    assert sorted(most_confident(scores, 0.5)) == [0, 2, 4]
