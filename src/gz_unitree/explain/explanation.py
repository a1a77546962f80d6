"""All that is said about one judged run."""

from dataclasses import dataclass

from gz_unitree.core.prose import listed, quoted, sentence
from gz_unitree.evaluate.controller import fatal_exception
from gz_unitree.evaluate.judge import Judgement
from gz_unitree.explain.causes import diagnose
from gz_unitree.explain.deeds import deeds
from gz_unitree.explain.notes import run_notes
from gz_unitree.explain.observed_run import ObservedRun
from gz_unitree.explain.onset import debug_time
from gz_unitree.explain.phases import DOING
from gz_unitree.explain.suspect import suspect_joint
from gz_unitree.explain.warnings import run_warnings
from gz_unitree.results.facts import Line
from gz_unitree.results.report import FiredEvent, Phase
from gz_unitree.results.trajectory import Ending
from gz_unitree.scenario.events import STOPS

_MOST_EVENTS = 200
_ENDINGS = tuple(f"expect_{kind}" for kind in (*STOPS, "still"))  # control is only a part of the start-up
_LAST_WORDS = 0.5  # s before an end. What was printed earlier is about something else
_NOT_STARTED = {126: "a command could not be executed", 127: "a command or a library was not found"}
_OWN_STATUSES = (*range(3, 126), *range(193, 256))  # neither a usual failure's, nor 128 plus a signal


@dataclass(frozen=True)
class Explanation:
    """Fields of a RunResult. A verdict is not among them."""

    reason: str
    message: str
    diagnosis: str = ""
    joint: str = ""
    phases: tuple[Phase, ...] = ()
    events: tuple[FiredEvent, ...] = ()
    warnings: tuple[str, ...] = ()
    warning_kinds: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    debug_at: float | None = None


def explain(judgement: Judgement, printed: tuple[Line, ...]) -> Explanation:
    measured, ending = judgement.run, judgement.ending
    trajectory = measured.trajectory.amended(facts=measured.facts.model_copy(update={"printed": printed}))
    run = ObservedRun(trajectory.amended(ending=ending), measured.signals, measured.readings)
    diagnosis = diagnose(run, judgement.failed) if judgement.verdict == "fail" else None
    name, message = diagnosis.name if diagnosis else "", _ending_text(run, ending)
    told = diagnosis.text if diagnosis else message.strip().partition("\n")[0] or plain_reason(judgement)
    warnings = dict(run_warnings(run, judgement, name))
    return Explanation(
        reason=sentence(told),
        message=message,
        diagnosis=name,
        joint=suspect_joint(run, name, [told, *warnings.values()]),
        phases=run.phases if trajectory.sim_seconds else (),
        events=tuple(FiredEvent(at=event.at, label=event.label) for event in run.events[:_MOST_EVENTS]),
        warnings=tuple(warnings.values()),
        warning_kinds=tuple(warnings),
        notes=tuple(run_notes(run, name or ending.cause)),
        debug_at=debug_time(run) if judgement.verdict == "fail" else None,
    )


def plain_reason(judgement: Judgement) -> str:
    """From the checks alone."""
    checks, failed = judgement.checks, [check for check in judgement.checks if not check.passed]
    if failed:
        # After a fault of the program or the run, the other checks fail as a matter of course.
        others = [] if failed[0].name == "program" else judgement.failed[1:]
        return sentence(failed[0].message + (f"; also failed: {', '.join(others)}" if others else ""))
    upright = [listed([check.message, *deeds(judgement.run)]) for check in checks if check.name == "upright"]
    expected = [check.message for check in checks if check.name.startswith(_ENDINGS)]
    told = "; ".join([*upright, *expected[-1:]]) or checks[0].message
    return sentence(told + (f"; all {len(checks)} checks passed" if len(checks) > 1 else ""))


def _ending_text(run: ObservedRun, ending: Ending) -> str:
    """The ending's message, with what the program said and what to do next."""
    first, newline, rest = ending.message.partition("\n")
    stopped = float(run.trajectory.command_time.max(initial=0))
    if ending.cause == "crashed":
        more = _crash(run)
    elif ending.cause == "quit":
        remedy = "keep it running to the end, or finish with a damping command"
        more = f"{run.last_line(stopped - _LAST_WORDS)}; {remedy}."
    elif ending.cause == "hung" and not rest:
        more = f"{run.last_line(stopped - _LAST_WORDS)}; find what blocks it."
    elif ending.cause == "never_fired" and any(event.after for event in run.episode.scenario.events):
        doing = f"{DOING[run.phases[-1].kind]}{run.last_line()}"
        more = f", and the program ended the run {doing}; check that cue, and the presses before it."
    elif ending.cause == "never_fired":
        more = "; lengthen the duration, or find what delays the cue."
    elif ending.cause == "not_simulated" and not rest:
        more = f"{run.last_line()}."
    else:
        return ending.message
    return f"{first.removesuffix('.')}{more}{newline}{rest}"


def _crash(run: ObservedRun) -> str:
    status, since = run.facts.exit_status or 0, run.trajectory.sim_seconds - _LAST_WORDS
    recent = [line for line in run.lines if line.at >= since]
    if run.facts.exit_status in (None, *run.episode.scenario.exit_codes) and (fatal := fatal_exception(run)):
        return f", on {quoted(fatal.text)}{f' in the thread {fatal.thread}' if fatal.thread else ''}."
    if status in _NOT_STARTED and recent:
        return f", as {_NOT_STARTED[status]}: {quoted(recent[-1].text)}; check its name and PATH."
    if raised := [line for line in run.logged_exceptions if line.at >= since]:
        return f", on {quoted(raised[-1].text)}."
    said = f", after printing {quoted(recent[-1].text)}." if recent else "."
    hint = f"\nIf {status} means success here, add it to exit_codes in the scenario."
    return said + hint if status in _OWN_STATUSES else said
