"""Every diagnosis, on a run that bears it out."""

import dataclasses
import re
from functools import cache

import numpy as np
import pytest
from evaluate.simulated import (
    RELEASE,
    collapse,
    holding,
    scenario_of,
    simulate,
    stand,
    with_episode,
    with_scenario,
)
from evaluate.test_facts import until
from explain.test_causes import staged
from support.places import ROOT

from gz_unitree.explain.observed_run import PROMPT
from gz_unitree.report.run_result import result_of
from gz_unitree.results.facts import Damping, Facts, Line, Silence, Topic
from gz_unitree.results.trajectory import Ending

LOW_COMMAND = "unitree_go::msg::dds_::LowCmd_"


@cache
def controlled():
    """A Go2 that holds a pose until 0.6 s, and is in control from then to 5 s."""
    return simulate(
        scenario_of(robot="go2", duration=5.0, events=[RELEASE | {"at": 0.6}]), staged(-2, -1, 0.6, 0.01)
    )


def toppled(at=4.5, trajectory=None, **keys):
    """On its back from that time on."""
    whole = trajectory or controlled()
    arrays = {name: getattr(whole, name).copy() for name in ("base_orientation", "command", "dq", "tau")}
    arrays["base_orientation"][round(at / 0.002) :] = (0, 1, 0, 0)
    return with_scenario(dataclasses.replace(whole, **arrays), **keys)


def changed(trajectory, name, where, values):
    getattr(trajectory, name)[where] = values
    return trajectory


def moving(velocity, **keys):
    whole = controlled()
    moved = {"base_position": whole.base_position + np.outer(whole.time, velocity).astype(np.float32)}
    moved["base_linear_velocity"] = whole.base_linear_velocity + np.float32(velocity)
    rules = {"events": [RELEASE | {"sticks": {"ly": 1}}], "checks": {"min_progress": 2}}
    return with_scenario(dataclasses.replace(whole, **moved), **rules | keys)


def mute(**facts):
    ending = Ending(verdict="fail", cause="no_commands", message="It sent nothing.")
    return with_episode(until(stand(), 0), ending=ending, facts=Facts(**facts))


def knowing(trajectory, **facts):
    return with_episode(trajectory, facts=Facts(**facts))


def slippery():
    sliding = toppled(trajectory=moving((0, 0.6, 0), events=[RELEASE], checks={}))
    return with_episode(sliding, world=sliding.episode.world.model_copy(update={"friction": 0.2}))


def on_terrain():
    world = simulate(scenario_of(robot="go2", duration=0.1, conditions={"terrain": "steps:0.01"}), holding())
    return with_episode(toppled(trajectory=moving((0.25, 0, 0), events=[RELEASE])), world=world.episode.world)


def too_soon(control_from):
    events = [{"at": 0.4, "press": "start"}, {"at": 1.0, "press": "A"}, {"at": 1.1, "gantry": "release"}]
    return simulate(scenario_of(duration=4.0, events=events), staged(0.4, 2.0, control_from))


def slowed(trajectory):
    return dataclasses.replace(
        trajectory, command=trajectory.command[::2], command_time=trajectory.command_time[::2]
    )


