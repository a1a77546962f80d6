"""Tries one of a program's modes off the gantry, and makes the scenario that holds it to what it did."""

import math
from dataclasses import dataclass, field
from typing import Any

from gz_unitree.commands.executor import Outcome
from gz_unitree.commands.init import course
from gz_unitree.commands.init.course import Bounds, Commented
from gz_unitree.commands.init.motion import differs, motion_end, moves
from gz_unitree.commands.init.trial import TrialContext
from gz_unitree.commands.init.walking import MOVING, Walk
from gz_unitree.core.prose import clause
from gz_unitree.reference.clips import clip_bytes
from gz_unitree.results.report import RunResult
from gz_unitree.system.temporary import TemporaryFolder

WATCHED = 30.0  # s for which a robot is left alone
_STANDING, _GETTING_UP = 8.0, 12.0  # s in the scenario of each
_TRAVEL = 1.0  # m: a robot that only keeps its balance gets less far
_LEAST_SHARE = 0.7  # of the reference's motion: between half the amplitude and what another engine gives
# A run in these conditions differs from the plain one about as much as one in another engine does.
_OTHER_PHYSICS = {"seed": 1, "conditions": {"friction": 0.8, "latency": 0.004}}


@dataclass
class Skill:
    """A scenario, less the start-up."""

    events: list[Commented]
    keys: dict[str, Any]
    checks: Bounds = field(default_factory=dict)  # besides `upright`
    full_stick: dict[str, float] | None = None
    clip: bytes = b""  # its reference
    fails: bool = False
    findings: list[str] = field(default_factory=list)  # sentences for the terminal
    remarks: list[str] = field(default_factory=list)  # those for the file too

    def played(self, context: TrialContext, walk: Walk, **keys: Any) -> Outcome:
        events = [fields for fields, _ in (*course.startup_events(walk), *self.events)]
        return context.played(events, **self.keys | keys)

    def failed(self, run: RunResult) -> "Skill":
        self.fails = True
        why = "could not be measured" if run.verdict == "error" else "failed in the trial"
        self.remarks.append(f"The policy {why}, and no check was loosened for that: {clause(run.reason)}.")
        return self

    def warned(self, run: RunResult) -> "Skill":
        warnings = zip(run.warning_kinds, run.warnings, strict=True)
        # Before [full_stick] is known, a turn counts as drift.
        self.findings += [f"Warning: {text}" for kind, text in warnings if kind != "drift"]
        return self


def on_course(walk: Walk) -> Skill:
    events, duration = course.course(walk)
    return Skill(events, {"duration": duration}, {"min_progress": (1.0, "not measured")})


def measured_course(skill: Skill, walk: Walk, outcome: Outcome) -> Skill:
    run, trajectory = outcome
    if not run.passed:
        return skill.failed(run)
    if not (scale := course.full_stick(walk, trajectory))["forward"]:
        how = "walks backwards" if walk.forward < -MOVING else "does not walk"
        skill.remarks.append(
            f"With the stick forward the robot {how}, so this scenario fails on min_progress."
        )
        return skill
    skill.full_stick, skill.checks = scale, course.checks(trajectory, scale)
    speeds = f"a full stick asks for {scale['forward']:g} m/s and {scale['turn']:g} rad/s"
    skill.findings.append(f"The robot walked {run.metrics.distance:.2f} m, and {speeds}.")
    if not scale["turn"]:
        skill.remarks.append("With rx to the left the robot did not turn left.")
    return skill.warned(run)


def left_alone(context: TrialContext, walk: Walk) -> Outcome:
    duration = math.ceil(walk.released_at + len(walk.mode) + WATCHED)
    return Skill(course.freeing_events(walk), {"duration": duration}).played(context, walk)


def other_mode(context: TrialContext, walk: Walk, main: Skill, plain: Outcome) -> Skill | None:
    """None if it only stops the policy, or does what the main scenario does. `plain` has no press."""
    alone, skill = left_alone(context, walk), on_course(walk)
    pressed, fell = alone.trajectory.episode.scenario.events[-1].at, alone.result.metrics.fell_at
    doing = [
        phase.kind
        for phase in alone.result.phases
        if phase.start < (fell or math.inf) and phase.end > pressed + 1
    ]
    if fell and "control" not in doing:
        return None
    if main.full_stick and (steered := skill.played(context, walk)).result.passed:
        times = course.stick_times(steered.trajectory)
        with_sticks, without = (
            course.course_velocities(each.trajectory, times)[0][0] for each in (steered, alone)
        )
        if abs(with_sticks - without) > MOVING:
            skill = measured_course(skill, walk, steered)
            is_alike = abs(with_sticks / walk.stick - main.full_stick["forward"]) < MOVING
            return None if is_alike and not differs(alone.trajectory, plain.trajectory, pressed) else skill
    return by_itself(context, walk, alone) if differs(alone.trajectory, plain.trajectory, pressed) else None


