"""Robust semi-supervised adaptive CF: V = AZ, with the unlabelled rows of A learned beside a label predictor P.

‖X − E − VUᵀ‖² + α‖E‖₂,₁ + β(‖V − QV‖² + ‖XP − QXP‖²) + γ(‖A − XP‖² + λ‖P‖₂,₁)
"""

from collections.abc import Iterator

import numpy as np
from sklearn.linear_model import Ridge

from ds2cf.arrays import Array, one_hot, row_norms, safe_divide, squared_norm
from ds2cf.baselines.factorisation import CF, multiply
from ds2cf.baselines.graphs import N_NEIGHBOURS, edges_to, nearest
from ds2cf.baselines.interface import Problem, Representation

SPARSITY = 0.01
# P starts as (XXᵀ + I)⁻¹XA on the labelled images. Section IV of the DS²CF-Net paper credits this start to RS²ACF.
_START_RIDGE = 1.0
_START_NOISE = 0.01
_PREDICTOR_STEPS = 5
_MIN_ROW_NORM = 1e-6


class RS2ACF(CF):
    """A is `memberships`, Z `codes`, Q `links`. The best E has a closed form, and acts as each image's `trust`."""

    def __init__(self, problem: Problem, alpha: float, beta: float, gamma: float) -> None:
        self.alpha, self.beta, self.gamma = alpha, beta, gamma
        self.data = problem.features
        known = one_hot(problem.given, problem.n_classes, np.float32)
        ridge = Ridge(_START_RIDGE, fit_intercept=False).fit(self.data[problem.labelled], known[problem.labelled])
        self.set_predictor(ridge.coef_.T)
        self.memberships = np.where(problem.labelled[:, None], known, np.maximum(self.scores, _START_NOISE))
        noise = np.random.default_rng(problem.seed).random((problem.n_classes, problem.rank), np.float32)
        self.codes = np.eye(*noise.shape, dtype=np.float32) + _START_NOISE * noise
        super().__init__(problem, start=self.memberships @ self.codes)
        _, self.neighbours = nearest(self.data, 2 * N_NEIGHBOURS)
        self.set_links(np.full(self.neighbours.shape, 1 / self.neighbours.shape[1], np.float32))

    def set_predictor(self, predictor: Array) -> None:
        self.predictor, self.scores = predictor, self.data @ predictor

    def set_links(self, weights: Array) -> None:
        self.link_weights, self.links = weights, edges_to(self.neighbours, weights)

    def objective(self) -> float:
        errors = np.sqrt(self.squared_errors())
        kept = np.minimum(errors, self.alpha / 2)
        both = np.hstack([self.embedding, self.scores])
        prediction = squared_norm(self.memberships - self.scores) + SPARSITY * float(row_norms(self.predictor).sum())
        reconstruction = float(np.sum(kept**2 + self.alpha * (errors - kept)))
        return reconstruction + self.beta * squared_norm(both - self.links @ both) + self.gamma * prediction

    def run_round(self) -> None:
        self.step_errors()
        super().run_round()
        self.step_links()
        self.step_predictor()

    def forces_on_bases(self) -> tuple[Array, Array]:
        trusted = self.trust * self.embedding
        return self.data.T @ trusted, self.bases @ (self.embedding.T @ trusted)

    def forces_on_embedding(self) -> tuple[Array, Array]:
        pull, push = super().forces_on_embedding()
        V, Q = self.embedding, self.links
        rebuilt = Q @ V
        return self.trust * pull + self.beta * (rebuilt + Q.T @ V), self.trust * push + self.beta * (V + Q.T @ rebuilt)

    def step_embedding(self) -> None:
        pull, push = self.forces_on_embedding()
        self.codes = multiply(self.codes, self.memberships.T @ pull, self.memberships.T @ push)
        self.embedding = self.memberships @ self.codes

        pull, push = self.forces_on_embedding()
        pull = pull @ self.codes.T + self.gamma * np.maximum(self.scores, 0)
        push = push @ self.codes.T + self.gamma * (self.memberships + np.maximum(-self.scores, 0))
        free = ~self.problem.labelled
        self.memberships[free] = multiply(self.memberships, pull, push)[free]
        self.embedding = self.memberships @ self.codes

    def step_errors(self) -> None:
        errors = np.sqrt(self.squared_errors())
        share = np.divide(self.alpha / 2, errors, out=np.ones_like(errors), where=errors > self.alpha / 2)
        self.trust = share.astype(np.float32)[:, None]

    def step_links(self) -> None:
        """A projected gradient step for each image, short enough never to overshoot."""
        both = np.hstack([self.embedding, self.scores])
        candidates = both[self.neighbours]
        descent = np.einsum("ijk,ik->ij", candidates, both - self.links @ both)
        curvature = np.einsum("ijk,ijk->i", candidates, candidates)[:, None]
        self.set_links(np.maximum(self.link_weights + safe_divide(descent, curvature), 0))

    def step_predictor(self) -> None:
        """A few conjugate gradient steps on the reweighted least squares, in place of a D×D solve."""
        ridge = SPARSITY / (2 * np.maximum(row_norms(self.predictor), _MIN_ROW_NORM))[:, None]

        def curvature(predictor: Array) -> Array:
            scores = self.data @ predictor
            missed = scores - self.links @ scores
            smoothing = self.beta * (missed - self.links.T @ missed)
            return self.data.T @ (self.gamma * scores + smoothing) + self.gamma * ridge * predictor

        predictor = self.predictor
        residual = self.gamma * self.data.T @ self.memberships - curvature(predictor)
        direction = residual
        for _ in range(_PREDICTOR_STEPS):
            bent, size = curvature(direction), np.sum(residual**2, axis=0)
            length = safe_divide(size, np.sum(direction * bent, axis=0))
            predictor, residual = predictor + length * direction, residual - length * bent
            direction = residual + safe_divide(np.sum(residual**2, axis=0), size) * direction
        self.set_predictor(predictor)


def rs2acf(problem: Problem, alpha: float, beta: float, gamma: float) -> Iterator[Representation]:
    yield RS2ACF(problem, alpha, beta, gamma).fit()
