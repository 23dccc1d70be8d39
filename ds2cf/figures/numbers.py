"""The numbers behind a figure, as a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ds2cf.figures.matrices.exhibit import Exhibit
from ds2cf.scoring.blocks import weight_in_class
from ds2cf.solver.results import Layer


def matrix_table(exhibit: Exhibit) -> pd.DataFrame:
    """Every weight of a small exhibit's one matrix, in the figure's order."""
    subject, (matrix,), rows = exhibit.main, exhibit.matrices, exhibit.arrangement.rows
    names = [subject.images.names[row] for row in rows]
    tables = []
    for depth, layer in enumerate(subject.layers):
        facts = {
            "layer": depth + 1,
            "weight_in_class": weight_in_class(layer, matrix, subject.truth),
            "hidden_accuracy": subject.accuracies[depth],
            "image": names,
        }
        weights = pd.DataFrame(getattr(layer, matrix)(rows), columns=[f"to {name}" for name in names])
        tables.append(pd.concat([pd.DataFrame(facts), weights], axis=1))
    return pd.concat(tables)


def history_table(layers: Sequence[Layer]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"layer": number, "iteration": np.arange(1, layer.n_iter + 1), **layer.history})
        for number, layer in enumerate(layers, start=1)
    )
