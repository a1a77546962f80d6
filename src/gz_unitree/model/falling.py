"""When a robot that should stand counts as fallen."""

import numpy as np
from numpy.typing import NDArray

FALLEN_TILT = 60.0  # degrees: twice the lean of a deep squat, and past any step's reach
_FALLEN_HEIGHT = 0.5  # of the base's height at the start: below a deep squat


def is_fallen(
    tilt: NDArray[np.float32] | float, height: NDArray[np.float32] | float
) -> NDArray[np.bool_] | bool:
    """`tilt` in degrees, and `height` as a share of the base's at the start."""
    return (tilt > FALLEN_TILT) | (height < _FALLEN_HEIGHT)
