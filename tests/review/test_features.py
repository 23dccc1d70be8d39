import io
from dataclasses import replace

import numpy as np
import pytest

from ds2cf.features.dinov2.weights import NoModelError
from ds2cf.review.features import review_features
from ds2cf.runs.settings import AUTO, RunSettings
from tests.helpers import clothes, planted


@pytest.mark.parametrize(
    ("side", "asked", "has_model", "width"),
    [(200, AUTO, True, 50), (200, AUTO, False, 30), (200, "patches", True, 30), (64, AUTO, True, 30)],
)
def test_the_model_is_added_only_where_auto_guessed_patches_for_large_images(side, asked, has_model, width):
    def prepare(settings):
        if settings.features != "photos":
            reason = "of their looks" * (settings.features == AUTO)
            return planted((3, 3), 30)[0], replace(settings, features="patches", picked_because=reason)
        if not has_model:
            raise NoModelError("There is no network.")
        return planted((3, 3), 20)[0], settings

    images = clothes(2)
    previews = (jpeg(images.picture(row).resize((side, side))) for row in range(6))
    X, resolved = review_features(replace(images, previews=tuple(previews)), RunSettings(features=asked), prepare)
    assert X.shape == (6, width) and resolved.features == "patches"
    assert np.linalg.norm(X, axis=1) == pytest.approx(1)


def jpeg(picture):
    picture.save(data := io.BytesIO(), "JPEG")
    return data.getvalue()