ALL = slice(None)
CASES = {
    "wrong_robot": lambda: mute(topics=(Topic("rt/lowcmd", LOW_COMMAND, True, "other type"),)),
    "wrong_topic": lambda: mute(topics=(Topic("rt/low_cmd", LOW_COMMAND, True, "unknown"),)),
    "gamepad": lambda: with_scenario(mute(sought_device="/dev/input/event7"), gamepad=True),
    "exception": lambda: mute(printed=(Line(0, "ERROR KeyError: 'kp'"),)),
    "waiting": lambda: mute(printed=(Line(0, "Press start"),)),
    "motors_off": lambda: knowing(collapse(), switched_off_slots=(0, 1)),
    "second_writer": lambda: knowing(collapse(), published_states=("rt/lowstate",)),
    "unserved": lambda: knowing(collapse(), topics=(Topic("rt/height_map", "Map_", False, "unknown"),)),
    "no_odometry": lambda: mute(silent_odometry=(Silence(0, "rt/sportmodestate"),)),
    "firmware_damping": lambda: knowing(toppled(), dampings=(Damping(4.2, "remote"),)),
    "undriven_joints": lambda: changed(toppled(), "command", (ALL, slice(2, 5), slice(6, 12)), 0),
    "early_press": lambda: too_soon(99),
    "early_release": lambda: too_soon(3.0),
    "left_control": lambda: changed(toppled(), "command", (slice(200, None), 3), 0),
    "never_stood": lambda: toppled(0.5, events=[RELEASE, {"at": 1, "checks": "on"}]),
    "reversed_sticks": lambda: moving((-0.3, 0, 0)),
    "wrong_direction": lambda: moving((0, 0.3, 0)),
    "ignored_sticks": lambda: moving((0, 0, 0)),
    "too_slow": lambda: moving((0.2, 0, 0)),
    "fall": toppled,
    "takeover": lambda: toppled(1.5),
    "pose": lambda: toppled(1.5, stand()),
    "sticks": lambda: toppled(events=[RELEASE | {"at": 0.6}, {"at": 4, "sticks": {"ly": 1}}]),
    "push": lambda: simulate(
        scenario_of(
            robot="go2", duration=1.5, events=[RELEASE, {"at": 0.3, "push": [0, 400, 0], "for": 0.2}]
        ),
        holding(),
    ),
    "terrain": on_terrain,
    "joint_order": lambda: with_scenario(
        changed(toppled(), "command", (slice(0, 30), 0, 1), 0.1), full_stick={"forward": 1}
    ),
    "gains": lambda: changed(toppled(), "command", (ALL, 4), 0.01),
    "slow_control": lambda: slowed(toppled()),
    "oscillation": lambda: changed(toppled(), "dq", (ALL, 0), 5 * np.sin(controlled().time * 100)),
    "saturation": lambda: changed(toppled(), "tau", (ALL, 0), 99),
    "slip": slippery,
}


@pytest.mark.parametrize("name", CASES)
def test_a_run_gets_its_diagnosis(name):
    result = result_of(CASES[name]())
    assert (result.verdict, result.diagnosis) == ("fail", name), (result.reason, result.notes)


@pytest.mark.parametrize(("name", "joint"), [("saturation", "FR_hip_joint"), ("slip", "_calf_joint")])
def test_a_diagnosis_points_to_a_joint(name, joint):
    assert result_of(CASES[name]()).joint.endswith(joint)


def test_every_diagnosis_has_its_case_and_its_row_in_the_manual():
    causes, falls = ((ROOT / f"src/gz_unitree/explain/{name}.py").read_text() for name in ("causes", "falls"))
    names = {
        *re.findall(r'Diagnosis\(\s*"(\w+)"', causes),
        *re.findall(r'(?:yield \(?|\[\()\s*"(\w+)",', falls),
    }
    page = (ROOT / "docs/troubleshooting.md").read_text()
    assert (names - set(CASES), [name for name in CASES if f"`{name}`" not in page]) == (set(), [])


@pytest.mark.parametrize(
    ("line", "asks"),
    [
        ("Press A", True),
        ("wait_for_button", True),
        ("compressed 3 files", False),
        ("foot pressure 20", False),
    ],
)
def test_a_prompt_is_told_by_whole_words(line, asks):
    assert bool(PROMPT.search(line)) == asks


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [("dq", 31, "joint_speed"), ("tau", 99, "joint_torque"), ("q", 9, "joint_position")],
)
@pytest.mark.parametrize(
    ("spells", "warns"),
    [([0.08], False), ([0.01] * 8, False), ([0.04] * 3, False), ([0.04] * 4, True), ([0.12], True)],
)
def test_a_limit_is_warned_of_if_it_lasts_or_recurs(name, values, kind, spells, warns):
    trajectory = dataclasses.replace(stand(), **{name: getattr(stand(), name).copy()})
    for place, seconds in enumerate(spells):
        changed(
            trajectory, name, (slice(200 + 80 * place, 200 + 80 * place + round(seconds / 0.002)), 0), values
        )
    assert (kind in result_of(trajectory).warning_kinds) == warns


@pytest.mark.parametrize(("speed", "warns"), [(20, False), (40, True)])
def test_a_speed_is_held_against_the_motor_and_the_check_against_the_model(speed, warns):
    """The H1-2's ankle is rated at 9 rad/s, and its motor turns at 35.5."""
    rules = {"duration": 0.5, "events": [], "checks": {"upright": False}}
    trajectory = changed(simulate(scenario_of(**rules), holding()), "dq", (slice(50, 200), 4), speed)
    result = result_of(trajectory)
    assert ("joint_speed" in result.warning_kinds, result.metrics.joint_speed) == (
        warns,
        pytest.approx(speed / 9),
    )
