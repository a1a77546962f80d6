"""The trajectory as users get it: with the names, poses and contacts that follow from the stored arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from gz_unitree.core import names
from gz_unitree.core.errors import InputError
from gz_unitree.evaluate.frames import Frame, chunks, link_frames
from gz_unitree.evaluate.ground import Ground
from gz_unitree.evaluate.signals import signals_of, touches_ground
from gz_unitree.model.description import Link
from gz_unitree.model.samples import Floats
from gz_unitree.results import trajectory as stored


@dataclass(frozen=True, eq=False)
class Trajectory(stored.Trajectory):
    """Each array, and each one that a method returns, has a row for each physics step."""

    @property
    def joint_names(self) -> tuple[str, ...]:
        """Of the columns of `q`, `dq` and `tau`."""
        return tuple(joint.name for joint in self.episode.world.robot.joints)

    @property
    def link_names(self) -> tuple[str, ...]:
        """The base is the first."""
        return tuple(link.name for link in self.episode.world.robot.links)

    @cached_property
    def checked(self) -> slice:
        """The rows that the checks cover. A robot that is to stay on the gantry is checked there."""
        scenario, signals = self.episode.scenario, signals_of(self)
        if scenario.starts_free or any(event.gantry == "release" for event in scenario.events):
            return signals.free
        begins = scenario.time_of("on") if any(event.checks == "on" for event in scenario.events) else 0.0
        first = signals.end if begins is None else round(begins / self.episode.world.step)
        return slice(min(first, signals.end), signals.end)

    def link_position(self, link: str, point: Sequence[float] = (0.0, 0.0, 0.0)) -> Floats:
        """In the world, (rows, 3). `point` is in metres in the link's own frame."""
        if np.shape(point) != (3,):
            raise InputError(f"a point is x, y and z in the link's frame, not {point!r:.80}")
        offset = np.asarray(point, float)
        return np.concatenate([frame.position + frame.turned(offset) for frame in self._frames(link)])

    def link_orientation(self, link: str) -> Floats:
        """In the world, (rows, 4): w, x, y, z, with w never negative."""
        from scipy.spatial.transform import Rotation  # slow to import, and each run with a check would pay

        turns = [Rotation.from_matrix(frame.rotation).as_quat(canonical=True) for frame in self._frames(link)]
        return np.roll(np.concatenate(turns), 1, axis=1)

    def link_contact(self, link: str) -> NDArray[np.bool_]:
        """Whether it touches the floor or the terrain, by the rule of the metrics."""
        world, found = self.episode.world, self._link(link)
        if not found.collisions:  # "never" would pass any check
            solid = ", ".join(each.name for each in world.robot.links if each.collisions)
            raise InputError(
                f"{found.name} has no collision shape, so it touches nothing. These have: {solid}"
            )
        ground = Ground(world)
        return np.concatenate(
            [touches_ground(ground, world.robot, found, each) for each in self._frames(link)]
        )

    def _link(self, name: str) -> Link:
        if name not in self.link_names:
            raise InputError(names.unknown("link", str(name), self.link_names))
        return self.episode.world.robot.links[self.link_names.index(name)]

    def _frames(self, link: str) -> Iterator[Frame]:
        name = self._link(link).name
        return (link_frames(self, rows)[name] for rows in chunks(0, len(self.q)))


def load_trajectory(path: str | PathLike[str]) -> Trajectory:
    """Open a `trajectory.npz`."""
    plain = stored.load_trajectory(path)
    return Trajectory(**{each.name: getattr(plain, each.name) for each in fields(plain)})
