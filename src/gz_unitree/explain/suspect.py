"""The joint to look at first."""

import re
from collections.abc import Iterable

from gz_unitree.evaluate.ground import TOUCHING
from gz_unitree.explain.observed_run import ObservedRun


def suspect_joint(run: ObservedRun, diagnosis: str, texts: Iterable[str]) -> str:
    """After a slip, the ankle of the foot that slid most. Or else the first that the texts name, if any."""
    robot, signals = run.episode.world.robot, run.signals
    if diagnosis == "slip":
        slid = (signals.foot_slip * (signals.foot_gap < TOUCHING))[signals.free].sum(axis=0)
        joints = [link.joint for link in robot.chain(robot.feet[int(slid.argmax())]) if link.joint]
        # The last that pitches bears the push forward. A quadruped's is its knee.
        return next((joint.name for joint in reversed(joints) if abs(joint.axis[1]) > 0.5), "")
    names = "|".join(re.escape(part.name) for part in (*robot.joints, *robot.motors))
    found = re.search(rf"(?<!\w)({names})(?!\w)", " ".join(texts))
    return found[0] if found else ""
