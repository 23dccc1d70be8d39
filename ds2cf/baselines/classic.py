"""The rivals that are NMF or CF with fixed graphs, tied labels or stacked layers."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ds2cf.arrays import one_hot, unit_rows
from ds2cf.baselines.factorisation import CF, NMF, stack, start_from
from ds2cf.baselines.graphs import LabelledSmoothness, neighbour_edges, neighbour_smoothness
from ds2cf.baselines.interface import Problem, Representation


def nmf(problem: Problem) -> Iterator[Representation]:
    yield NMF(problem).fit()


def cf(problem: Problem) -> Iterator[Representation]:
    yield CF(problem).fit()


def mnmf(problem: Problem) -> Iterator[Representation]:
    return stack(problem, lambda data: NMF(problem, data))


def mcf(problem: Problem) -> Iterator[Representation]:
    return stack(problem, lambda data: CF(problem, data))


def gmcf(problem: Problem, alpha: float) -> Iterator[Representation]:
    """Each layer has the neighbour graph of its own input."""
    return stack(problem, lambda data: CF(problem, data, image_graph=neighbour_smoothness(data, alpha)))


def dnmf(problem: Problem, alpha: float, beta: float) -> Iterator[Representation]:
    yield _with_dual_graphs(NMF, problem, alpha, beta).fit()


def gcf(problem: Problem, alpha: float, beta: float) -> Iterator[Representation]:
    yield _with_dual_graphs(CF, problem, alpha, beta).fit()


def semignmf(problem: Problem, alpha: float) -> Iterator[Representation]:
    yield NMF(problem, image_graph=LabelledSmoothness(neighbour_edges(problem.features), problem.given, alpha)).fit()


def cnmf(problem: Problem) -> Iterator[Representation]:
    yield _with_tied_labels(NMF, problem).fit()


def ccf(problem: Problem) -> Iterator[Representation]:
    yield _with_tied_labels(CF, problem).fit()


def _with_dual_graphs(model: type[NMF], problem: Problem, alpha: float, beta: float) -> NMF:
    return model(
        problem,
        image_graph=neighbour_smoothness(problem.features, alpha),
        feature_graph=neighbour_smoothness(problem.features.T, beta),
    )


def _with_tied_labels(model: type[NMF], problem: Problem) -> NMF:
    """V = AZ with the A of Eq. 5: a column for each class, then one for each unlabelled image."""
    features, given, labelled = problem.features, problem.given, problem.labelled
    columns = np.where(labelled, given, problem.n_classes + np.cumsum(~labelled) - 1)
    constraint = sparse.csr_array((np.ones(len(columns), np.float32), (np.arange(len(columns)), columns)))
    class_means = unit_rows(one_hot(given, problem.n_classes, np.float32).T @ features)
    guesses = np.where(labelled, given, np.argmax(features @ class_means.T, axis=1))
    return model(problem, groups=constraint, start=start_from(guesses, problem))
