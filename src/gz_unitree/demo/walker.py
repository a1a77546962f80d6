"""The control law: from a reading of the sensors and the operator's wishes to a motor command.

A leg on the floor presses with the force that the gait asks for. Its hip keeps the trunk upright and its knee
the height, while its ankle stays free of any spring. A leg in the air follows a curve to the next foothold.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from .body import (
    ANKLE_HEIGHT,
    ELBOW,
    GRAVITY,
    LEG,
    LEG_MASSES,
    MASS,
    MOTORS,
    SHOULDER_PITCH,
    SHOULDER_ROLL,
    SIDES,
    Array,
    Body,
    Reading,
    cross,
    leg_angles,
    rotation,
)
from .gait import Gait, Pendulum, Support, clamp
from .swing import Swing

PERIOD = 0.01  # s
RAMP_TIME = 0.6  # s from wherever the joints hang to the ready pose
LANDED_TORQUE = 25.0  # N m in both knees together, once the gantry has let go
HEIGHT, SQUAT_HEIGHT = 0.905, 0.72  # m of the pelvis above the ankles
SQUAT_LEAN = 1.6  # rad forward for each m down
CROUCH_FREQUENCY = 6.0  # rad/s, of the filter that smooths changes of height
SOLE_MIDDLE = 0.03  # m ahead of the ankle: short of the true middle, to spare the ankle's motor
ARM_SWING = 0.6  # rad for each m between the feet
MAX_JOINT_ACCELERATION = 150.0  # rad/s^2
ESTIMATE_TIME = 0.04  # s over which the legs' measure of velocity overrules the pendulum's

# Rows: stiffness in N m/rad and damping in N m s/rad. Columns: a leg's joints.
HOLDING = np.array([[200, 400, 400, 400, 200, 80], [5, 10, 10, 10, 3, 2]])
STANCE = np.array([[500, 500, 600, 400, 0, 0], [30, 30, 30, 15, 1.5, 1]])
SWING = np.array([[200, 500, 500, 300, 40, 30], [6, 25, 25, 10, 1.5, 1]])
UPPER_BODY = np.array([[300, *[100, 100, 50, 50, 20, 20, 20] * 2], [6, *[4, 4, 2, 2, 1, 1, 1] * 2]])
READY_LEG = (0, -0.16, 0, 0.36, -0.2, 0)


@dataclass(frozen=True)
class Wish:
    forward: float = 0.0  # m/s
    sideways: float = 0.0  # m/s to the left
    turn: float = 0.0  # rad/s to the left
    squat: bool = False


def _flat(vector: Array) -> complex:
    return complex(vector[0], vector[1])


def _raised(point: complex, height: float) -> Array:
    return np.array((point.real, point.imag, height))


class Walker:
    """Call `command` every PERIOD. It takes up its pose on the gantry, and balances once it is let go."""

    def __init__(self, reading: Reading) -> None:
        self._hanging = reading.q.copy()
        self._time = 0.0
        self._landed = False
        self._gait = Gait()
        self._supports: dict[int, Support] = {}
        self._heading = 0.0
        self._height, self._climb = 0.95, 0.0
        self._velocity, self._acceleration = 0j, 0j
        self._swing = Swing(0j, 0.0)
        self._stride = 0.0

    def command(self, reading: Reading, wish: Wish) -> Array:
        """The rows q, dq, tau, kp and kd, with a column for each motor."""
        self._time += PERIOD
        body = Body(reading)
        command = np.zeros((5, MOTORS))
        self._pose_arms(command, body)
        ramp = min(1.0, self._time / RAMP_TIME)
        if not self._landed:
            self._heading = body.heading
            self._landed = ramp == 1 and -sum(reading.torque[LEG[side]][3] for side in SIDES) > LANDED_TORQUE
            for side in SIDES:
                command[0, LEG[side]], command[3:, LEG[side]] = READY_LEG, HOLDING
            command[0] += (self._hanging - command[0]) * (1 + math.cos(math.pi * ramp)) / 2
        else:
            self._balance(command, body, wish)
        return command

    def _pose_arms(self, command: Array, body: Body) -> None:
        """Each arm swings with the opposite leg, and both reach forward in a squat."""
        apart = _flat(body.legs[1].ankle - body.legs[-1].ankle) / cmath.rect(1, body.heading)
        self._stride += (apart.real - self._stride) * PERIOD / 0.04
        reach = 4 * max(0.0, HEIGHT - self._height)
        command[3:, 12:] = UPPER_BODY
        for side in SIDES:
            command[0, SHOULDER_PITCH[side]] = 0.1 + side * ARM_SWING * self._stride - reach
            command[0, SHOULDER_ROLL[side]] = side * 0.12
            command[0, ELBOW[side]] = 0.6

    def _balance(self, command: Array, body: Body, wish: Wish) -> None:
        gait = self._gait
        squat = wish.squat and not gait.stance
        lift = CROUCH_FREQUENCY**2 * ((SQUAT_HEIGHT if squat else HEIGHT) - self._height)
        lift = clamp(lift - 2 * CROUCH_FREQUENCY * self._climb, -2, 2)
        self._climb += lift * PERIOD
        self._height += self._climb * PERIOD
        turn = wish.turn if gait.stance else 0.0
        lag = math.remainder(self._heading + turn * PERIOD - body.heading, math.tau)
        self._heading = body.heading + clamp(lag, -0.25, 0.25)

        pendulum, pelvis_velocity = self._estimate(body)
        speed = complex(wish.forward, wish.sideways)
        moving = bool(speed or wish.turn) and not squat and self._height > HEIGHT - 0.03
        were_down = set(self._supports)
        self._supports = supports = gait.update(pendulum, speed * moving, moving, PERIOD)
        pressure = sum(support.share * support.pressure for support in supports.values())
        self._acceleration = pendulum.frequency**2 * (_flat(body.center) - pressure)

        force = MASS * _raised(self._acceleration, GRAVITY + lift)
        for side in set(SIDES) - set(supports):
            if side in were_down:
                self._swing = Swing(
                    _flat(body.legs[side].ankle - body.legs[-side].ankle), body.legs[side].heading
                )
            command[:, LEG[side]], twist = self._swing_leg(side, body, pelvis_velocity, turn)
            # The floor must supply the swinging leg's angular momentum, or else the trunk would.
            force += _raised(1j * twist * pendulum.frequency**2 / GRAVITY, 0)
        for side, support in supports.items():
            command[:, LEG[side]] = self._stance_leg(side, body, support, force, pelvis_velocity, turn)

    def _stance_leg(
        self, side: int, body: Body, support: Support, force: Array, pelvis_velocity: complex, turn: float
    ) -> Array:
        leg = body.legs[side]
        upright = rotation(2, self._heading) @ rotation(1, SQUAT_LEAN * max(0.0, HEIGHT - self._height))
        ankle = _raised(_flat(leg.ankle), -self._height)
        now = leg_angles(side, upright, ankle, leg.heading)
        ankle -= _raised(pelvis_velocity, self._climb) * PERIOD
        soon = leg_angles(side, rotation(2, turn * PERIOD) @ upright, ankle, leg.heading)
        torques = leg.torques_to_carry(np.zeros(3))
        torques += leg.torques_to_press(
            _raised(support.pressure, leg.ankle[2] - ANKLE_HEIGHT), support.share * force
        )
        return np.array(((now + soon) / 2, (soon - now) / PERIOD, torques, *STANCE))

    def _swing_leg(
        self, side: int, body: Body, pelvis_velocity: complex, turn: float
    ) -> tuple[Array, complex]:
        """The leg's command, and the rate of its angular momentum about the x and y axes."""
        leg, swing = body.legs[side], self._swing
        place, velocity, acceleration = swing.advance(self._gait, self._heading, turn, PERIOD)
        ankle = body.legs[-side].ankle + place + acceleration * PERIOD**2 / 2
        travel = (velocity - _raised(pelvis_velocity, 0)) * PERIOD
        before, now, soon = (
            leg_angles(side, body.pelvis, point, swing.heading)
            for point in (ankle - travel, ankle - acceleration * PERIOD**2 / 2, ankle + travel)
        )
        accelerations = leg.accelerations(
            np.clip((soon - 2 * now + before) / PERIOD**2, -MAX_JOINT_ACCELERATION, MAX_JOINT_ACCELERATION)
        )
        twist = _flat(LEG_MASSES @ cross(leg.points - body.center, accelerations))
        return np.array(
            (now, (soon - before) / (2 * PERIOD), leg.torques_to_carry(accelerations), *SWING)
        ), twist

    def _estimate(self, body: Body) -> tuple[Pendulum, complex]:
        """The pendulum, and the pelvis's velocity, on the premise that a foot under load stays put."""
        shares = {side: support.share for side, support in self._supports.items()} or {1: 0.5, -1: 0.5}
        ankle = sum((share * body.legs[side].ankle for side, share in shares.items()), np.zeros(3))
        pelvis_velocity = -sum(
            share * _flat(body.legs[side].ankle_velocity) for side, share in shares.items()
        )
        height = max(0.3, body.center[2] - ankle[2] + ANKLE_HEIGHT)
        # Counting the spin about the centre of mass in, a swinging leg or a nodding trunk changes nothing.
        relative = _flat(body.center_velocity) - 1j * _flat(body.angular_momentum) / (MASS * height)
        self._velocity += self._acceleration * PERIOD
        self._velocity += (pelvis_velocity + relative - self._velocity) * PERIOD / ESTIMATE_TIME
        frequency, heading = math.sqrt(GRAVITY / height), cmath.rect(1, body.heading)
        feet = {side: _flat(leg.ankle) + SOLE_MIDDLE * heading for side, leg in body.legs.items()}
        capture_point = _flat(body.center) + self._velocity / frequency
        return Pendulum(capture_point, self._velocity, frequency, feet, heading), self._velocity - relative
