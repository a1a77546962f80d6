"""A Go2 that bobs in place, judged against clips of that and of other motions."""

from functools import cache

import numpy as np
import pytest
from evaluate.simulated import PERIOD, RELEASE, holding, scenario_of, simulate, with_scenario

from gz_unitree.core.errors import InputError
from gz_unitree.core.rotations import about_axis, multiply, rotate
from gz_unitree.evaluate.frames import link_frames
from gz_unitree.reference.clips import clip_bytes, with_reference
from gz_unitree.reference.joint_orders import ordered
from gz_unitree.report.run_result import result_of

SECONDS, START = 4.0, 0.5
EVENTS = [RELEASE, {"at": START, "reference": "start"}]
FRAMES = slice(round(START / 0.002), None, 10)  # 50 a second


@cache
def danced(amplitude=1.0, pace=4.0, engine="mujoco", collapse_at=np.inf):
    cycles = iter(range(10**6))

    def control(robot, sample, remote):
        now = next(cycles) * PERIOD
        command = holding(kp=60.0 * (now < collapse_at))(robot, sample, remote)
        bend = 0.2 * amplitude * np.sin(pace * max(now - START, 0))
        command[0] += np.tile([0, bend, -2 * bend], 4)
        return command

    return simulate(scenario_of(robot="go2", duration=SECONDS), control, engine)


def judged(run, reference, **checks):
    reference = str(reference) if not isinstance(reference, dict) else reference
    return result_of(with_reference(with_scenario(run, reference=reference, events=EVENTS, checks=checks)))


@pytest.fixture
def clip(tmp_path):
    (path := tmp_path / "clip.npz").write_bytes(clip_bytes(danced(), START, SECONDS))
    return path


@pytest.mark.parametrize("engine", ["mujoco", pytest.param("gazebo-dart", marks=pytest.mark.gazebo)])
def test_the_same_motion_passes(clip, engine):
    result = judged(danced(engine=engine), clip, max_joint_error=0.02, min_completion=1, min_motion_share=0.9)
    assert result.passed, result.reason
    assert result.metrics.world_error < 0.02
    told = " ".join([result.reason, *result.warnings, *result.notes])
    assert not any(word in told for word in ("stick", "course", "gait"))


@pytest.mark.parametrize(
    ("other", "diagnosis"), [({"amplitude": 0.0}, "no_motion"), ({"pace": 9.0}, "other_motion")]
)
def test_a_reference_alone_fails_a_statue_and_another_motion(clip, other, diagnosis):
    result = judged(danced(**other), clip)
    assert (result.verdict, result.diagnosis) == ("fail", diagnosis)


def test_half_the_amplitude_is_half_the_motion(clip):
    result = judged(danced(amplitude=0.5), clip, min_motion_share=0.7, max_joint_error=0.02)
    assert (result.metrics.motion_share, result.diagnosis) == (pytest.approx(0.5, abs=0.05), "motion_size")
    assert "calf_joint at" in next(
        check.message for check in result.checks if check.name == "max_joint_error"
    )


def test_lying_down_is_a_fall_only_if_the_reference_stays_up(clip, tmp_path):
    lies_down = danced(collapse_at=2.0)
    assert not result_of(lies_down).passed
    left = judged(lies_down, clip)
    assert "left its reference" in left.checks[1].message
    assert 0.4 < left.metrics.completion < 0.7
    (own := tmp_path / "own.npz").write_bytes(clip_bytes(lies_down, START, SECONDS))
    assert judged(lies_down, own).passed


def elsewhere(positions, turns):
    """As a clip that was recorded in another place, with another heading."""
    turn = about_axis((0, 0, 1), 2.0)
    moved = np.stack(rotate(turn, tuple(np.moveaxis(positions, -1, 0))), -1) + np.array([3, -2, 0])
    return moved, np.stack(multiply(turn, tuple(turns.T)), -1)


def angles_in(order):
    robot = danced().episode.world.robot
    return danced().q[FRAMES][
        :, [[joint.name for joint in robot.joints].index(name) for name in ordered(robot, order)]
    ]


def test_beyondmimics_clip_shows_its_own_joint_order(tmp_path):
    run = danced()
    bodies = np.stack([frame.position for frame in link_frames(run, slice(None)).values()], 1)[FRAMES]
    places, turns = elsewhere(bodies, run.base_orientation[FRAMES])
    np.savez(
        path := tmp_path / "motion.npz",
        fps=[50],
        joint_pos=angles_in("isaac"),
        body_pos_w=places,
        body_quat_w=turns[:, None].repeat(bodies.shape[1], 1),
    )
    assert judged(run, path).metrics.world_error < 1e-3
    with pytest.raises(InputError, match='in the order "isaac", not "sdk"'):
        judged(run, {"file": str(path), "joints": "sdk"})


def test_a_csv_needs_its_rate_and_its_order_stated(tmp_path):
    run = danced()
    places, turns = elsewhere(run.base_position[FRAMES], run.base_orientation[FRAMES])
    rows = np.hstack([places, turns[:, [1, 2, 3, 0]], angles_in("urdf")])
    np.savetxt(path := tmp_path / "motion.csv", rows[::2], delimiter=",")
    for stated, missing in (({}, "frame rate"), ({"fps": 25}, "order of its joints")):
        with pytest.raises(InputError, match=missing):
            judged(run, {"file": str(path), **stated})
    assert judged(run, {"file": str(path), "fps": 25, "joints": "urdf"}).metrics.world_error < 2e-3
    assert not judged(run, {"file": str(path), "fps": 50, "joints": "urdf"}).passed


def test_a_stored_run_is_a_reference(tmp_path):
    danced().save(path := tmp_path / "trajectory.npz")
    assert judged(danced(), {"file": str(path), "from": START}).metrics.joint_error < 1e-4


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"version https://git-lfs", "Git LFS"),
        (b"PK\3\4 cut off", "cannot be read"),
        (None, "cannot be read"),
    ],
)
def test_a_broken_clip_is_bad_input(tmp_path, content, cause):
    if content:
        (tmp_path / "clip.npz").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        judged(danced(), tmp_path / "clip.npz")
