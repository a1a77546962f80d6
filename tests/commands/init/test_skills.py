"""init on a Go2 that stands, and bobs when X is pressed."""

import pytest
from support.runs import cli, script

import gz_unitree
from gz_unitree.scenario.reader import load_scenario

BOBBING = """
    import math
    amplitude, pace = map(float, sys.argv[1:])
    robot, cycles, tremor = Dog(), None, 0.004
    pressed = lambda bit: int.from_bytes(robot.state.wireless_remote[2:4], "little") >> bit & 1
    while not pressed(8):  # A
        robot.hold(0.02)
    while True:
        cycles = 0 if pressed(10) and cycles is None else cycles  # X
        bend = 0.0
        if cycles is not None and (cycles := cycles + 1) < 200:
            bend = 0.2 * amplitude * math.sin(pace * cycles / 50)
        tremor = -tremor  # as a network's output has
        robot.hold(0.02, [a + b + tremor for a, b in zip(UP * 4, [0, bend, -2 * bend] * 4)])
"""


@pytest.mark.slow
def test_a_mode_that_moves_by_itself_gets_a_scenario_that_only_its_motion_passes(tmp_path):
    program = script(tmp_path, BOBBING)
    status, output = cli(tmp_path, "init", "--robot", "go2", "--", *program, 1, 4.7, seconds=600)
    assert status == 0, output
    main, skill = tmp_path / "gz-unitree.toml", tmp_path / "gz-unitree-skills" / "press-X.toml"
    assert [path.name for path in skill.parent.glob("[!_]*.toml")] == [skill.name], output
    assert load_scenario(main).reference is None
    assert skill.with_suffix(".npz").stat().st_size < 50_000

    def passes(scenario, *arguments):
        return gz_unitree.run([*program, *map(str, arguments)], scenario, engines=["mujoco"]).passed

    assert (passes(main, 1, 4.7), passes(skill, 1, 4.7)) == (True, True)
    assert [passes(skill, *other) for other in ((0, 4.7), (0.5, 4.7), (1, 7.8))] == [False] * 3
