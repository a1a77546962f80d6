"""The motors' figures that make a replay follow the logs best, and how well the logs determine them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from gz_unitree.commands.calibrate.log import Log
from gz_unitree.commands.calibrate.rig import STEP, Replay, at_times
from gz_unitree.core.prose import some
from gz_unitree.model.description import Robot
from gz_unitree.model.motors import LEAST_ARMATURE, joint_groups
from gz_unitree.model.samples import Floats
from gz_unitree.scenario.motors import Group, MotorsFile

FIGURES = ("armature", "friction", "damping")
SETTLING = 0.3  # s: a piece starts at rest, which the real robot was not
_ROUNDS, _LAST_ROUNDS = 6, 2  # with a free delay, and with one of whole physics steps
_NUDGE = 0.05  # of a figure's scale: wide enough to step over the kinks of dry friction
_PRIOR = 0.1  # a change by a whole scale counts as a further error of this share
_LONGEST_DELAY = 0.05  # s
_DOUBT, _AS_GOOD = 0.5, 0.02  # a figure is open if that change of it adds less than this to the error


@dataclass(frozen=True)
class Fit:
    motors: MotorsFile
    doubts: tuple[str, ...]


def most_replays(groups: Sequence[str]) -> int:
    return (_ROUNDS + _LAST_ROUNDS) * (len(FIGURES) * len(groups) + 1)


def errors_of(angles: Sequence[Floats], pieces: Sequence[Log], delay: float = 0.0) -> Floats:
    """To delay every command is to delay the motion, so a delay needs no replay of its own."""
    parts = zip(angles, pieces, strict=True)
    return np.concatenate([(at_times(q, log.time - delay) - log.q)[log.time >= SETTLING] for q, log in parts])


def fitted(robot: Robot, groups: Sequence[str], pieces: Sequence[Log], replay: Replay) -> Fit:
    problem = _Problem(robot, groups, pieces, replay)
    low, high = problem.bounds
    options = {"ftol": 2e-3, "xtol": 2e-3}
    free = least_squares(
        problem.residuals, problem.start, problem.jacobian, (low, high), max_nfev=_ROUNDS, **options
    )
    # A command takes effect at a physics step, so the other figures make up for the delay's rounding.
    delay = round(free.x[-1] * problem.scales[-1] / STEP) * STEP / problem.scales[-1]
    rest = least_squares(
        lambda x: problem.residuals(np.append(x, delay)),
        free.x[:-1],
        lambda x: problem.jacobian(np.append(x, delay))[:, :-1],
        (low[:-1], high[:-1]),
        max_nfev=_LAST_ROUNDS,
        **options,
    )
    best = np.append(rest.x, delay)
    return Fit(problem.motors(best, digits=3), problem.doubts(best, free.jac, 2 * free.cost))


class _Problem:
    """Its unknowns are each group's FIGURES and then the delay, each in units of its own scale."""

    def __init__(self, robot: Robot, groups: Sequence[str], pieces: Sequence[Log], replay: Replay) -> None:
        self._robot, self._groups, self._pieces, self._replay = robot, groups, pieces, replay
        self._names = [f"{group} {figure}" for group in groups for figure in FIGURES] + ["the delay"]
        joints = [robot.joints[joint_groups(robot)[group][0]] for group in groups]
        known = np.array([*(getattr(joint, figure) for joint in joints for figure in FIGURES), robot.delay])
        usual = [part for joint in joints for part in (1e-3, 0.01 * joint.max_torque, 0.1)]
        self.scales = np.maximum(known, [*usual, 2 * STEP])
        low = np.array([*[LEAST_ARMATURE, 0, 0] * len(groups), 0]) / self.scales
        self.bounds = low, np.array([*[10, 100, 100] * len(groups), _LONGEST_DELAY]) / self.scales
        self.start = np.maximum(known / self.scales, low + _NUDGE)
        self._replayed: dict[bytes, list[Floats]] = {}

    def motors(self, x: Floats, digits: int = 17) -> MotorsFile:
        *figures, delay = (float(f"{value:.{digits}g}") for value in x * self.scales)
        groups = {
            name: Group(armature=armature, friction=friction, damping=min(damping, armature / STEP))
            for name, (armature, friction, damping) in zip(
                self._groups, np.reshape(figures, (-1, 3)).tolist(), strict=True
            )
        }
        return MotorsFile(robot=self._robot.name, delay=delay, groups=groups)

    def residuals(self, x: Floats) -> Floats:
        """A weak pull towards the published figures holds those that the logs say nothing of."""
        errors = self._errors(x)
        return np.concatenate([errors, _PRIOR * np.linalg.norm(errors) * (x - self.start)])

    def jacobian(self, x: Floats) -> Floats:
        here = self.residuals(x)
        nudges = np.diag(np.where(x + _NUDGE < self.bounds[1], _NUDGE, -_NUDGE))
        columns = [(self.residuals(x + nudge) - here) / nudge.sum() for nudge in nudges[::-1]]
        return np.column_stack(columns[::-1])

    def doubts(self, x: Floats, jacobian: Floats, squared_error: float) -> tuple[str, ...]:
        """From the errors' curvature: the cheapest way to change each figure, with the others following."""
        covariance, sizes = np.linalg.pinv(jacobian.T @ jacobian), np.maximum(x, 0.5)
        doubts, explained = [], set()
        for index in reversed(range(len(x))):
            change, variance = _DOUBT * sizes[index], covariance[index, index]
            if change**2 / variance > 2 * _AS_GOOD * squared_error or index in explained:
                continue
            following = np.abs(covariance[index] / variance * change / sizes)
            others = [
                int(other) for other in np.argsort(-following) if other != index and following[other] > 0.05
            ]
            explained.update(others)
            name = self._names[index]
            doubts.append(
                f"The logs cannot tell {name} apart from {some((self._names[other] for other in others), 9)}."
                if others
                else f"The logs say little of {name}."
            )
        return tuple(doubts)

    def _errors(self, x: Floats) -> Floats:
        if (key := x[:-1].tobytes()) not in self._replayed:
            prompt = self.motors(x).applied_to(self._robot).replaced(delay=0.0)
            self._replayed = {key: self._replay(prompt, self._pieces)}
        return errors_of(self._replayed[key], self._pieces, x[-1] * self.scales[-1]).ravel()
