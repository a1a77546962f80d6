"""Links that pass through one another. The engines let them, so only this tells."""

import itertools

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.frames import Frame, chunks, link_frames
from gz_unitree.evaluate.measured_run import MeasuredRun, Reading
from gz_unitree.evaluate.shapes import Probes, bounding_radius, probes, signed_distance
from gz_unitree.model.description import Link, Robot, Shape

SAMPLE_SECONDS = 0.02
OVERLAP = 0.01  # m: the primitives are rougher than the robot
_SPACING = 0.05


def self_collision(run: MeasuredRun) -> Reading:
    trajectory, signals, world = run.trajectory, run.signals, run.episode.world
    solid = [link for link in world.robot.links if link.collisions]
    outlines = {link.name: probes(link.collisions, _SPACING) for link in solid}

    def overlap(a: Link, b: Link, frames: dict[str, Frame]) -> NDArray[np.bool_]:
        return _enters(outlines[a.name], frames[a.name], b.collisions, frames[b.name]) | _enters(
            outlines[b.name], frames[b.name], a.collisions, frames[a.name]
        )

    pairs = [(a, b) for a, b in itertools.combinations(solid, 2) if not _neighbors(world.robot, a, b)]
    stride = round(SAMPLE_SECONDS / world.step)
    samples, first = 0, (np.inf, "")
    for rows in chunks(signals.released or 0, signals.end, stride):
        frames = link_frames(trajectory, rows)
        at_start = link_frames(trajectory, slice(0, 1))
        colliding = np.zeros(len(frames[world.robot.torso].position), bool)
        for a, b in pairs:
            hits = overlap(a, b, frames)
            # Shapes that overlap in the starting pose were drawn that way.
            if hits.any() and not overlap(a, b, at_start).any():
                colliding |= hits
                time = (rows.start + int(hits.argmax()) * stride) * world.step
                first = min(first, (time, f"first of {a.name} with {b.name} at {time:.2f} s"))
        samples += int(colliding.sum())
    return Reading(samples * SAMPLE_SECONDS, first[1])


def _neighbors(robot: Robot, ancestor: Link, link: Link) -> bool:
    """Whether nothing solid lies between the two, whose shapes then meet at the joint by design."""
    while link.parent is not None:
        link = robot.link(link.parent)
        if link.collisions:
            return link is ancestor
    return False


def _enters(outline: Probes, frame: Frame, shapes: tuple[Shape, ...], other: Frame) -> NDArray[np.bool_]:
    hits = np.zeros(len(frame.position), bool)
    middle = (outline.centers.min(axis=0) + outline.centers.max(axis=0)) / 2
    radius = Probes(outline.centers - middle, outline.radii).reach
    center = frame.position + frame.turned(middle) - other.position
    for shape in shapes:
        apart = np.linalg.norm(center - other.turned(shape.position), axis=1)
        near = apart < radius + bounding_radius(shape)
        if near.any():
            near[near] = (
                signed_distance(shape, np.einsum("ni,nij->nj", center[near], other.rotation[near])) < radius
            )
        if near.any():
            back = other.rotation[near]
            offsets = np.einsum("ni,nij->nj", (frame.position - other.position)[near], back)
            points = outline.centers @ (frame.rotation[near].transpose(0, 2, 1) @ back) + offsets[:, None]
            hits[near] |= (signed_distance(shape, points) - outline.radii).min(axis=1) < -OVERLAP
    return hits
