"""The path of a foot through the air, from the ankle that carries the robot."""

import cmath
import math

import numpy as np

from .body import Array
from .gait import HANDOVER, STEP_TIME, Gait, clamp

CLEARANCE = 0.05  # m under the foot in mid-swing
MAX_ACCELERATION = 40.0  # m/s^2
LEAST_NOTICE = 0.05  # s in which the foot will try to reach a foothold that has moved


class Swing:
    def __init__(self, place: complex, heading: float) -> None:
        self.heading = heading
        self._place, self._velocity = place, 0j

    def advance(self, gait: Gait, body_heading: float, turn: float, period: float) -> tuple[Array, ...]:
        """The ankle's place, velocity and acceleration, one `period` further on."""
        duration = (STEP_TIME - HANDOVER) / gait.pace
        phase = clamp((gait.elapsed - HANDOVER + period) / (STEP_TIME - HANDOVER), 0, 1)
        remaining = max(LEAST_NOTICE, (1 - phase) * duration - 2 * period)

        # A cubic from here to rest on the foothold, planned anew as the foothold moves.
        wanted = 6 * (gait.foothold - self._place) / remaining**2 - 4 * self._velocity / remaining
        acceleration = cmath.rect(min(abs(wanted), MAX_ACCELERATION), cmath.phase(wanted))
        self._velocity += acceleration * period
        self._place += self._velocity * period
        # The foot lands pointing where the body will in the middle of the next step.
        to_turn = math.remainder(body_heading + turn * (remaining + STEP_TIME / 2) - self.heading, math.tau)
        self.heading += to_turn * period / remaining

        angle, rate = math.tau * phase, math.tau / duration
        rises = (1 - math.cos(angle), rate * math.sin(angle), rate**2 * math.cos(angle))
        return tuple(
            np.array((flat.real, flat.imag, CLEARANCE / 2 * rise))
            for flat, rise in zip((self._place, self._velocity, acceleration), rises, strict=True)
        )
