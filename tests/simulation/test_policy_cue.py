"""`after = "policy"` passes over a ramp that starts from the measured angles, and over nothing else."""

import numpy as np
import pytest
from evaluate.simulated import PERIOD, DemoWalker, holding, scenario_of, simulate

from gz_unitree.model.samples import Columns
from gz_unitree.simulation.control_detector import replayed
from gz_unitree.simulation.policy_detector import phase_starts


def control_begins(starts):
    return next(at for at, kind in starts if kind == "control")


def test_a_ramp_that_blends_the_measured_angles_is_no_policy():
    """Those of a state that is two cycles old."""
    seen, random = [], np.random.default_rng(0)

    def control(robot, sample, remote):
        seen.append(sample[Columns(robot).q])
        command, now = holding(kp=40.0, kd=1.0)(robot, sample, remote), len(seen) * PERIOD
        share = np.clip((now - 0.4) / 2, 0, 1)
        command[0] = share * (command[0] + 0.2) + (1 - share) * seen[max(len(seen) - 3, 0)]
        command[0] += random.normal(0, 0.02, len(command[0])) * (now > 3)
        return command * (now > 0.4)  # limp at first, so that the limbs swing

    run = simulate(scenario_of(robot="g1", duration=4, events=[]), control)
    assert control_begins(replayed(run)) < 2
    assert control_begins(phase_starts(run)) == pytest.approx(3, abs=0.1)


def test_a_controller_that_works_by_torques_is_one():
    events = [{"at": 0.0, "press": "start"}, {"at": 2.0, "gantry": "release"}]
    run = simulate(scenario_of(duration=3.5, events=events), DemoWalker())
    assert control_begins(phase_starts(run)) == pytest.approx(2, abs=0.2)
