"""Tells when a policy takes over. It fires `after = "policy"`, so it is frozen as its base class is."""

from collections import deque
from dataclasses import replace

import numpy as np

from gz_unitree.model.samples import Floats
from gz_unitree.model.world import World
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.scenario.model import Scenario
from gz_unitree.simulation.control_detector import ControlDetector, Kind, replayed
from gz_unitree.simulation.sensors import Noise

_LAGS, _OLDEST_STATE = 3, 0.06  # cycles, and s, by which the angles that a program blends may be old
# The weights of the latest cycles for each age of a state, in quarters of a cycle.
_AGES = (1 - np.abs(np.arange(0, _LAGS - 0.9, 0.25)[:, None] - np.arange(_LAGS))).clip(min=0)
# The least and the most of: the angles' share; twice its change in a cycle; the noise's share.
# Without bounds, any feedback on a few joints would fit.
_FACTORS = np.array([[0, -0.1, 0], [1, 0, 1]])
_LEAST_JOINTS = 10  # fewer would fit anything
_UNEXPLAINED = 0.3  # of the bend of the targets. A policy's network leaves most of it
_RECENT, _LEAST_BLENDS = 8, 2  # cycles. A limb that meets its stop spoils a few
_BRIEF = 0.5  # s: shorter than any ramp to a pose


class PolicyDetector(ControlDetector):
    """It also knows a ramp that blends the measured angles with its pose afresh in every cycle."""

    def __init__(self, scenario: Scenario, world: World) -> None:
        level = scenario.conditions.noise
        super().__init__(world.robot, level)
        self._noise, self._step = Noise(world.robot, level, scenario.seed) if level else None, world.step
        self._angles: deque[Floats] = deque(maxlen=_LAGS + 2)
        self._times: deque[float] = deque(maxlen=3)  # of the points of the curve
        self._blends: deque[bool] = deque(maxlen=_RECENT)
        self.blends_at: list[float] = []

    def _examine(self, at: float, command: Floats, measured: Floats) -> None:
        self._angles.append(measured)
        self._times.append(at)
        super()._examine(at, command, measured)
        if self.kind == "hold":
            self._blends.clear()

    def _follow_curve(self, at: float) -> None:
        self._blends.append(self.kind != "control" and self._is_blend())
        if self._blends[-1] or sum(self._blends) >= _LEAST_BLENDS:
            self.blends_at.append(at)
            self._bends.clear()
            self._turns.clear()
        else:
            super()._follow_curve(at)

    def _is_blend(self) -> bool:
        """Whether all targets bend as their own joints have, by one share that the joints have in common."""
        driven = self._command[3] != 0
        angles = np.array(self._angles)[:, driven]
        bend = np.diff(np.array(self._points)[:, 0, driven], 2, axis=0)[0]
        # A controller that works by torques may keep its targets at the measured angles too.
        if len(bend) < _LEAST_JOINTS or not bend.any() or self._command[2].any():
            return False
        others = [angles[-2] - angles[-3]]  # as the share changes
        if self._noise:
            noises = self._noise_bends(self._noise)[:, : len(driven)][:, driven]
            others.append(noises[(noises @ bend).argmax()])
        bends = np.diff(angles, 2, axis=0)[::-1]
        for aged in _AGES[:, : len(bends)] @ bends:
            causes = np.array([aged, *others])
            factors = np.linalg.lstsq(causes.T, bend, rcond=None)[0]
            rest = bend - factors.clip(*_FACTORS[:, : len(causes)]) @ causes
            if np.linalg.norm(rest) < _UNEXPLAINED * np.linalg.norm(bend):
                return True
        return False

    def _noise_bends(self, noise: Noise) -> Floats:
        """One for each age, in steps, that the program's state may have had."""
        steps = np.array([int(at / self._step + 1e-6) for at in self._times])
        aged = (steps - np.arange(round(_OLDEST_STATE / self._step))[:, None]).clip(min=0)
        wanted, places = np.unique(aged, return_inverse=True)
        rows = np.array([noise.at(int(step)) for step in wanted])
        return np.asarray(np.diff(rows[places.reshape(aged.shape)], 2, axis=1)[:, 0])


def phase_starts(trajectory: Trajectory) -> list[tuple[float, Kind]]:
    """When each phase of a recorded run began."""
    detector = PolicyDetector(trajectory.episode.scenario, trajectory.episode.world)
    starts = replayed(trajectory, detector)
    # A controller's first cycles may look like a blend. If it is soon known for one, it began with them.
    doubted = [
        at
        for at, kind in starts
        if kind == "control" and any(at - _BRIEF <= b <= at for b in detector.blends_at)
    ]
    sent = slice(np.searchsorted(trajectory.command_time, max(doubted, default=0) + _BRIEF))
    early = replace(trajectory, command=trajectory.command[sent], command_time=trajectory.command_time[sent])
    for began, kind in replayed(early) if doubted else ():
        later = [at for at, each in starts if each == kind == "control" and began < at <= began + _BRIEF]
        if later:
            starts = sorted([(began, kind), *(each for each in starts if not began <= each[0] <= later[0])])
    return starts
