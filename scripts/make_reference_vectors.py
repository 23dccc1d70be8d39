"""Write the vectors by which the tests hold `pretrained` to transformers. Needs the benchmarks extra.

python -m scripts.make_reference_vectors
"""

import numpy as np

from benchmarks.torch_features import torch_features
from ds2cf.resources import ROOT
from tests.features.pictures import reference_pictures

if __name__ == "__main__":
    np.save(ROOT / "tests/features/examples/pretrained.npy", torch_features(reference_pictures()))
