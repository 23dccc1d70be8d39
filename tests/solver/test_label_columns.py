"""Labels as pandas and spreadsheets hand them over."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from ds2cf import DS2CFNet, InputError

X = np.array([[1, 0.1], [0.1, 1], [1, 0.2], [0.2, 1]])
TEXT, NUMBERS = ["007", "NA"], [3, 8]


@pytest.mark.parametrize(
    ("y", "classes"),
    [
        *((pd.Series([*TEXT, "-1", None], dtype=kind), TEXT) for kind in (object, "string", "category")),
        *((pd.Series([*NUMBERS, -1, None], dtype=kind), NUMBERS) for kind in (object, float, "Int64", "category")),
        (pd.Series([*TEXT, pd.NA, -1]), TEXT),
        (np.array([*TEXT, "-1.0", "-1"]), TEXT),
        ([*TEXT, np.nan, -1], TEXT),
        ([*NUMBERS, None, "-1"], NUMBERS),
    ],
)
def test_every_way_to_say_no_label(y, classes):
    assert DS2CFNet(n_layers=1).fit(X, y).labels_.tolist() == classes * 2


def test_a_sparse_matrix_is_read():
    assert DS2CFNet(n_layers=1).fit(csr_array(X), [0, 1, -1, -1]).predict(csr_array(X)).tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("rows", "y", "cause"),
    [(X, pd.Series([1, "cat", -1, -1]), "int and str"), (X, None, "y is None"), (None, [0, 1], "X is None")],
)
def test_what_cannot_be_read_is_named(rows, y, cause):
    with pytest.raises(InputError, match=cause):
        DS2CFNet().fit(rows, y)
