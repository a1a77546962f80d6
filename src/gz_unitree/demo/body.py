"""The H1-2 as the controller sees it: two six-joint legs and a few point masses.

Vectors are along the world's axes, from the pelvis's origin. A leg's joints are hip yaw, hip pitch, hip roll,
knee, ankle pitch and ankle roll. `side` is +1 for the left and -1 for the right.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MOTORS = 27
SIDES = (1, -1)
LEG = {1: slice(0, 6), -1: slice(6, 12)}
WAIST = 12
SHOULDER_PITCH, SHOULDER_ROLL, ELBOW = {1: 13, -1: 20}, {1: 14, -1: 21}, {1: 16, -1: 23}
GRAVITY = 9.81

HIP_DROP, HIP_YAW_OUT, HIP_OUT = 0.1632, 0.0875, 0.0755  # m: pelvis to yaw axis, and on to the hip
BONE = 0.4  # m, thigh and shin alike
LONGEST_LEG = 0.792  # m: never quite straight, where the knee's speed has no bound
ANKLE_HEIGHT = 0.065  # m above the sole
LEG_MASSES = np.array([5.75, 4.96, 3.84, 0.85])  # kg: hip, thigh, shin, foot
TRUNK_MASSES = np.array([23.77, 6.21, 6.21])  # kg: pelvis with torso, left arm, right arm
TRUNK_INERTIA = 0.9  # kg m^2 in roll and pitch, beyond that of the three points
MASSES = np.concatenate([TRUNK_MASSES, LEG_MASSES, LEG_MASSES])
MASS = float(MASSES.sum())
# Which of a leg's joints move each of its four masses, and its ankle.
_MOVED_BY = np.tri(6)[[0, 2, 3, 3, 3], :, None]


def rotation(axis: int, angle: float) -> Array:
    """About x, y or z: axis 0, 1 or 2."""
    c, s = math.cos(angle), math.sin(angle)
    if axis == 0:
        return np.array(((1, 0, 0), (0, c, -s), (0, s, c)))
    return np.array(((c, 0, s), (0, 1, 0), (-s, 0, c)) if axis == 1 else ((c, -s, 0), (s, c, 0), (0, 0, 1)))


_AHEAD, _BEHIND = np.array([1, 2, 0]), np.array([2, 0, 1])


def cross(a: Array, b: Array) -> Array:
    """As np.cross, in a fifth of its time on arrays this small."""
    product: Array = a.take(_AHEAD, -1) * b.take(_BEHIND, -1) - a.take(_BEHIND, -1) * b.take(_AHEAD, -1)
    return product


@dataclass(frozen=True)
class Reading:
    """What the state message says."""

    q: Array
    dq: Array
    torque: Array
    torso_rpy: tuple[float, float, float]
    torso_gyroscope: Array


class Leg:
    """Forward kinematics. Velocities leave out the pelvis's own linear velocity."""

    def __init__(self, side: int, pelvis: Array, spin: Array, q: Array, dq: Array) -> None:
        yawed = pelvis @ rotation(2, q[0])
        pitched = yawed @ rotation(1, q[1])
        thigh = pitched @ rotation(0, q[2])
        shin = thigh @ rotation(1, q[3])
        foot = shin @ rotation(1, q[4])
        yaw_axis = pelvis @ (0, side * HIP_YAW_OUT, -HIP_DROP)
        hip = yaw_axis + side * HIP_OUT * yawed[:, 1]
        knee = hip - BONE * thigh[:, 2]
        self.ankle: Array = knee - BONE * shin[:, 2]
        self.heading = math.atan2(yawed[1, 0], yawed[0, 0])
        self.axes = np.array((yawed[:, 2], yawed[:, 1], thigh[:, 0], thigh[:, 1], shin[:, 1], foot[:, 0]))
        self.origins = np.array((yaw_axis, hip, hip, knee, self.ankle, self.ankle))
        centers = ((yaw_axis + hip) / 2, hip - 0.09 * thigh[:, 2], knee - 0.12 * shin[:, 2], self.ankle)
        points = np.array((*centers, self.ankle))
        jacobians = cross(self.axes, points[:, None] - self.origins) * _MOVED_BY
        velocities = cross(spin, points) + dq @ jacobians
        self.points, self.velocities, self._jacobians = points[:4], velocities[:4], jacobians[:4]
        self.ankle_velocity: Array = velocities[4]

    def accelerations(self, ddq: Array) -> Array:
        """Those of the leg's four masses, without the centripetal part."""
        return ddq @ self._jacobians

    def torques_to_carry(self, accelerations: Array) -> Array:
        """Those that give the leg's four masses these accelerations, against gravity."""
        forces = LEG_MASSES[:, None] * (accelerations + np.array((0, 0, GRAVITY)))
        torques: Array = np.einsum("pjx,px->j", self._jacobians, forces)
        return torques

    def torques_to_press(self, point: Array, force: Array) -> Array:
        """Those that make the ground push back on the sole with `force` at `point`."""
        torques: Array = cross(point - self.origins, self.axes) @ force
        return torques


