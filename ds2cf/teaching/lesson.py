"""What to look at in each of the paper's figures, and a verdict on its claim from the numbers of one run."""

from dataclasses import dataclass
from math import isnan

from ds2cf.scoring.blocks import weight_in_class
from ds2cf.teaching.demos import Demo

_BOXES = (
    "Labelled images come first, then unlabelled ones, each in order of true class. So a mistake is an orange stripe, "
    "and “in class” is the share of the weight that is blue."
)
_NOTICEABLE = 0.01


@dataclass(frozen=True)
class Notes:
    matrix: str | None
    look: str
    equation: str
    claim: str


FIGURES = {
    "4": Notes(
        "data_graph",
        f"**The data graph $S^V$.** A column shows which images rebuild one image's representation $V$. {_BOXES}",
        r"\min_{S^V \ge 0} \lVert V^\top - V^\top S^V \rVert_F^2 \qquad "
        r"S^V \leftarrow S^V \odot \frac{VV^\top}{VV^\top S^V} \qquad \text{(Eqs. 16, 26)}",
        "that the weights are nearly block-diagonal in every layer, and get clearer with depth.",
    ),
    "5": Notes(
        "structure",
        "**The structure constraint $Q$.** The coefficients $R$ are pulled toward it: ones from labels, and cosines of "
        f"$V$ elsewhere. {_BOXES}",
        r"\min \lVert Q - R \rVert_F^2 + \lVert R \rVert_F^2 \qquad "
        r"Q = \begin{bmatrix} Q_L & 0 \\ 0 & Q_U \end{bmatrix} \qquad \text{(Eqs. 14, 15)}",
        "that Q has clear blocks, which get better with depth.",
    ),
    "6": Notes(
        None,
        "**Convergence.** How much the bases' weights $W$ and the representation $V$ change in each iteration. "
        "A layer ends when both curves are under the dashed line. Later layers start at the identity, where the last "
        "one ended, so they have little left to do.",
        r"\lVert W^{t+1} - W^t \rVert_F^2 \le \varepsilon \quad \text{and} \quad "
        r"\lVert V^{t+1} - V^t \rVert_F^2 \le \varepsilon, \qquad \varepsilon = 10^{-3} \qquad \text{(Algorithm 1)}",
        "that deeper layers converge faster, and the third usually within 5 iterations.",
    ),
}


@dataclass(frozen=True)
class Finding:
    verdict: str  # agrees, agrees in part, disagrees or cannot tell
    reason: str

    def __str__(self) -> str:
        return f"{self.verdict}. {self.reason}"


def finding(figure: str, demo: Demo) -> Finding:
    matrix = FIGURES[figure].matrix
    return _on_blocks(demo, matrix) if matrix else _on_convergence(demo)


def _on_blocks(demo: Demo, matrix: str) -> Finding:
    first, last = (weight_in_class(demo.layers[end], matrix, demo.truth) for end in (0, -1))
    if isnan(first) or isnan(last) or isnan(demo.accuracies[0]):
        return Finding("cannot tell", "It hides too few labels to get anything wrong.")
    if last - first >= _NOTICEABLE:
        verdict, reason = "agrees", "The blocks get clearer"
    elif first - last >= _NOTICEABLE:
        verdict, reason = "disagrees", "The blocks get less clear"
    elif first >= 1 - _NOTICEABLE:
        verdict, reason = "cannot tell", "Layer 1 is already clean"
    else:
        verdict, reason = "disagrees", "Depth changes little"
    return Finding(verdict, f"{reason}. Weight in class: {first:.1%}, then {last:.1%}.")


def _on_convergence(demo: Demo) -> Finding:
    counts = [layer.n_iter for layer in demo.layers]
    faster = counts == sorted(counts, reverse=True) and counts[0] > counts[-1]
    quick = counts[-1] <= 5 and demo.layers[-1].stop_reason == "converged"
    verdict = "agrees" if faster and quick else "agrees in part" if faster or quick else "disagrees"
    taken = ", ".join(f"{layer.n_iter}" + " (the cap)" * (layer.stop_reason == "max_iter") for layer in demo.layers)
    return Finding(verdict, f"Its layers took {taken} iterations.")
