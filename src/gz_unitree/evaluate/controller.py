"""Whether a live controller drove the robot to the end."""

import numpy as np

from gz_unitree.core.prose import counted, quoted
from gz_unitree.evaluate.measured_run import MeasuredRun
from gz_unitree.results.phases import DOING, SILENCE
from gz_unitree.results.trajectory import Ending, Line

_LEAST_SILENCE = 0.05  # s
_STREAM = 10  # commands: a program that has sent so many is expected to go on
_LONG_SILENCE = 1.0  # s, on the gantry
_COINCIDENCE = 0.1  # s by which an exception may precede the last command that it let through


def lost_controller(run: MeasuredRun) -> Ending | None:
    """How the program stopped doing its job, if it did. Stopping after a fall is no second fault."""
    trajectory, conduct = run.trajectory, run.episode.conduct
    if not len(trajectory.command) or (stopped := _stopped_at(run)) is None:
        return None
    if run.fell_at is not None and run.fell_at < stopped and run.episode.scenario.checks.upright:
        return None
    last, exited = float(trajectory.command_time[-1]), conduct.exited_at is not None
    stiff = _is_stiff(run)[-1]
    if raised := _fatal_exception(run):
        message = f"The program stopped controlling the robot at {stopped:.2f} s, on {quoted(raised.text)}."
        return Ending(verdict="fail", cause="crashed", message=message)
    if stopped < last and stiff:
        return None  # it holds a pose, and still commands
    released = run.released_at
    if released is None or (run.signals.stop < len(trajectory.q) and run.row(last) >= run.signals.stop - 11):
        released = None  # on the gantry, or past the checks
        silence = trajectory.sim_seconds - last
        if exited or not stiff or conduct.awaits_keys or silence <= _LONG_SILENCE:
            return None
        if run.episode.commands < _STREAM:
            return None
    elif not stiff and last >= released:
        return None  # limp or damping is how programs finish
    what = (
        f"exited at {conduct.exited_at:.2f} s"
        if exited
        else f"hung: it sent no command after {last:.2f} s, yet did not exit"
    )
    if released is not None:
        when = "once it was free" if last < released else "while it stood stiff"
        what += f", so nothing controlled the robot {when}"
    remedy = (
        "keep it running to the end, or finish with a damping command" if exited else "find what blocks it"
    )
    message = f"The program {what}{run.last_line()}; {remedy}."
    return Ending(verdict="fail", cause="quit" if exited else "hung", message=message)


def controller_notes(run: MeasuredRun) -> list[str]:
    """For a program that stopped in good order."""
    times = run.trajectory.command_time
    if len(times) and run.episode.conduct.exited_at is not None:
        return [
            f"The program exited before the end. Its last command, at {times[-1]:.2f} s, stayed in force."
        ]
    if len(times) and run.trajectory.sim_seconds - times[-1] > _LONG_SILENCE:
        return [f"The program sent no command after {times[-1]:.2f} s. That one stayed in force."]
    return []


def controller_warnings(run: MeasuredRun) -> list[str]:
    times, warnings = run.trajectory.command_time, []
    over = run.trajectory.sim_seconds if run.episode.ending.verdict == "pass" else max(times[-1:], default=0)
    fatal = _fatal_exception(run) if len(times) else None
    survived = [
        line
        for line in run.episode.conduct.printed
        if line.exception and line.at <= over and line.text not in (fatal and fatal.text,)
        if quoted(line.text) not in run.episode.ending.message
    ]
    if survived and len(times):
        more = f", and {counted(len(survived) - 1, 'more exception')} or more" * (len(survived) > 1)
        warnings.append(f"The program logged {quoted(survived[0].text)} at {survived[0].at:.2f} s{more}.")
    if run.released_at is not None:
        gaps = np.diff(times) * _is_stiff(run)[:-1] * (times[1:] > run.released_at)
        if gaps.max(initial=0) > SILENCE:
            warnings.append(
                f"The program sent no command for {gaps.max():.2f} s from {times[gaps.argmax()]:.2f} s, "
                "while the robot stood stiff."
            )
    return warnings


def _is_stiff(run: MeasuredRun) -> np.typing.NDArray[np.bool_]:
    return np.asarray(run.trajectory.command[:, 2:4].any(axis=(1, 2)))  # a torque or a stiffness


def _stopped_at(run: MeasuredRun) -> float | None:
    """When the commands ended, or else when control froze into one command that is sent ever since."""
    times = run.trajectory.command_time
    usual = np.diff(times[-20:]).max(initial=0)
    silence = run.trajectory.sim_seconds - times[-1]
    if run.episode.conduct.exited_at is not None or silence > max(_LEAST_SILENCE, 2 * min(usual, SILENCE)):
        stiff = np.flatnonzero(_is_stiff(run))
        return float(times[min(stiff[-1] + 1, len(times) - 1)] if len(stiff) else times[-1])
    changes = np.flatnonzero((run.trajectory.command[-4096:] != run.trajectory.command[-1]).any(axis=(1, 2)))
    if run.phases[-1].kind == "control" and len(changes):  # too late to show as a phase of its own
        frozen = float(times[-4096:][changes[-1] + 1])
        return frozen if times[-1] - frozen > _COINCIDENCE else None
    *earlier, last = run.phases
    return last.start if last.kind != "ramp" and earlier and earlier[-1].kind == "control" else None


def _fatal_exception(run: MeasuredRun) -> Line | None:
    if (stopped := _stopped_at(run)) is None:
        return None
    times, stiff = run.trajectory.command_time, _is_stiff(run)
    # Commands that stop while stiff may do so a cycle before the exception. Damping follows it.
    latest = np.inf if stiff[-1] and stopped == times[-1] else stopped + _COINCIDENCE * stiff[-1]
    if not stiff.any() and run.episode.conduct.exited_at is None:
        return None  # silence after a limp command is how some programs wait
    lines = [line for line in run.episode.conduct.printed if stopped - _COINCIDENCE <= line.at <= latest]
    raised = [line for line in lines if line.exception]
    return [line for line in raised if line.at == raised[0].at][-1] if raised else None


def unfired_event(run: MeasuredRun) -> Ending | None:
    """The first event whose cue never came. Those that wait for another event only follow from it."""
    events = run.episode.scenario.events
    waiting = [(number, event) for number, event in enumerate(events, start=1) if event.after]
    if not waiting:
        return None
    number, event = min(waiting, key=lambda pair: pair[1].after in ("previous", "release"))
    cue = {
        "control": "closed-loop control to begin",
        "release": "the release",
        "previous": "the previous event",
    }
    awaited = (
        cue.get(event.after or "") or f"the program to print {quoted(str(event.after).removeprefix('log:'))}"
    )
    if event.after == "previous" and events[number - 2].gantry == "lower":
        awaited = "the feet to bear the robot's weight"
    message = (
        f"Event {number} ({event.label}) never fired: it waited for {awaited}, and the program ended the run "
        f"{DOING[run.phases[-1].kind]}{run.last_line()}; check that cue, and the presses before it."
    )
    return Ending(verdict="fail", cause="never_fired", message=message)