class Body:
    """Where everything is, from the joints and the torso's IMU."""

    def __init__(self, reading: Reading) -> None:
        q, dq, (roll, pitch, yaw) = reading.q, reading.dq, reading.torso_rpy
        torso = rotation(2, yaw) @ rotation(1, pitch) @ rotation(0, roll)
        self.pelvis = torso @ rotation(2, -q[WAIST])
        self.heading = math.atan2(self.pelvis[1, 0], self.pelvis[0, 0])
        self.spin = spin = torso @ (reading.torso_gyroscope - (0, 0, dq[WAIST]))
        self.legs = {side: Leg(side, self.pelvis, spin, q[LEG[side]], dq[LEG[side]]) for side in SIDES}

        arms = [rotation(1, q[SHOULDER_PITCH[side]]) @ (0.035, side * 0.22, -0.19) for side in SIDES]
        trunk = np.array(((0, 0, -0.28), *arms)) @ torso.T + 0.423 * torso[:, 2]  # from the shoulders
        points = np.concatenate((trunk, *(leg.points for leg in self.legs.values())))
        velocities = np.concatenate((cross(spin, trunk), *(leg.velocities for leg in self.legs.values())))
        self.center: Array = MASSES @ points / MASS
        self.center_velocity: Array = MASSES @ velocities / MASS
        self.angular_momentum: Array = MASSES @ cross(points - self.center, velocities) + TRUNK_INERTIA * spin


def leg_angles(side: int, pelvis: Array, ankle: Array, heading: float) -> Array:
    """Inverse kinematics: the joints that put a level foot at `ankle`, pointing along `heading`."""
    ahead = (math.cos(heading), math.sin(heading), 0) @ pelvis
    yaw = min(0.38, max(-0.38, math.atan2(ahead[1], ahead[0])))
    turn = rotation(2, yaw)
    x, y, z = (ankle @ pelvis - (0, side * HIP_YAW_OUT, -HIP_DROP)) @ turn - (0, side * HIP_OUT, 0)
    z = max(z, -LONGEST_LEG)
    # A foot that cannot get there falls short, rather than stay in the air.
    share = min(1.0, math.sqrt((LONGEST_LEG**2 - z * z) / (x * x + y * y + 1e-9)))
    x, y = share * x, share * y
    knee = 2 * math.acos(math.hypot(x, y, z) / (2 * BONE))
    back, down = BONE * math.sin(knee), BONE * (1 + math.cos(knee))
    roll = math.asin(min(0.9, max(-0.9, y / down)))
    pitch = math.atan2(-x, -z) - math.atan2(back, down * math.cos(roll))
    up = pelvis[2] @ turn @ rotation(1, pitch) @ rotation(0, roll) @ rotation(1, knee)
    return np.array((yaw, pitch, roll, knee, math.atan2(up[0], up[2]), -math.asin(up[1])))
