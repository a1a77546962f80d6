"""What sets two engines apart in one restart. The first of `_CAUSES` that fits names it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gz_unitree.evaluate.signals import Flags
from gz_unitree.explain.parting.replay import Replay
from gz_unitree.model.description import Robot
from gz_unitree.model.samples import Floats

_TELLING_SHARE = 0.5  # of the largest difference of its kind. A smaller one is rather an effect than a cause
_CHATTER_STEPS = 10  # in which a torque jumps to and fro. No gait does that, and a landing only once or twice
_CHATTER_JUMP = 0.2  # of the motor's peak torque


class Cause(NamedTuple):
    name: str  # short and fixed
    where: str  # a joint or a link
    text: str  # a clause


@dataclass
class Pair:
    """One restart, in two engines."""

    robot: Robot
    replays: tuple[Replay, Replay]
    index: int

    @cached_property
    def gap(self) -> float:
        """The furthest that a link gets from its twin, m."""
        one, other = (each.centers[self.index] for each in self.replays)
        return float(np.linalg.norm(one - other, axis=-1).max())

    @cached_property
    def angles(self) -> Floats:
        """The furthest that each joint gets from its twin, rad."""
        one, other = (each.q[self.index] for each in self.replays)
        return np.asarray(np.abs(one - other).max(axis=0))

    @cached_property
    def cause(self) -> Cause:
        found = next(filter(None, (cause(self) for cause in _CAUSES)), None)
        return found or self.of_joint("joint_motion", int(self.angles.argmax()), "moves otherwise")

    def of_joint(self, name: str, joint: int, does: str) -> Cause:
        where = self.robot.joints[joint].name
        return Cause(name, where, f"{where} {does}, and ends up {self.angles[joint] * 1e3:.0f} mrad apart")

    def telling_joint(self, flags: Callable[[Replay], Flags]) -> int | None:
        """Of the joints that have the flag in either engine, the one that differs most, if that is much."""
        flagged = np.any([flags(each)[self.index, 1:] for each in self.replays], axis=(0, 1))
        angles = self.angles * flagged
        return int(angles.argmax()) if angles.max() > _TELLING_SHARE * self.angles.max() else None

    def apart(self, link: str) -> float:
        number = [each.name for each in self.robot.links].index(link)
        one, other = (each.centers[self.index, :, number] for each in self.replays)
        return float(np.linalg.norm(one - other, axis=-1).max())


def _chatter(pair: Pair) -> Cause | None:
    least = _CHATTER_JUMP * np.array([joint.max_torque for joint in pair.robot.joints])
    jumps = np.array([np.diff(each.tau[pair.index], axis=0) for each in pair.replays])
    chatters = (jumps[:, 1:] * jumps[:, :-1] < -(least**2)).sum(axis=1) >= _CHATTER_STEPS
    for joint in np.flatnonzero(chatters[0] != chatters[1]):
        where, engine = pair.robot.joints[joint].name, pair.replays[int(chatters[1, joint])].engine
        return Cause("motor_chatter", where, f"the motor of {where} chatters in {engine} only")
    return None


def _joint_stop(pair: Pair) -> Cause | None:
    joint = pair.telling_joint(lambda each: each.at_stop)
    return None if joint is None else pair.of_joint("joint_stop", joint, "is at its stop")


def _body_contact(pair: Pair) -> Cause | None:
    for link in pair.replays[0].touches:
        if link not in pair.robot.feet and any(each.touches[link][pair.index].any() for each in pair.replays):
            return Cause("body_contact", link, f"{link} touches the ground")
    return None


def _foot_slip(pair: Pair) -> Cause | None:
    slid = {}
    for foot in pair.replays[0].slip:
        down = np.all([each.touches[foot][pair.index] for each in pair.replays], axis=0)
        slid[foot] = [float(each.slip[foot][pair.index, down].sum()) for each in pair.replays]
    foot = max(slid, key=lambda name: np.ptp(slid[name]), default="")
    if not foot or np.ptp(slid[foot]) <= _TELLING_SHARE * pair.gap:
        return None
    one, other = (
        f"{m * 1e3:.0f} mm in {each.engine}" for m, each in zip(slid[foot], pair.replays, strict=True)
    )
    return Cause("foot_slip", foot, f"{foot} slides {one} and {other}")


def _touch_down(pair: Pair) -> Cause | None:
    def lands(foot: str) -> bool:
        return any((np.diff(each.touches[foot][pair.index].astype(int)) > 0).any() for each in pair.replays)

    foot = max(filter(lands, pair.replays[0].slip), key=pair.apart, default=None)
    if foot is None or pair.apart(foot) <= _TELLING_SHARE * pair.gap:
        return None
    return Cause("touch_down", foot, f"{foot} lands, and ends up {pair.apart(foot) * 1e3:.0f} mm apart")


def _saturated_motor(pair: Pair) -> Cause | None:
    joint = pair.telling_joint(lambda each: each.saturated)
    return None if joint is None else pair.of_joint("saturated_motor", joint, "is at its torque limit")


def _foot_contact(pair: Pair) -> Cause | None:
    down = [
        foot
        for foot in pair.replays[0].slip
        if any(each.touches[foot][pair.index].any() for each in pair.replays)
    ]
    if not (foot := max(down, key=pair.apart, default=None)):
        return None
    return Cause("foot_contact", foot, f"the ground bears {foot} otherwise")


_CAUSES = (_chatter, _body_contact, _joint_stop, _foot_slip, _touch_down, _saturated_motor, _foot_contact)
