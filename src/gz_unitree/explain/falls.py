"""What came just before a true fall."""

from collections.abc import Iterator

import numpy as np

from gz_unitree.core.prose import listed
from gz_unitree.evaluate.ground import TOUCHING
from gz_unitree.evaluate.metrics.motors import AT_LIMIT, commands_at, in_ab_mode, limit_shares, oscillation
from gz_unitree.explain.observed_run import ObservedRun
from gz_unitree.model.world import GRAVITY
from gz_unitree.scenario.conditions import Conditions
from gz_unitree.scenario.timeline import timeline

_RECENT, _STRIDE = 3.0, 0.8  # s before the fall: a few strides, and one
_BEYOND_SAVING = 30.0  # degrees of tilt, past which every motor flails and every foot slides
_SLOWEST = 35.0  # commands a second. Public policies run at 50 or more
_SLIPPING, _SLIPPERY = 0.3, 0.7  # m/s, the pace of a slow walk; and a friction below a dry floor's
_LEAST_PUSH = 0.03  # of the robot's weight: above the nudge that a seed gives
_HANDOVER = 0.1  # s before control, which may show as a ramp
_STEADY = 5.0  # degrees of tilt, as in an even walk
_MIRRORED = 0.15, 0.2  # rad between two angles, and the share between two gains: more than a trim
_SATURATED = 0.15  # of the time at a torque limit: more than the impacts of walking
# The stiffest leg joint's kp in weights times heights. Public policies have 0.3 to 0.9.
_SOFTEST, _STIFFEST = 0.2, 1.3
_LEAST_DAMPING, _MOST_DAMPING = 0.002, 0.1  # s: kd over kp. Public policies have 0.01 to 0.06
_WIRING = "check the signs, scales and joint order of its observations and actions against its training"

Sign = tuple[str, str, str]
"""A short fixed name, what was seen, and the next step."""


def fall_cause(run: ObservedRun) -> tuple[str, str]:
    """A short fixed name, and words to follow "the robot fell at ..."."""
    fell, signals = run.fell_at or 0.0, run.signals
    control = next(
        (each.start for each in reversed(run.phases) if each.kind == "control" and each.start < fell), None
    )
    start = run.row(max(fell - _RECENT, run.released_at or 0, control or 0))
    steady = np.flatnonzero(signals.tilt[start : run.row(fell) + 1] < _BEYOND_SAVING)
    rows = slice(start, start + 1 + int(steady[-1] if len(steady) else 0))

    pushes, others = list(_pushes(run, fell)), list(_occasions(run, fell, control))
    signs = [
        *pushes,
        *_joint_order(run, control),
        *_gains(run, rows),
        *_rate(run, rows),
        *_symptoms(run, rows),
        *others,
    ] or [("fall", "", _WIRING)]
    name, _, advice = signs[0]
    no_stick = " and no new stick" if run.episode.scenario.uses_sticks else ""
    occasion = "".join(seen for _, seen, _ in (pushes or others)[:1]) or f"with no push{no_stick} before it"
    symptoms = [sign[1] for sign in signs if sign[1] and sign not in pushes + others][:2]
    if name != "push" and (conditions := _conditions(run)):
        advice = f"try without {conditions}, or else {advice}"
    return name, f"{occasion}{', with ' + listed(symptoms) if symptoms else ''}: {advice}"


def _pushes(run: ObservedRun, fell: float) -> Iterator[Sign]:
    world = run.episode.world
    for state in reversed(timeline(run.episode.scenario, world.robot.mass)):
        force, since = float(np.linalg.norm(state.loads.push)), state.start * world.step
        recent = run.trajectory.external_force[run.row(fell - _RECENT) : run.row(fell)].any()
        if force > _LEAST_PUSH * world.robot.mass * GRAVITY and since <= fell and recent:
            seen = f"after a push of {force:.0f} N at {since:.2f} s"
            yield "push", seen, "find what it withstands with [sweep.margins], or train with harder pushes"


def _occasions(run: ObservedRun, fell: float, control: float | None) -> Iterator[Sign]:
    phase = run.phase_at(fell)
    if run.signals.reached_terrain is not None and run.signals.reached_terrain <= run.row(fell):
        yield "terrain", "on the terrain", "try a gentler terrain, or train on this one"
    moves = [event for event in run.events if event.sticks and fell - _RECENT < event.at < fell]
    if control is None:
        doing = "moved to a pose" if phase.kind == "ramp" else "held a pose"
        yield "pose", f"while the program {doing}", "check that pose and its gains"
    elif fell - control < _RECENT and not (moves and run.signals.tilt[run.row(moves[-1].at)] < _STEADY):
        yield "takeover", f"{fell - control:.1f} s after the policy took over", _WIRING
    elif moves and (sticks := moves[-1].sticks):
        moved = listed(f"{axis} = {value:g}" for axis, value in sticks if value is not None)
        advice = "check the scale of the velocity command against the range that it was trained on"
        yield "sticks", f"after the sticks went to {moved} at {moves[-1].at:.2f} s", advice


