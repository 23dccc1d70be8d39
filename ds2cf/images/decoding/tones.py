"""Deep and floating-point samples to 8 bits."""

import numpy as np

from ds2cf.arrays import Array

# Files seldom say how much of their range they use. These lie so far apart that only a nearly black image is
# taken for a shallower one, so a dark image stays darker than a bright one.
_WHITES = (255, 4095, 65535)
_OVERSHOOT = 0.05  # Filters leave floats a little outside their range.
_DIMMEST = 1 / 15


def to_eight_bits(samples: Array) -> Array:
    """Scale from the usual range that fits the samples; where none does, stretch them from black to white."""
    if samples.dtype == np.uint8:
        return samples
    values = samples.astype(np.float32)
    finite = np.isfinite(values)
    if not finite.any():
        return np.zeros(samples.shape, np.uint8)
    low, high = float(values.min(where=finite, initial=np.inf)), float(values.max(where=finite, initial=-np.inf))
    black, white = _range_of(low, high, is_integer=samples.dtype.kind in "iu")
    np.nan_to_num(values, copy=False, nan=black, neginf=black, posinf=white)
    values -= black
    values *= 255 / ((white - black) or 1)
    return values.round(out=values).clip(0, 255, out=values).astype(np.uint8)


def _range_of(low: float, high: float, is_integer: bool) -> tuple[float, float]:
    for white in _WHITES if is_integer else (1, *_WHITES):
        slack = 0 if is_integer else _OVERSHOOT * white
        if -slack <= low and _DIMMEST * white * (not is_integer) <= high <= white + slack:
            return 0, white
    return low, high
