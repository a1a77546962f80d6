"""Tells from a program's commands, as they come, when closed-loop control begins.

Frozen: it fires `after = "control"`, so any change to a rule or a number here moves the events of stored
scenarios. A better detector needs a cue of its own. The phases that are shown belong to `explain.phases`.
"""

import math
from collections import deque
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gz_unitree.model.description import Robot
from gz_unitree.model.samples import Floats
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.scenario.conditions import ANGLE_NOISE

Kind = Literal["silent", "limp", "damping", "hold", "ramp", "control"]

_SILENCE = 0.5  # s without a command
_SPACING = 0.018  # s: publishing the same targets more often changes nothing
_STILL = 0.3  # s with one command
# A policy's targets turn about all the time, and sharply. A ramp's do so only where it begins.
_SHARP, _SHARP_TURNS, _SHARP_WINDOW = 0.004, 3, 6  # rad; of so many changes
_SOFT, _SOFT_TURNS, _SOFT_WINDOW = 5e-5, 4, 2.0  # rad; in so many s
_STRAIGHT = 0.5  # s on a straight line, after which control has given way to a ramp
_NEAR, _NEAR_CYCLES = 0.002, 4  # rad; of the latest cycles


class _Echo:
    """Whether targets copy the angles of a state that is a few cycles old, or noisy."""

    def __init__(self, noise: float) -> None:
        self.since = math.inf
        self._deviation = ANGLE_NOISE * noise
        self._cycles: deque[tuple[Floats, Floats]] = deque(maxlen=_NEAR_CYCLES)

    def add(self, at: float, targets: Floats, measured: Floats, driven: NDArray[np.bool_]) -> None:
        self._cycles.append((targets, measured))
        asked, angles = np.array(self._cycles)[..., driven].swapaxes(0, 1)
        # A ramp or a pose may be followed within the noise too, but its targets are smooth.
        can_tell = self._deviation and asked[2:].size
        rough = can_tell and np.median(np.abs(np.diff(asked, 2, axis=0))) > self._deviation / 2
        strayed = np.abs(asked[-1] - asked[-1].clip(angles.min(0), angles.max(0)))
        is_near = driven.any() and strayed.max() < _NEAR + 5 * self._deviation * rough
        self.since = min(self.since, at) if is_near else math.inf


class ControlDetector:
    """A phase shows a little after it has begun, and is then dated back."""

    def __init__(self, robot: Robot, noise: float) -> None:
        """`noise` is the scenario's condition."""
        self.starts: list[tuple[float, Kind]] = [(0.0, "silent")]
        self._max_torque = np.array([joint.max_torque for joint in robot.joints])
        self._newest: tuple[float, Floats, Floats] | None = None
        self._examined_at = self._changed_at = self._straight_since = -1.0
        self._command, self._following = np.empty(0), 0
        self._points: deque[Floats] = deque(maxlen=3)  # each with the targets and the measured angles
        self._bends: deque[tuple[float, bool]] = deque(maxlen=_SHARP_WINDOW)  # when, and if it turned
        self._turns: deque[float] = deque(maxlen=_SOFT_TURNS)
        self._echo, self._has_echoed = _Echo(noise), False

    @property
    def kind(self) -> Kind:
        return self.starts[-1][1]

    def add(self, at: float, command: Floats, measured: Floats) -> None:
        """`measured` has the joints' angles when the command was sent."""
        self.pass_time(at)
        self._newest = (at, command, measured)
        if at - self._examined_at >= _SPACING:
            self._examine(*self._newest)

    def pass_time(self, now: float) -> None:
        if self._newest and now - (last := self._newest[0]) > _SILENCE:
            self._examine(*self._newest)
            self._begin("silent", last + 0.02)
            self._newest = None

    def _begin(self, kind: Kind, at: float) -> None:
        if kind != self.kind:
            while self.starts and self.starts[-1][0] >= at:
                self.starts.pop()
            if not self.starts or self.kind != kind:
                self.starts.append((at, kind))

    def _examine(self, at: float, command: Floats, measured: Floats) -> None:
        self._examined_at = at
        q, dq, tau, kp, kd = command
        # Targets that keep to the measured angles give no stiffness. A ramp begins with one such command.
        follows = kp.any() and np.abs(q - measured)[kp != 0].max() < 1e-6
        self._following = self._following + 1 if follows else 0
        passive = not (tau.any() or (kd * dq).any())
        self._echo.add(at, q, measured, (kp != 0) & passive)
        soft: Kind = "damping" if kd.any() else "limp"
        if passive and (not kp.any() or self._following > 2):
            self._begin(soft, at)
            return
        # Nor does their echo. A pose that is held well is as near, but it stays put.
        if at - self._echo.since >= _STILL and (self.kind == soft or at - self._changed_at < _STILL / 3):
            self._begin(soft, self._echo.since)
            self._has_echoed = True
            return
        if self.kind in ("silent", "limp", "damping"):
            self._begin("hold", at)
            self._command, self._changed_at = command, at
            for history in (self._points, self._bends, self._turns):
                history.clear()
        elif np.array_equal(command, self._command):
            if at - self._changed_at >= _STILL:
                self._begin("hold", self._changed_at)
                self._has_echoed = False
            return
        elif self.kind == "hold":
            self._begin("ramp", self._changed_at if at - self._changed_at < _STILL else at)
        self._command, self._changed_at = command, at
        # In radians, roughly, so that position, velocity and torque control are told alike.
        targets = q * (kp != 0) + 0.02 * dq * (kd != 0) + tau / self._max_torque
        self._points.append(np.array([targets, measured]))
        if len(self._points) == 3:
            self._follow_curve(at)

    def _follow_curve(self, at: float) -> None:
        before, now = np.diff(np.array(self._points), axis=0)
        bend, measured_bend = now - before
        # Some ramps start afresh from the measured angles in every cycle, and swing with the limbs.
        bend -= np.clip(bend, np.minimum(measured_bend, 0), np.maximum(measured_bend, 0))
        turned = (before[0] * now[0] < 0) * np.abs(bend) * (self._echo.since > at)
        if self._has_echoed:  # the next ramp may start from those older angles too
            turned *= turned > _NEAR
        if np.abs(bend).max() > _SHARP:
            self._bends.append((at, turned.max() > _SHARP))
        elif self._bends:
            self._bends.popleft()
        if turned.max() > _SOFT:
            self._turns.append(at)
        if np.abs(now[0]).max() < max(1e-3, 200 * np.abs(now[0] - before[0]).max()):
            self._straight_since = at

        if sum(turn for _, turn in self._bends) >= _SHARP_TURNS:
            self._begin("control", self._bends[0][0])
        elif len(self._turns) == _SOFT_TURNS and at - self._turns[0] < _SOFT_WINDOW and at == self._turns[-1]:
            self._begin("control", self._turns[0])
        elif self.kind == "control" and at - self._straight_since >= _STRAIGHT:
            self._begin("ramp", self._straight_since)


def replayed(trajectory: Trajectory, detector: ControlDetector | None = None) -> list[tuple[float, Kind]]:
    """When each phase of a recorded run began."""
    world = trajectory.episode.world
    detector = detector or ControlDetector(world.robot, trajectory.episode.scenario.conditions.noise)
    for at, command in zip(map(float, trajectory.command_time), trajectory.command, strict=True):
        detector.add(at, command, trajectory.q[min(int(at / world.step + 1e-6), len(trajectory.q) - 1)])
    detector.pass_time(trajectory.sim_seconds)
    return detector.starts
