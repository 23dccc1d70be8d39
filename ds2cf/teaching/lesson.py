"""What to look at in each of the paper's figures, and a verdict on its claim from the numbers of one run."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan

from ds2cf.solver.results import Layer

_BOXES = (
    "Green box: labelled images. Yellow box: unlabelled. Images are in order of true class, so a mistake is a stripe."
)
_NOTICEABLE = 0.01


@dataclass(frozen=True)
class Notes:
    title: str
    look: str
    equation: str
    claim: str


FIGURES = {
    "4": Notes(
        "The data graph $S^V$",
        f"A column shows which images rebuild one image's representation $V$. {_BOXES}",
        r"\min_{S^V \ge 0} \lVert V^\top - V^\top S^V \rVert_F^2 \qquad "
        r"S^V \leftarrow S^V \odot \frac{VV^\top}{VV^\top S^V} \qquad \text{(Eqs. 16, 26)}",
        "that the weights are nearly block-diagonal in every layer, and get clearer with depth.",
    ),
    "5": Notes(
        "The structure constraint $Q$",
        f"The coefficients $R$ are pulled toward it: ones from labels, and cosines of $V$ elsewhere. {_BOXES}",
        r"\min \lVert Q - R \rVert_F^2 + \lVert R \rVert_F^2 \qquad "
        r"Q = \begin{bmatrix} Q_L & 0 \\ 0 & Q_U \end{bmatrix} \qquad \text{(Eqs. 14, 15)}",
        "that $Q$ has clear blocks, which get better with depth.",
    ),
    "6": Notes(
        "Convergence",
        "How much the bases' weights $W$ and the representation $V$ change in each iteration. "
        "A layer ends when both curves are under the dashed line.",
        r"\lVert W^{t+1} - W^t \rVert_F^2 \le \varepsilon \quad \text{and} \quad "
        r"\lVert V^{t+1} - V^t \rVert_F^2 \le \varepsilon, \qquad \varepsilon = 10^{-3} \qquad \text{(Algorithm 1)}",
        "that deeper layers converge faster, and the third usually within 5 iterations.",
    ),
}


def blocks_finding(inside: Sequence[float], accuracies: Sequence[float]) -> str:
    first, last = inside[0], inside[-1]
    if isnan(first) or isnan(last):
        return "hides no label, so there is nothing to get wrong."
    if last - first >= _NOTICEABLE:
        verdict = "agrees: the blocks get clearer"
    elif first - last >= _NOTICEABLE:
        verdict = "disagrees: the blocks get less clear"
    elif first >= 1 - _NOTICEABLE:
        verdict = "cannot tell: layer 1 is already clean"
    else:
        verdict = "disagrees: depth changes little"
    return (
        f"{verdict}. From layer 1 to {len(inside)}, the weight in true classes goes from {first:.1%} to {last:.1%}, "
        f"and accuracy on hidden labels from {accuracies[0]:.1%} to {accuracies[-1]:.1%}."
    )


def convergence_finding(layers: Sequence[Layer]) -> str:
    counts = [layer.n_iter for layer in layers]
    faster = counts == sorted(counts, reverse=True) and counts[0] > counts[-1]
    quick = counts[-1] <= 5 and layers[-1].stop_reason == "converged"
    verdict = "agrees" if faster and quick else "agrees in part" if faster or quick else "disagrees"
    taken = ", ".join(f"{layer.n_iter}" + " (the cap)" * (layer.stop_reason == "max_iter") for layer in layers)
    return f"{verdict}. Its layers took {taken} iterations."