def _joint_order(run: ObservedRun, control: float | None) -> Iterator[Sign]:
    """Programs start from a pose, and with gains, that are the same left and right."""
    robot, before = run.episode.world.robot, run.phase_before((control or 0) - _HANDOVER)
    if (
        control is None
        or before.kind != "hold"
        or (not run.episode.scenario.uses_sticks and _lasted(run, control))
    ):
        return
    steps = np.array([run.row(before.start / 2 + control / 2)])
    q, _, _, kp, _ = commands_at(run.trajectory, steps)[:, 0]
    in_ab = in_ab_mode(run.trajectory, steps)[0]
    for one, other in zip(*(robot.chain(foot) for foot in robot.feet[:2]), strict=False):
        if one.joint and other.joint:
            a, b = robot.joints.index(one.joint), robot.joints.index(other.joint)
            is_crank = in_ab and one.joint.slot in robot.linked
            mirrored = q[b] if abs(one.joint.axis[1]) > 0.5 and not is_crank else -q[b]
            if abs(q[a] - mirrored) > _MIRRORED[0] or abs(kp[a] - kp[b]) > _MIRRORED[1] * max(kp[a], kp[b]):
                seen = f"a starting pose in which {one.joint.name} does not mirror {other.joint.name}"
                yield "joint_order", seen, "check the order of its joints against the robot's slots"
                return


def _lasted(run: ObservedRun, control: float) -> bool:
    """With its joints mixed up, a policy falls at once. A dance may begin from any pose."""
    return (run.fell_at or 0) - max(control, run.released_at or 0) > _RECENT


def _rate(run: ObservedRun, rows: slice) -> Iterator[Sign]:
    times, step = run.trajectory.command_time, run.episode.world.step
    gaps = np.diff(times[(times >= rows.start * step) & (times <= rows.stop * step)])
    if len(gaps) > 2 and (rate := 1 / np.median(gaps)) < _SLOWEST:
        yield "slow_control", f"only {rate:.0f} commands a second", "check its period against its training"


def _gains(run: ObservedRun, rows: slice) -> Iterator[Sign]:
    robot = run.episode.world.robot
    legs = [robot.joints.index(link.joint) for foot in robot.feet for link in robot.chain(foot) if link.joint]
    kp, kd = commands_at(run.trajectory, np.array([rows.stop - 1]))[3:, 0, legs]
    if not kp.any():
        return
    name, stiffest, damping = robot.joints[legs[int(kp.argmax())]].name, kp.max(), kd[kp.argmax()]
    stiffness = stiffest / (robot.mass * GRAVITY * robot.start_height)
    advice = "check the gains against those of its training"
    if stiffness < _SOFTEST:
        yield "gains", f"legs too soft for {robot.mass:.0f} kg (kp is at most {stiffest:.3g})", advice
    elif stiffness > _STIFFEST and run.phase_at(run.fell_at or 0).kind == "control":
        yield "gains", f"unusually stiff legs (kp {stiffest:.4g} in {name})", advice
    elif not _LEAST_DAMPING <= damping / stiffest <= _MOST_DAMPING:
        amount = "little" if damping / stiffest < _LEAST_DAMPING else "much"
        yield (
            "gains",
            f"unusually {amount} damping (kd {damping:.3g} for kp {stiffest:.4g} in {name})",
            advice,
        )


def _symptoms(run: ObservedRun, rows: slice) -> Iterator[Sign]:
    trajectory = run.trajectory
    if shaking := oscillation(trajectory, rows):
        seen = f"{shaking[0]} oscillating at {shaking[1]:.0f} Hz"
        yield (
            "oscillation",
            seen,
            "check the signs and scales of its IMU and velocity inputs and of its actions, then kd and delay",
        )
    saturated = (limit_shares(trajectory, rows)["joint_torque"] >= AT_LIMIT).mean(axis=0)
    # Over the last stride too, as a robot may have stood still until just before it.
    stride = slice(max(rows.start, rows.stop - run.row(_STRIDE)), rows.stop)
    slips = (run.signals.foot_slip[each][run.signals.foot_gap[each] < TOUCHING] for each in (rows, stride))
    slip = max(float(each.mean()) if each.size else 0.0 for each in slips)
    if slip > _SLIPPING and run.episode.world.friction < _SLIPPERY:
        yield "slip", f"its feet slipping at {slip:.1f} m/s", "train on lower friction"
    if saturated.max() > _SATURATED:
        name = run.episode.world.robot.motors[int(saturated.argmax())].name
        seen = f"{name} at its torque limit {saturated.max():.0%} of the time"
        yield "saturation", seen, _WIRING


def _conditions(run: ObservedRun) -> str:
    unusual = set(run.episode.scenario.conditions) - set(Conditions())
    named = [f"{name} = {value}" for name, value in sorted(unusual) if name not in ("push", "terrain")]
    return listed(named)
