"""A few numbers for each physics step, from which the metrics and the plots are made."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.following import Following, following_of
from gz_unitree.evaluate.frames import Frame, chunks, link_frames, matrices, momentum
from gz_unitree.evaluate.ground import TOUCHING, Ground
from gz_unitree.model.description import Link, Robot
from gz_unitree.model.falling import is_fallen
from gz_unitree.model.samples import Floats
from gz_unitree.model.terrain import CLEARING, ON_A_PLATFORM
from gz_unitree.model.world import GRAVITY
from gz_unitree.results.trajectory import Series, Trajectory
from gz_unitree.scenario.conditions import parse_terrain

RESTING_SECONDS = 0.5  # a shorter contact is a stumble
_STANDING = 0.6  # of that height: a robot that starts lying has got up
_ERECT_HEIGHT, _ERECT_TILT = (
    0.75,
    30.0,
)  # and in degrees. A humanoid that gets up passes the first on all fours
_KNEE = 0.08  # m from the joint
_AT_THE_EDGE = 0.1  # m from a foot's origin to its toes
_BODY_TOUCHING = TOUCHING / 2
Flags = NDArray[np.bool_]
IMPACT_SECONDS = 0.02  # engines spread one impact over different numbers of steps


@dataclass(frozen=True)
class Signals:
    height: Series  # of the base above the ground under it
    tilt: Series  # of the base from the vertical, degrees
    heading: Series  # rad, unwrapped
    ground_force: Series  # in weights of the robot, averaged over IMPACT_SECONDS
    foot_gap: Series  # (rows, feet)
    foot_slip: Series  # (rows, feet): the speed of the stillest point that touches, else zero
    touching: NDArray[np.int16]  # the index of a link, other than a foot, that touches the ground; else -1
    resting: NDArray[np.int16]  # the same for the trunk, the head, a thigh or a knee that lies on it
    following: Following | None
    reached_terrain: int | None  # row
    stood: int | None  # the row from which a robot that started on the floor stood
    released: int | None  # the row from which the checks cover the free robot
    fell: int | None  # row
    end: int  # the row after the last that counts: where a fall fails the run, what follows says nothing
    stop: int  # the row after the catch, the checks' end or the run's

    @property
    def free(self) -> slice:
        """The rows from the release to the fall or the end."""
        return slice(self.end if self.released is None else self.released, self.end)


def moving_mean(values: Floats | Series, rows: int) -> Floats:
    """The mean over the `rows` rows around each, or over as many of them as there are."""
    sums = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0, dtype=float)])
    first = np.arange(len(values)) - rows // 2
    start, stop = np.maximum(first, 0), np.minimum(first + rows, len(values))
    return np.asarray(((sums[stop] - sums[start]).T / (stop - start)).T)


def signals_of(trajectory: Trajectory) -> Signals:
    world, count = trajectory.episode.world, len(trajectory.q)
    robot, ground = world.robot, Ground(world)
    height, tilt, heading, force = np.zeros((4, count), np.float32)
    foot_gap, foot_slip = np.zeros((2, count, len(robot.feet)), np.float32)
    touching, resting = np.full((2, count), -1, np.int16)
    window = round(IMPACT_SECONDS / world.step)
    on_terrain = np.zeros(count, bool)
    kind = parse_terrain(trajectory.episode.scenario.conditions.terrain)[0]
    begins = CLEARING - _AT_THE_EDGE if kind in ON_A_PLATFORM else -np.inf  # the platform itself is not it

    for rows in chunks(0, count):
        # The force needs some rows to either side.
        wide = slice(max(rows.start - window, 0), min(rows.stop + window, count))
        own = slice(rows.start - wide.start, rows.stop - wide.start)
        frames = link_frames(trajectory, wide)
        base = frames[robot.links[0].name]
        height[rows] = (base.position[:, 2] - ground.height(base.position))[own]
        tilt[rows] = np.degrees(np.arccos(np.clip(base.rotation[own, 2, 2], -1, 1)))
        heading[rows] = np.arctan2(base.rotation[own, 1, 0], base.rotation[own, 0, 0])

        impulse = np.diff(momentum(robot, frames), axis=0, prepend=np.zeros((1, 3)))
        supplied = impulse / world.step + (0, 0, robot.mass * GRAVITY) - trajectory.external_force[wide]
        supplied[0] = 0  # no step leads to it
        force[rows] = np.linalg.norm(moving_mean(supplied, window)[own], axis=1) / (robot.mass * GRAVITY)

        for index, link in enumerate(robot.links):
            if link.name in robot.feet and link.collisions:
                gap, slip = foot_on(ground, link.name, frames[link.name])
                is_past = frames[link.name].position[:, 0] > begins
                on_terrain[rows] |= (ground.is_at_terrain(link.name, frames[link.name]) & is_past)[own]
                foot = robot.feet.index(link.name)
                foot_gap[rows, foot], foot_slip[rows, foot] = gap[own], slip[own]
            elif link.collisions:
                touches, rests = _body_link(ground, robot, link, frames[link.name])
                if world.terrain and touches.any():  # a knee may meet a wall that no foot has reached
                    on_terrain[rows] |= (touches & ground.is_off_floor(link.name, frames[link.name]))[own]
                touching[rows][touches[own]] = resting[rows][rests[own]] = index

    down = np.asarray(is_fallen(tilt, height / robot.start_height))
    scenario, lasting = trajectory.episode.scenario, round(RESTING_SECONDS / world.step)
    down |= _lasting(resting >= 0, lasting)
    stands = ~down & (resting < 0) & (height > _STANDING * robot.start_height)
    if scenario.start in ("back", "front"):
        erect = (height > _ERECT_HEIGHT * robot.start_height) | (len(robot.feet) > 2)
        stands = _lasting(stands & erect & (tilt < _ERECT_TILT) & (touching < 0), lasting)
    stood = int(stands.argmax()) if scenario.starts_free and stands.any() else None
    if following := following_of(trajectory):
        down = _off_reference(following, down, lasting)
    released, stop = _stretch(trajectory, stands, following)
    fell = (
        released + int(down[released:stop].argmax())
        if released is not None and down[released:stop].any()
        else None
    )
    end = fell + 1 if fell is not None and scenario.checks.upright else stop
    reached = int(on_terrain.argmax()) if on_terrain.any() else None
    series = (height, tilt, np.unwrap(heading), force, foot_gap, foot_slip, touching, resting)
    return Signals(*series, following, reached, stood, released, fell, end, stop)


def _off_reference(following: Following, down: Flags, lasting: int) -> Flags:
    """A motion may kneel, lie or jump, so a fall is leaving it. A quick one may be a moment late."""
    left, inside = (
        flags.repeat(following.stride)[: len(down)] for flags in (following.has_left, following.inside)
    )
    ghost, standing = following.ghost, following.ghost.episode.world.robot.start_height
    tilt = np.degrees(np.arccos(matrices(ghost.base_orientation.astype(float))[:, 2, 2].clip(-1, 1)))
    goes_down = np.any(is_fallen(tilt, ghost.base_position[:, 2] / standing))
    return np.where(inside, _lasting(left, lasting) | down & left & ~goes_down, down & left)


def touches_ground(ground: Ground, robot: Robot, link: Link, frame: Frame) -> Flags:
    if link.name in robot.feet:
        return foot_on(ground, link.name, frame)[0] < TOUCHING
    return _body_link(ground, robot, link, frame)[0]


def _body_link(ground: Ground, robot: Robot, link: Link, frame: Frame) -> tuple[Flags, Flags]:
    """The rows in which it touches the ground, and those in which that is a way to kneel, sit or lie."""
    points, gaps = ground.gaps(link.name, frame)
    edge_points, edge_gaps = ground.edge_gaps(link.collisions, frame)
    near = gaps < _BODY_TOUCHING
    touches = near.any(axis=1) | (edge_gaps < _BODY_TOUCHING)
    legs = [[part for part in robot.chain(foot)[:-1] if part.collisions] for foot in robot.feet]
    if link.parent and link not in [*robot.chain(robot.torso), *(part for leg in legs for part in leg)]:
        return touches, np.zeros_like(touches)  # an arm
    near[near] = ground.normals(points[near])[:, 2] > 0.5  # a riser bears no weight
    on_edge = (edge_gaps < _BODY_TOUCHING) & (edge_points[:, 2] < points[..., 2].mean(axis=1))
    if any(len(leg) > 1 and link is leg[-1] for leg in legs):  # a shin, which begins at the knee
        near &= np.linalg.norm(ground.probes[link.name].centers, axis=1) < _KNEE
        on_edge &= np.linalg.norm(edge_points - frame.position, axis=1) < _KNEE
    return touches, near.any(axis=1) | on_edge


def _lasting(flags: Flags, rows: int) -> Flags:
    """Those that begin `rows` rows in which most are set. At the very end, half as many will do."""
    sums = np.concatenate([[0], np.cumsum(flags, dtype=np.int32)])
    ahead = np.minimum(np.arange(len(flags), dtype=np.int32) + rows, len(flags))
    length = np.maximum(ahead - np.arange(len(flags), dtype=np.int32), rows // 2)
    return np.asarray(flags & (sums[ahead] - sums[:-1] >= 0.8 * length))


def _stretch(trajectory: Trajectory, stands: Flags, following: Following | None) -> tuple[int | None, int]:
    """The first row in which the free robot is checked, if there is one, and the row after the last."""
    scenario, step = trajectory.episode.scenario, trajectory.episode.world.step
    until, on = scenario.checked_until, scenario.time_of("on")
    stop = len(stands) if until is None else min(len(stands), round(until / step) + 1)
    if scenario.released_at is None or (
        on is None and any(event.checks == "on" for event in scenario.events)
    ):
        return None, stop
    first = round(max(scenario.released_at, on or 0) / step)
    if scenario.starts_free and on is None and following:
        first = round(following.start / step)
    elif scenario.starts_free and on is None:
        first = int(stands[:stop].argmax())  # or 0, where it is down, if it never stands
    return first if first < stop - 1 else None, stop


def foot_on(ground: Ground, name: str, frame: Frame) -> tuple[Floats, Floats]:
    """For each row, the gap under the link, and the speed of its stillest point that touches."""
    points, gaps = ground.gaps(name, frame)
    # A round foot rolls about its lowest point, not its centre.
    offsets = points - frame.position[:, None] - np.outer(ground.probes[name].radii, (0, 0, 1))
    velocity = frame.velocity[:, None] + np.cross(frame.spin[:, None], offsets)
    speed = np.where(gaps < TOUCHING, np.hypot(velocity[..., 0], velocity[..., 1]), np.inf).min(axis=1)
    return gaps.min(axis=1), np.where(np.isfinite(speed), speed, 0)
