"""Each step of Algorithm 1 as the solver takes it. Where the paper prints it otherwise, docs/method.md says why."""

from typing import NamedTuple


class StepNotes(NamedTuple):
    title: str
    equation: str
    look: str


STEPS = {
    "Start": StepNotes(
        "Start",
        r"A = \begin{bmatrix} A_L \\ \operatorname{softmax}(X_U^\top P) \end{bmatrix} \qquad V = AZ \qquad "
        r"X \approx XWV^\top \qquad \text{(Eqs. 9, 11, 13)}",
        "A predictor $P$, fitted on the labelled images, gives the others soft labels. $Q$ and $S^V$ start from the "
        "images' cosines, and $W$ from each class's mean.",
    ),
    "Deepen": StepNotes(
        "A new layer",
        r"U = X W_1 \cdots W_m \qquad V = A Z_1 \cdots Z_m \qquad W_m \approx Z_m \approx I \qquad \text{(Eq. 11)}",
        "The earlier factors are frozen. The new ones are small and start near the identity, so this layer begins "
        "where the last one ended.",
    ),
    "W": StepNotes(
        "Step 1: update W",
        r"\small W \leftarrow W \odot \frac{\Pi^\top [X^\top X V + \alpha Q V + \beta X^\top (S^U + {S^U}^\top) U"
        r" + \gamma (K^+ V + K^- B V^\top V)]}{\Pi^\top [X^\top U V^\top V + 2 \alpha B V^\top V"
        r" + \beta X^\top (I + S^U {S^U}^\top) U + \gamma (K^- V + K^+ B V^\top V)]} \qquad \text{(Eq. 22)}",
        r"A column of $B = \Pi W$ mixes the images into a basis, $U = XB$; $\Pi$ holds the earlier layers. What would "
        r"raise an entry is divided by what would lower it, so none turns negative. $K^+ - K^- = X^\top PP^\top X$.",
    ),
    "Z": StepNotes(
        "Step 1: update Z",
        r"\small Z \leftarrow Z \odot \frac{G^\top [X^\top U + \alpha Q B + \beta (S^V + {S^V}^\top) V"
        r" + \gamma (K^+ B + V B^\top K^- B)]}{G^\top [V U^\top U + 2 \alpha V B^\top B"
        r" + \beta (I + S^V {S^V}^\top) V + \gamma (K^- B + V B^\top K^+ B)]} \qquad \text{(Eq. 23)}",
        "$Z$ says how much of each basis a class uses. The representation is $V = GZ$, where $G$ is $A$ times the "
        "earlier layers' $Z$. So images with one label share one row of $V$.",
    ),
    "Graphs": StepNotes(
        "Step 2: update the graphs",
        r"S^V \leftarrow S^V \odot \frac{V V^\top}{V V^\top S^V} \qquad "
        r"S^U \leftarrow S^U \odot \frac{U U^\top}{U U^\top S^U} \qquad \text{(Eqs. 25, 26)}",
        "A column of $S^V$ rebuilds one image's row of $V$ from the others', so an image may not use itself. "
        "$S^U$ does the same for the pixels of the bases $U$.",
    ),
    "Labels": StepNotes(
        "Steps 3 and 4: refit the predictor, and rebuild A",
        r"P = \left(X_L X_L^\top + X (I - R)(I - R)^\top X^\top + \lambda D\right)^{-1} X_L A_L \quad "
        r"A_U = \operatorname{softmax}(X_U^\top P) \qquad \text{(Eqs. 28, 13)}",
        r"$P$ must fit the given labels and respect $R = B V^\top$, which rebuilds each image from the others. "
        "The diagonal $D$ weighs down pixels that $P$ hardly uses. "
        "This is the only step that can change a predicted class.",
    ),
    "Q": StepNotes(
        "Step 5: rebuild Q",
        r"Q = \begin{bmatrix} Q_L & 0 \\ 0 & Q_U \end{bmatrix} \qquad (Q_U)_{ij} = \cos(v_i, v_j) \qquad "
        r"\text{(Eq. 15)}",
        "Two labelled images get 1 if they share a class. Two unlabelled ones get the cosine of their rows of $V$.",
    ),
    "Mask": StepNotes(
        "Step 6: fine-tune",
        r"Q_{ij} \leftarrow 0, \quad S^V_{ij} \leftarrow 0 \quad \text{if} \quad "
        r"\arg\max_k A_{ik} \ne \arg\max_k A_{jk}",
        "Weights between predicted classes are cut. This is what makes the blocks of Figs. 4 and 5 sharp, whether or "
        "not the predictions are right.",
    ),
    "Check": StepNotes(
        "Step 7: check for convergence",
        r"\lVert W^{t+1} - W^t \rVert_F^2 \le \varepsilon \quad \text{and} \quad "
        r"\lVert V^{t+1} - V^t \rVert_F^2 \le \varepsilon",
        "Here “before” is the start of the iteration. The two numbers are the sums of the squared changes, and are "
        "what Fig. 6 plots.",
    ),
    "Cluster": StepNotes(
        "Steps 8 and 9: cluster, and correct",
        r"\text{labels} = \operatorname{K\text{-}means}_{\cos}(V_m) \qquad "
        r"V_m \leftarrow V_1 + \dots + V_m \ \text{ if accuracy fell}",
        "The paper judges that accuracy on all the labels. Here it is judged on the given ones, each left out in turn.",
    ),
}
