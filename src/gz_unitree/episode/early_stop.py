"""Tells a fall that fails the run whatever follows. The judge knows more kinds, which run to their end."""

from gz_unitree.core import rotations
from gz_unitree.core.units import SECOND
from gz_unitree.model.falling import is_fallen
from gz_unitree.scenario.model import Scenario
from gz_unitree.simulation.core import Simulation
from gz_unitree.simulation.operator import ScriptedOperator

WATCHED_AFTER_FALL = SECOND  # for the video, and for a program that is about to say why it let go
_PAST_THE_LIMIT = 1.01  # the judge reads samples in single precision


def has_fallen(simulation: Simulation, scenario: Scenario, operator: ScriptedOperator) -> bool:
    if not scenario.checks.upright or scenario.reference:
        return False
    world, sample = simulation.world, simulation.moment.sample.tolist()
    tilt = rotations.tilt_degrees(rotations.rotate(sample[3:7], (0, 0, 1))[2])
    height = 1.0 if world.terrain else sample[2] / world.robot.start_height
    if not is_fallen(tilt / _PAST_THE_LIMIT, height * _PAST_THE_LIMIT):
        return False
    timed, now = scenario.with_times(operator.event_times), simulation.moment.step * world.step
    if any(event.expect or (event.checks == "on" and event.after) for event in timed.events):
        return False
    begins = [event.at for event in timed.events if event.checks == "on"]
    if timed.released_at is None or (scenario.starts_free and not begins):  # it may yet get up
        return False
    return max([timed.released_at, *begins]) < now < (timed.checked_until or timed.duration)