def by_itself(context: TrialContext, walk: Walk, alone: Outcome) -> Skill:
    """For a mode that the sticks do not steer."""
    (run, trajectory), events = alone, course.freeing_events(walk)
    fired = trajectory.episode.scenario.events
    if run.verdict == "error" or any(event.after for event in fired):
        return Skill(events, {"duration": trajectory.episode.scenario.duration}).failed(run)
    since = fired[-1].at if walk.mode else trajectory.episode.scenario.released_at or 0.0
    if (until := motion_end(trajectory, since)) is None:
        return Skill(
            events, {"duration": math.ceil((run.metrics.fell_at or trajectory.sim_seconds) + 1)}
        ).failed(run)
    if not moves(trajectory, since + (0 if walk.mode else 1), until):
        standing = Skill(events, {"duration": math.ceil(since + _STANDING)})
        if not (stood := standing.played(context, walk).result).passed:
            return standing.failed(stood)
        standing.checks = course.bounds(stood.metrics, {"tilt": (1.5, 4), "drift": (1.5, 0.3)})
        standing.findings.append("The robot stands still.")
        return standing.warned(stood)

    skill = _recorded(context, walk, alone, math.floor(10 * until) / 10)
    if not run.passed and (run.metrics.fell_at or math.inf) > until:
        later = f"The scenario ends with the motion, at {skill.keys['duration']:g} s"
        skill.remarks.append(f"Warning: {later}. If the run goes on, {clause(run.reason)}.")
    elif until > trajectory.sim_seconds - 0.1:
        skill.remarks.append(f"The motion goes on, and its first {WATCHED:g} s are checked.")
    return skill


def _recorded(context: TrialContext, walk: Walk, alone: Outcome, until: float) -> Skill:
    events, fired = course.freeing_events(walk), alone.trajectory.episode.scenario.events
    plain = Skill(events.copy(), {"duration": until})
    if walk.mode:
        events[-1], since = (events[-1][0] | {"reference": "start"}, events[-1][1]), fired[-1].at
    elif walk.freeing:
        events.append(({"after": "policy", "reference": "start"}, ""))
        since = fired[-len(walk.freeing)].at
    else:
        events.append(({"after": "previous", "reference": "start"}, ""))
        since = fired[-1].at
    # It ends a little sooner than the run, as its cue may come later in another engine.
    skill = Skill(events, plain.keys, clip=clip_bytes(alone.trajectory, since, max(until - 0.3, since + 0.1)))
    with TemporaryFolder() as folder:
        (folder / "clip.npz").write_bytes(skill.clip)
        other = skill.played(context, walk, reference=str(folder / "clip.npz"), **_OTHER_PHYSICS).result
    metrics, stayed_up = other.metrics, alone.result.passed and (other.metrics.tilt or 0) < 45
    travel = course.bounds(metrics, {"distance": (0.6, 0)}) if (metrics.distance or 0) > _TRAVEL else {}
    if (
        stayed_up
        and (metrics.motion_share or 0) < (1 + _LEAST_SHARE) / 2
        and (travel or other.metrics.fell_at is None)
    ):
        plain.checks = travel | course.bounds(alone.result.metrics, {"tilt": (1.5, 4)})
        plain.remarks.append(
            "The robot moves by itself, but not in step with another run, so it has no reference."
        )
        return plain.warned(alone.result)
    skill.checks = {
        "min_completion": (0.95, ""),
        "min_motion_share": (_LEAST_SHARE, "half the amplitude has 0.5"),
    }
    if other.passed:
        margins = {"joint_error": (2, 0.04), "body_error": (2, 0.04), "world_error": (2, 0.5)}
        skill.checks |= course.bounds(metrics, margins) | travel
    else:
        skill.remarks.append(f"Warning: with a friction of 0.8 and 4 ms of latency, {clause(other.reason)}.")
    skill.findings.append(
        f"The robot moves by itself for {until - since:.1f} s, which is recorded as the reference."
    )
    return skill.warned(other)


def getting_up(context: TrialContext, walk: Walk, start: str) -> Skill | None:
    """None unless the robot gets up from there."""
    skill = Skill([], {"start": start, "duration": math.ceil(walk.control_at + _GETTING_UP)})
    run = skill.played(context, walk).result
    if not run.passed or (stood := run.metrics.time_to_stand) is None:
        return None
    took = max(stood - walk.control_at, 0)
    skill.checks = {"max_time_to_stand": (round(stood + 0.5 * took + 1, 1), f"measured: {stood:.1f} s")}
    skill.findings.append(f"The robot gets up from its {start} in {took:.1f} s.")
    return skill.warned(run)
