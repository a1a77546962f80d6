"""The five laws that a floor obeys, held against the evidence."""

import math
from collections.abc import Iterator
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.audit.evidence import WINDOW_SECONDS, Evidence, EvidenceGatherer
from gz_unitree.evaluate.frames import chunks
from gz_unitree.evaluate.signals import moving_mean
from gz_unitree.model.samples import Floats
from gz_unitree.results.report import Finding
from gz_unitree.results.trajectory import Trajectory

PULL_SLACK = 0.05  # weights
FRICTION_SLACK = 0.02  # weights
LOAD_SLACK = 0.15  # weights: at a landing, DART bounds friction by a load that the foot does not yet carry
HIDDEN_FORCE = 0.1  # weights
HIDDEN_SECONDS = 0.5  # over which a force that bypasses the legs is averaged
PYRAMID = math.sqrt(
    2
)  # some engines limit friction along two axes apart, which allows this much between them
ZMP_SLACK = 0.05  # of the base's height
ZMP_LOAD = 0.25  # weights: under a lighter load the point is ill defined
DEPTH = 0.015  # m
LEAST_SECONDS = 0.1  # in all, for a finding
LEAST_SHARE = 0.005  # of the time, so that a long run is allowed as much as a short one


def audit(trajectory: Trajectory, end: int) -> tuple[Finding, ...]:
    """What is wrong with the rows before `end`, the likeliest root cause first."""
    evidence = gather(trajectory, end)
    if evidence is None:
        return ()
    least = max(LEAST_SECONDS, LEAST_SHARE * len(evidence.force) * WINDOW_SECONDS)
    findings = []
    for cause, broken, amounts, wording in _breaches(evidence, trajectory):
        seconds = round(int(broken.sum()) * WINDOW_SECONDS, 6)
        if seconds >= least:
            at = round(int(broken.argmax()) * WINDOW_SECONDS, 6)
            message = (
                f"{wording.format(np.median(amounts[broken]))}, for {seconds:.2f} s in all from {at:.2f} s"
            )
            findings.append(Finding(cause=cause, message=message, at=at, seconds=seconds))
    return tuple(findings)


def gather(trajectory: Trajectory, end: int) -> Evidence | None:
    gatherer = EvidenceGatherer(trajectory)
    # A chunk is a whole number of windows at every physics step.
    parts = [gatherer.evidence(rows) for rows in chunks(0, (end - 1) // gatherer.window * gatherer.window)]
    if not parts:
        return None
    return Evidence(
        *(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Evidence))
    )


def _breaches(
    evidence: Evidence, trajectory: Trajectory
) -> Iterator[tuple[str, NDArray[np.bool_], Floats, str]]:
    world, touching = trajectory.episode.world, evidence.touching
    up, magnitude = evidence.force[:, 2], np.linalg.norm(evidence.force, axis=1)

    yield (
        "feet_in_floor",
        evidence.depth > DEPTH,
        evidence.depth * 1e3,
        "the feet are {:.0f} mm inside the floor",
    )

    unfelt = (evidence.force - evidence.feet.sum(axis=1)) * evidence.on_feet[:, None]
    bypassing = np.linalg.norm(moving_mean(unfelt, round(HIDDEN_SECONDS / WINDOW_SECONDS)), axis=1)
    hidden = np.where(touching, bypassing, magnitude)
    wording = "a force of {:.0%} of the robot's weight acts on it through no contact"
    yield "force_without_contact", hidden > HIDDEN_FORCE, hidden, wording

    # The widest angle from the vertical that the touched surfaces can push at.
    cone = math.atan(PYRAMID * world.friction) + evidence.lean
    pulls = touching & (up < -PULL_SLACK) & (cone < math.pi / 2)
    yield "ground_pulls", pulls, -up, "the ground pulls with {:.0%} of the robot's weight"

    excess, needed = _beyond_cone(evidence, cone, trajectory.episode.scenario.released_at)
    wording = "the ground's force is outside the friction cone: it takes a coefficient of {:.2f}"
    slips = touching & ~pulls & (excess > FRICTION_SLACK)
    yield "outside_friction_cone", slips, needed, f"{wording} where {world.friction:g} is declared"

    # A foot that is wedged against a riser can be turned about any point.
    outside = (
        (up > ZMP_LOAD)
        & (evidence.lean < math.pi / 4)
        & (evidence.zmp_outside > ZMP_SLACK * world.robot.start_height)
    )
    wording = "the zero-moment point is {:.0f} mm outside the feet"
    yield "zmp_outside_feet", outside, evidence.zmp_outside * 1e3, wording


def _beyond_cone(evidence: Evidence, cone: Floats, released_at: float | None) -> tuple[Floats, Floats]:
    """The worst distance from the cone, in weights, and the coefficient that this force takes.

    A foot that lands or leaves needs the most grip, so each is tried beside their sum. Not on the gantry,
    though, where straight legs can carry any share.
    """
    free = np.arange(len(cone)) * WINDOW_SECONDS >= (math.inf if released_at is None else released_at)
    known = evidence.on_feet & evidence.legs_free & free
    forces = np.concatenate([evidence.force[:, None], evidence.feet * known[:, None, None]], axis=1)
    along, up = np.hypot(forces[..., 0], forces[..., 1]), forces[..., 2]
    beyond = np.clip(np.arctan2(along, up + LOAD_SLACK) - cone[:, None], 0, math.pi / 2)
    excess = np.hypot(along, up + LOAD_SLACK) * np.sin(beyond)
    return excess.max(axis=1), (along / np.maximum(up, 0.01))[np.arange(len(cone)), excess.argmax(axis=1)]
