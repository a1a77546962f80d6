"""An operator who waits for cues, presses chords, types, and works the gantry."""

from importlib.util import find_spec

import numpy as np
import pytest
from support.engines import EACH_ENGINE
from support.runs import run_source

from gz_unitree.core.errors import InputError
from gz_unitree.scenario.reader import scenario_from

FREE = {"robot": "go2", "checks": {"upright": True}}


def times(outcome):
    return {event.label: event.at for event in outcome.run.events}


def test_events_wait_for_their_cues_and_repeat(tmp_path):
    source = """
        import random
        robot, chance = Dog(), random.Random(0)
        robot.hold(0.3)
        print("Ready", end="", flush=True), robot.hold(0.1), print(" now")
        robot.hold(0.4)
        while True: robot.hold(0.02, [angle + chance.gauss(0, 0.02) for angle in UP * 4])
    """
    events = [
        {"after": "log:Ready now", "at": 0.1, "press": "A"},
        {"after": "previous", "at": 0.05, "press": "B"},
        {"after": "control", "gantry": "release"},
        {"after": "release", "at": 0.25, "press": "X"},
    ]
    outcome = run_source(tmp_path, source, verify=True, duration=1.6, events=events, **FREE)
    assert (outcome.run.verdict, "Verified" in outcome.notes) == ("pass", True), outcome.run.reason
    fired = times(outcome)
    assert (fired["press A"], fired["press B"]) == (0.522, 0.572)
    assert 0.82 < fired["release"] < 1.0
    assert fired["press X"] == pytest.approx(fired["release"] + 0.25)
    assert outcome.report.scenario["events"][0]["after"] == "log:Ready now"


def test_an_event_that_never_fires_fails_the_run_and_is_named(tmp_path):
    events = [{"after": "log:Ready", "gantry": "release"}, {"after": "release", "press": "A"}]
    run = run_source(tmp_path, "print('Steady'); Dog().hold()", events=events, **FREE).run
    assert (run.verdict, run.cause) == ("fail", "never_fired")
    assert 'Event 1 (release) never fired: it waited for the program to print "Ready"' in run.reason


def test_the_first_button_of_a_chord_leads(tmp_path):
    source = """
        robot, seen = Client(), {}
        while True:
            robot.hold(0.02), seen.setdefault(robot.buttons, robot.state.tick), print(json.dumps(seen))
    """
    seen = run_source(tmp_path, source, events=[{"at": 0.2, "press": "l2 + UP"}]).printed
    assert seen == {"0": 40, str(1 << 5): 200, str(1 << 5 | 1 << 12): 400}


READERS = {
    "termios": "import tty; tty.setcbreak(0); key = lambda: sys.stdin.read(1)",
    "/dev/tty": "import tty; own = open('/dev/tty'); tty.setraw(own); key = lambda: own.read(1)",
    "curses": "import curses; key = curses.initscr().getkey; curses.cbreak(); curses.noecho()",
}


@pytest.mark.parametrize("reader", READERS)
def test_keys_arrive_through_a_terminal_at_their_time(tmp_path, reader):
    source = f"""
        {READERS[reader]}
        robot, seen = Client(), []
        began = time.monotonic() - robot.state.tick / 1000
        threading.Thread(target=robot.hold).start()
        while len(seen) < 3: seen.append([key(), round(time.monotonic() - began, 3)])
        print("x" * 100_000), print(), print(json.dumps(seen))
    """
    events = [{"at": 0.306, "type": "w"}, {"at": 0.5, "type": "ab"}]
    assert run_source(tmp_path, source, events=events).printed == [["w", 0.306], ["a", 0.5], ["b", 0.5]]


def test_a_prompt_before_the_program_connects_can_be_answered(tmp_path):
    events = [{"after": "log:Press Enter", "type": "\n"}]
    assert run_source(tmp_path, "input('Press Enter'); Client().hold()", events=events).report.passed


PAD_EVENTS = [{"at": 0.2, "press": "X", "sticks": {"ly": 0.5, "rx": 1}, "for": 9}]


def test_a_program_that_needs_js0_is_given_a_gamepad(tmp_path):
    source = """
        import fcntl, glob, struct
        (path,) = glob.glob("/dev/input/js*")
        pad, robot, seen = open(path, "rb"), Client(), {}
        seen["axes"] = fcntl.ioctl(pad, 0x80016A11, b" ")[0]
        threading.Thread(target=robot.hold).start()
        for _, value, kind, number in iter(lambda: struct.unpack("IhBB", pad.read(8)), None):
            if kind < 0x80: seen[f"{kind}.{number}"] = value
            print(json.dumps(seen))
    """
    outcome = run_source(tmp_path, source, events=PAD_EVENTS)
    assert outcome.printed == {"axes": 8, "1.2": 1, "2.1": -16384, "2.3": 32767}
    (attempt,) = outcome.run.attempts
    assert (outcome.report.passed, attempt.evidence, attempt.verdict) == (True, "gamepad", "fail")
    assert "ValueError: not enough values" in outcome.run.warnings[0]


