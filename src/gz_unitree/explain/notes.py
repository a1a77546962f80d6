"""What the user should know about a run, whatever its verdict."""

import re
from collections.abc import Iterator

from gz_unitree.core.prose import listed, some
from gz_unitree.evaluate.checks import is_waived, left_reference
from gz_unitree.evaluate.controller import LONG_SILENCE
from gz_unitree.explain.observed_run import ObservedRun
from gz_unitree.model.description import Robot
from gz_unitree.model.lidars import lidar_topics
from gz_unitree.results.facts import COMMAND_TOPIC, HAND_TOPICS, Facts
from gz_unitree.results.report import BAD_CHECK
from gz_unitree.scenario.checks import Checks
from gz_unitree.scenario.metrics import CHECKED, METRICS

_CAMERA = re.compile("video|camera|image", re.IGNORECASE)
_DEBUGGERS = ("(Pdb)", "(Pdb++)", "ipdb>", "(gdb)")
_OF_THE_STICKS = ("max_velocity_error", "max_yaw_rate_error")
# For a diagnosis or a cause, the notes that its reason makes needless.
_SAID_BY = {
    "wrong_robot": ("family", "mode_machine"),
    "wrong_topic": ("topics",),
    "motors_off": ("motors_off",),
    "not_simulated": ("topics",),
}


def run_notes(run: ObservedRun, told: str) -> Iterator[str]:
    """`told` is the diagnosis, or else the cause."""
    episode, robot, times = run.episode, run.episode.world.robot, run.trajectory.command_time
    yield from (*robot.notes, *episode.notes)
    yield from (text for kind, text in protocol_notes(run.facts, robot) if kind not in _SAID_BY.get(told, ()))
    if episode.ending.verdict == "pass" and len(times):
        last = times[-1]
        if run.facts.exited_at is not None:
            yield f"The program exited before the end. Its last command, at {last:.2f} s, stayed in force."
        elif run.trajectory.sim_seconds - last > LONG_SILENCE:
            yield f"The program sent no command after {last:.2f} s. That one stayed in force."
    if run.facts.stopped_early:
        yield "The run was stopped soon after the fall, which had decided it (stop_early)."
    if run.facts.awaits_keys and run.lines and run.lines[-1].text.endswith(_DEBUGGERS):
        yield "The program stopped in a debugger. To get its prompt, repeat the run with --debug."
    yield from _unreached(run)
    for name in ("joint_error", "body_error"):
        if reading := run.readings.get(name):
            yield f"The {METRICS[name].title} was {METRICS[name].text(reading.value)} {reading.where}."
    if bad := episode.bad_crc_commands:
        fate = (
            "refused" if episode.scenario.refuse_bad_crc else "obeyed here, but a real robot may ignore them"
        )
        yield f"{bad} of {episode.commands} commands had a bad CRC and were {fate}."
    for key in CHECKED:
        if is_waived(run.trajectory, key) and getattr(episode.scenario.checks, key) is not None:
            yield f"{key} is not checked in real time, where slow code shows in the motion."
    for name, answer in (episode.answers or {}).items():
        if answer.fault and told != BAD_CHECK:
            yield f"The check {name} broke, perhaps as the run was cut short: {answer.fault.splitlines()[0]}."
        if answer.printed:
            yield f"The check {name} printed: {' | '.join(answer.printed.splitlines())}"


def protocol_notes(facts: Facts, robot: Robot) -> Iterator[tuple[str, str]]:
    """On how the program talks to the robot. Each comes with its kind."""
    if facts.switched_off_slots:
        off = joints_in(robot, facts.switched_off_slots)
        yield "motors_off", f"Commands for {off} had mode 0, which switches a motor off. They gave no torque."
    if held := some(joint.name for joint in robot.held if joint.slot in facts.driven_slots):
        yield "held", f"The model fixes {held}, so the commands to move that part of the robot had no effect."
    if facts.used_ab_mode:
        kept = f"Meanwhile {joints_in(robot, robot.stuck_in_ab_mode)} kept their last PR command."
        fate = "is simulated only for the ankles" if robot.linkages else "is not simulated"
        yield "ab_mode", f"The program switched to AB mode (mode_pr = 1), which {fate}. {kept}"
    if (sent := facts.wrong_mode_machine) is not None:
        text = f"Commands carried mode_machine {sent}, but this robot's is {robot.mode_machine}."
        yield "mode_machine", f"{text} They were followed; a real robot is reported to ignore them."
    if facts.other_family:
        yield (
            "family",
            f"The program uses the wrong message family: the {robot.title} speaks unitree_{robot.family}.",
        )
    if facts.published_states:
        text = f"The program also publishes {listed(facts.published_states)}, as only the robot should"
        yield "states", f"{text}, so it reads its own states among the robot's."
    if facts.command_writers > 1:
        text = f"A second writer on {COMMAND_TOPIC}: {facts.command_writers} writers sent commands"
        yield "writers", f"{text}, and the robot followed whichever came last."
    if topics := some(sorted({topic.name for topic in facts.unserved}), most=8):
        yield "topics", f"The program uses topics that are not simulated: {topics}."
    if lidar_topics(robot.name).intersection(facts.missing_topics):
        yield "topics", "To give the program its lidar, set lidar = true."
    if any(topic.match == "served" and topic.name.startswith(HAND_TOPICS) for topic in facts.topics):
        yield (
            "hands",
            "The hands follow their commands, but touch nothing: objects to grasp are not simulated.",
        )
    if any(_CAMERA.search(name) for name in (*facts.missing_topics, *facts.missing_services)):
        yield "cameras", "Cameras are not simulated, so the program got no image."
    if facts.idle_calls:
        text = f"The calls {listed(facts.idle_calls)} succeeded, but did not move the robot"
        yield "idle_calls", f"{text}: the motions of its built-in controller are not simulated."
    for service in dict.fromkeys(call.service for call in facts.refused_calls):
        apis = some(str(call.api) for call in sorted(facts.refused_calls) if call.service == service)
        yield (
            f"service {service}",
            f"Calls to the service {service} (API {apis}) are not simulated and got an error.",
        )


def joints_in(robot: Robot, slots: tuple[int, ...]) -> str:
    return some(joint.name for joint in robot.joints if joint.slot in slots)


def _unreached(run: ObservedRun) -> Iterator[str]:
    """The parts of the scenario that the run did not put to the test."""
    scenario, end = run.episode.scenario, run.trajectory.sim_seconds
    if not end:
        return
    if not run.facts.stopped_early and (
        missed := [event for event in scenario.events if event.at >= end and not event.after]
    ):
        named = some(f"{event.label} at {event.at:g} s" for event in missed)
        yield f"The run ended at {end:g} s, so these events never happened: {named}."
    if scenario.conditions.push and run.released_at is None:
        yield "The push of [conditions] never happened, as the robot was never released."
    if scenario.conditions.terrain != "flat" and run.signals.reached_terrain is None:
        yield f"The robot never reached the terrain ({scenario.conditions.terrain}), which begins 1 m ahead."
    bounds = [key for key in CHECKED if getattr(scenario.checks, key) != getattr(Checks(), key)]
    if bounds and run.signals.end < run.signals.stop:
        did = "left its reference" if left_reference(run.signals) else "fell"
        yield f"The robot {did} at {run.fell_at:.2f} s, so {some(bounds)} could be checked only up to then."
    idle = [name for name in bounds if name in _OF_THE_STICKS]
    if idle and not any(event.sticks for event in run.events):
        yield f"The sticks never moved, so {listed(idle)} covered only standing still."
