import numpy as np
import pytest

from ds2cf.teaching.algorithm import SETTINGS, walk_through
from ds2cf.teaching.step_notes import STEPS


def first(step):
    moment = next(moment for moment in walk_through(0).moments if moment.step == step)
    return {matrix.name: matrix for matrix in moment.matrices}


def test_the_steps_come_in_the_papers_order_and_all_have_notes():
    steps = [moment.step for moment in walk_through(0).moments]
    assert steps[:9] == ["Start", "W", "Z", "Graphs", "Labels", "Q", "Mask", "Check", "W"]
    assert set(steps) == set(STEPS) and steps.count("Cluster") == 2


def test_the_equations_on_show_give_the_matrices_on_show():
    V, graph = first("Z")["V"].after, first("Graphs")["S^V"]
    assert pytest.approx(first("Start")["A"].after @ first("Z")["Z"].after, abs=1e-6) == V
    assert graph.after == pytest.approx(graph.before * (V @ V.T) / (V @ V.T @ graph.before), abs=1e-5)

    unlabelled = first("Check")["V"].after[6:]
    unlabelled = unlabelled / np.linalg.norm(unlabelled, axis=1, keepdims=True)
    assert first("Q")["Q"].after[6:, 6:] == pytest.approx(unlabelled @ unlabelled.T, abs=1e-5)
    classes, masked = first("Labels")["A"].after.argmax(axis=1), first("Mask")["Q"]
    assert masked.after == pytest.approx(masked.before * (classes[:, None] == classes), abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_layer_ends_when_the_changes_on_show_are_within_the_threshold(seed):
    for moment in walk_through(seed).moments:
        if moment.step == "Check":
            largest = max(np.sum((matrix.after - matrix.before) ** 2) for matrix in moment.matrices)
            assert ("within ε" in moment.outcome) == (largest <= SETTINGS.tolerance)