@pytest.mark.skipif(not find_spec("pygame"), reason="needs pygame")
@pytest.mark.slow
def test_pygame_sees_the_gamepad(tmp_path):
    source = """
        import pygame
        pygame.init()
        pad, robot = pygame.joystick.Joystick(0), Client()
        while True:
            pygame.event.pump(), robot.hold(0.02)
            print(json.dumps([pad.get_button(2), round(pad.get_axis(1), 2), round(pad.get_axis(3), 2)]))
    """
    outcome = run_source(tmp_path, source, events=PAD_EVENTS, gamepad=True, verify=True)
    assert (outcome.printed, outcome.run.verdict) == ([1, -0.5, 1], "pass")


def test_a_device_that_is_not_simulated_is_named(tmp_path):
    run = run_source(tmp_path, "open('/dev/input/event7')").run
    assert (run.diagnosis, "/dev/input/event7" in run.reason) == ("gamepad", True)


@pytest.mark.parametrize("engine", EACH_ENGINE)
def test_a_crouched_robot_is_lowered_and_caught_gently(tmp_path, engine):
    events = [
        {"at": 0.3, "gantry": "lower"},
        {"after": "previous", "gantry": "release"},
        {"at": 2.0, "gantry": "catch"},
    ]
    source = "robot = Dog(); robot.hold(2.1, [0, 1.0, -1.9] * 4); robot.hold(kp=0.0)"
    outcome = run_source(tmp_path, source, engine=engine, duration=3.6, events=events, **FREE)
    assert outcome.report.passed, outcome.run.reason
    trajectory, released = outcome.trajectory, round(times(outcome)["release"] / 0.002)
    weight = trajectory.episode.world.gantry.lift
    assert trajectory.external_force[released, 2] < 0.15 * weight
    assert trajectory.base_linear_velocity[150:1000, 2].min() > -0.25  # dropped, it would reach 1.2 m/s
    assert trajectory.base_position[1000, 2] < 0.26
    assert trajectory.base_position[-1, 2] == pytest.approx(trajectory.base_position[0, 2], abs=0.02)
    assert np.abs(trajectory.external_force[1001:]).max() < 2 * weight


GETTING_UP = """
    robot = Dog()
    for share in [*range(20), *[20] * 30, *range(20, 0, -1)]:
        robot.hold(0.02, [low + {} * share / 20 * (high - low) for low, high in zip(FOLDED, UP)] * 4)
    robot.hold(0.3, FOLDED * 4)
"""


@pytest.mark.parametrize("engine", EACH_ENGINE)
def test_getting_up_and_lying_down_again_is_no_fall(tmp_path, engine):
    keys = {"start": "lying", "duration": 2, "events": [{"at": 1.0, "checks": "off"}], **FREE}
    outcome = run_source(tmp_path, GETTING_UP.format(1), engine=engine, **keys)
    assert outcome.report.passed, outcome.run.reason
    assert outcome.trajectory.base_position[[0, -1], 2].max() < 0.14


@pytest.mark.parametrize(
    ("reach", "events", "words"),
    [(0.1, [{"at": 1.0, "checks": "off"}], "never stood up"), (1, [], "fell at 1."),
     (1, [{"at": 0.05, "checks": "on"}, {"at": 1.0, "checks": "off"}], "was not standing at 0.05 s")],
)  # fmt: skip
def test_but_it_must_stand_for_all_of_the_checked_stretch(tmp_path, reach, events, words):
    run = run_source(
        tmp_path,
        GETTING_UP.format(reach) + "    robot.hold(9, FOLDED * 4)",
        start="lying",
        duration=2,
        events=events,
        **FREE,
    ).run
    assert (run.verdict, words in run.reason) == ("fail", True), run.reason


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"events": [{"after": "previous", "press": "A"}]}, "first event has no"),
        ({"events": [{"after": "release", "press": "A"}]}, "none has gantry"),
        ({"events": [{"after": "log:", "press": "A"}]}, "nothing to wait for"),
        ({"events": [{"at": 1, "press": "LT+A"}]}, "Did you mean 'L2'"),
        ({"events": [{"at": 1, "gantry": "catch"}, {"at": 2, "gantry": "release"}]}, "comes before"),
        ({"start": "lying", "events": [{"at": 1, "gantry": "release"}]}, "free at once"),
        ({"date": "yesterday"}, "is no date"),
    ],
)
def test_events_that_cannot_happen_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        scenario_from(keys, source="test")
