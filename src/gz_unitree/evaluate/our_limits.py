"""The failures that are ours, or the machine's, and so say nothing about the policy."""

import signal

from gz_unitree.core.prose import some
from gz_unitree.evaluate.measured_run import MeasuredRun
from gz_unitree.model.lidars import lidar_topics
from gz_unitree.results.facts import COMMAND_TOPIC, Facts
from gz_unitree.results.trajectory import Ending

_STARVED = 0.2  # of a second spent waiting for a core: ten cycles of a usual policy
_PATIENCE = 1.0  # s on its own clock. A program that ends sooner has not waited for anything
_INSISTING = 3  # calls of one API. A program that gets past a refusal makes fewer
_RAISED_TO_GIVE_UP = ("RuntimeError", "AssertionError", "ConnectionError", "Exception")


def our_limit(run: MeasuredRun, cause: str) -> Ending | None:
    """For a run that has failed."""
    facts = run.facts
    if facts.starvation > _STARVED and cause in ("completed", "hung"):
        message = (
            f"The machine is too busy for --realtime: the program waited for a core {facts.starvation:.0%} "
            "of the time, so the run says nothing about it. Free some cores, or leave out --realtime."
        )
        return Ending(verdict="error", cause="fell_behind", message=message)
    if missed := lidar_topics(run.episode.world.robot.name).intersection(facts.missing_topics):
        message = f"The program reads {some(sorted(missed))}, and the lidar is off: set lidar = true."
        return Ending(verdict="error", cause="not_simulated", message=message)
    its_own_doing = facts.other_family or facts.stray_topics or facts.awaits_keys or facts.driven_slots
    if its_own_doing or (cause == "crashed" and not _gave_up(facts)):
        return None
    never_began, ended = not run.episode.commands, cause == "crashed" or facts.exited_at is not None
    could_command = any(topic.writes and topic.name == COMMAND_TOPIC for topic in facts.topics)
    insisted = any(call.times >= _INSISTING for call in facts.refused_calls)
    waited = not ended or facts.start_up + (facts.exited_at or run.trajectory.sim_seconds) >= _PATIENCE
    if facts.missing_topics and never_began and waited and not (insisted or facts.built_in_topics):
        message = (
            f"The program waits for {some(facts.missing_topics)}, which is not simulated: "
            "switch that part of it off for the run."
        )
    elif facts.missing_services and (
        not could_command or insisted or (never_began and (ended or facts.built_in_topics))
    ):
        message = (
            f"The program uses {some(facts.missing_services)}, and the robot's built-in controller is "
            f"not simulated: only a program that drives the motors on {COMMAND_TOPIC} can be judged."
        )
    else:
        return None
    return Ending(verdict="error", cause="not_simulated", message=message)


def _gave_up(facts: Facts) -> bool:
    """It ended by its own decision, and neither by a signal nor by a mistake in its code."""
    decided = (each.is_timeout or each.kind in _RAISED_TO_GIVE_UP for each in facts.exceptions[-1:])
    status = facts.exit_status or 0
    return status > 0 and status - 128 not in signal.valid_signals() and all(decided)  # a shell adds 128
