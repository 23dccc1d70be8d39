"""The L2,1 label predictor P (Eqs. 27–28), solved in the smaller of N and D."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from ds2cf.arrays import Array, row_blocks, row_norms, spread_rows
from ds2cf.solver.tuning import TUNING
from ds2cf.threads import one_thread

# B and V, whose product is R.
Coefficients = tuple[Array, Array]


class Design:
    """The features that P reads, a row an image. No label touches it.

    The self-expression term is a sum over all images, so in a large set it is estimated from `limit` of them.
    """

    def __init__(self, features: Array, limit: int) -> None:
        self.features, self.sampled = features, np.sort(spread_rows(len(features), limit))
        self.sample = features if len(features) <= limit else features[self.sampled]

    @cached_property
    def sample_gram(self) -> Array:
        return (self.sample.T @ self.sample).astype(np.float64)

    def weighted_gram(self, weights: Array, earlier: "Predictor | None") -> Array:
        """Xᵀ diag(weights) X. Few weights change from one fit to the next, so only their rows are read."""
        gram, change = np.zeros((self.features.shape[1],) * 2), weights
        if earlier is not None:
            gram, change = earlier.gram.copy(), weights - earlier.weights
        for sign, add in ((1, np.add), (-1, np.subtract)):
            rows = np.flatnonzero(sign * change > 0)
            for block in row_blocks(len(rows), 2048):
                scaled = self.features[rows[block]]
                scaled *= np.sqrt(np.abs(change[rows[block], None]))
                add(gram, scaled.T @ scaled, out=gram)
        return gram


class _System:
    """A symmetric one is factorised once. Rounding can leave it short of definite, and then it is solved plainly."""

    def __init__(self, matrix: Array, symmetric: bool) -> None:
        self.matrix, self._lower = matrix, None
        if symmetric:
            with one_thread(), suppress(np.linalg.LinAlgError):
                self._lower = np.linalg.cholesky(matrix)

    @one_thread()
    def solve(self, wanted: Array) -> Array:
        if self._lower is None:
            return np.linalg.solve(self.matrix, wanted)
        return solve_triangular(self._lower.T, self._forward(wanted), check_finite=False)

    @one_thread()
    def quadratic(self, rows: Array) -> Array:
        """xᵀM⁻¹x for each row x."""
        if self._lower is None:
            return np.einsum("ij,ji->i", rows, self.solve(rows.T))
        return np.square(self._forward(rows.T)).sum(axis=0)

    def _forward(self, wanted: Array) -> Array:
        return solve_triangular(self._lower, wanted, lower=True, check_finite=False)


@dataclass(frozen=True, eq=False)
class Predictor:
    """One solution of Eq. 28. `gram` is the weighted D × D Gram matrix or, when N < D, the N × N kernel."""

    P: Array
    weights: Array
    targets: Array
    gram: Array
    system: _System

    def reweighting(self) -> Array:
        """The diagonal b for the next step, relative to the mean row."""
        lengths = row_norms(self.P.astype(np.float64))
        mean = lengths.mean() + 1e-12
        return mean / np.maximum(lengths, TUNING.row_floor * mean)

    def left_out_scores(self, design: Design, rows: Array) -> Array:
        """The scores that each of these rows would get if the fit had left out its target, in closed form."""
        features = design.features[rows]
        if _is_dual(design):
            leverage = _System(self.system.matrix.T, False).solve(self.gram[:, rows])[rows, np.arange(len(rows))]
        else:
            leverage = self.system.quadratic(features)
        # The left-out residual is the fitted one over 1 − h.
        residuals = self.targets[rows] - features @ self.P
        return self.targets[rows] - residuals / np.maximum(1 - leverage * self.weights[rows], 1e-6)[:, None]


def fit_predictor(
    design: Design,
    weights: Array,
    targets: Array,
    sparsity: float,
    earlier: Predictor | None = None,
    rho: float = 0,
    factors: Coefficients | None = None,
) -> Predictor:
    """Minimises Σ w_i‖y_i − Pᵀx_i‖² + ρ‖PᵀX − PᵀXR‖² + λ tr(Pᵀ diag(b) P), with R = BVᵀ never formed.

    b comes from the `earlier` predictor. Before there are factors, ρ is unused.
    """
    features, weighted = design.features, weights[:, None] * targets
    penalty = np.ones(features.shape[1]) if earlier is None else earlier.reweighting()
    factors = factors if rho else None
    if _is_dual(design):
        # With C = diag(w) + ρ(I−R)(I−R)ᵀ and K = Xᵀb⁻¹X: P = b⁻¹X(CK + λI)⁻¹ diag(w)Y.
        scaled = features / np.sqrt(penalty).astype(features.dtype)
        gram = (scaled @ scaled.T).astype(np.float64)
        matrix = weights[:, None] * gram + sparsity * np.eye(len(gram))
        if factors is not None:
            B, V = (factor.astype(np.float64) for factor in factors)
            residual = gram - V @ (B.T @ gram)
            matrix += rho * (residual - B @ (V.T @ residual))
        system = _System(matrix, symmetric=False)
        P = features.T @ system.solve(weighted).astype(features.dtype) / penalty[:, None]
    else:
        gram = design.weighted_gram(weights, earlier)
        rows = np.flatnonzero(weights)
        wanted = np.sum([weighted[rows[block]].T @ features[rows[block]] for block in row_blocks(len(rows))], axis=0).T
        matrix = gram.copy() if factors is None else _self_expression(design, *factors, rho) + gram
        matrix[np.diag_indices(len(matrix))] += sparsity * penalty
        system = _System(matrix, symmetric=True)
        P = system.solve(wanted)
    return Predictor(P.astype(features.dtype), weights, targets, gram, system)


def _is_dual(design: Design) -> bool:
    return len(design.features) < design.features.shape[1]


def _self_expression(design: Design, B: Array, V: Array, rho: float) -> Array:
    """ρX(I−R)(I−R)ᵀXᵀ = ρ(XXᵀ − (XV)Uᵀ − U(XV)ᵀ + UVᵀVUᵀ)."""
    scale = len(design.features) / len(design.sampled)
    B, V = scale * B[design.sampled], V[design.sampled]
    U, XV = np.split((np.hstack([B, V]).T @ design.sample).T.astype(np.float64), 2, axis=1)
    half = U @ (V.T @ V) / 2 - XV
    term = np.hstack([half, U]) @ np.hstack([U, half]).T
    term += design.sample_gram
    term *= rho * scale
    return term
