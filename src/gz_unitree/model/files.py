"""The scenario key `model`: a URDF or MJCF file of the user's, as one of the known robots."""

import re
from collections.abc import Mapping
from pathlib import Path

from gz_unitree.core.text_files import read_text
from gz_unitree.model.description import Robot
from gz_unitree.model.imported.matching import SAME_LEGS, Match, best_fit, names_joint
from gz_unitree.model.imported.robot import imported_robot
from gz_unitree.model.imported.tree import MAX_BYTES, Tree
from gz_unitree.model.sheet import Sheet
from gz_unitree.model.urdf.reader import read_urdf

_MJCF = re.compile(r"(?>\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*>)*+<mujoco[\s/>]", re.DOTALL)


def read_model(path: Path, name: str, sheets: Mapping[str, Sheet]) -> Robot:
    """The robot `name` of `sheets` as the file describes it."""
    tree = _read_tree(path, sheets[name])

    def matched(robot: str) -> Match:
        return Match(tree, sheets[robot].robot(robot), sheets[robot].aliases)

    match = matched(name)
    refusal = match.refusal()
    alike = not refusal and match.misfit() <= SAME_LEGS
    best = match if alike and match.is_exact else best_fit(map(matched, sheets))
    advice = f'The file has the joints of robot = "{best.robot.name}"' if best else ""
    if best and not alike:
        sizes = f"its legs differ from the {match.robot.title}'s by up to"
        raise tree.error(f"{refusal or f'{sizes} {match.misfit() * 100:.0f} cm'}. {advice}")
    if refusal:
        raise tree.error(refusal)

    robot = imported_robot(tree, match.driven, sheets[name].holding(name, match.held))
    notes = [*match.notes(), *tree.notes]
    if best and best.robot.name != name and not best.held:
        notes.append(f"{advice}.")
    return robot.noting(*notes)


def _read_tree(path: Path, sheet: Sheet) -> Tree:
    text = read_text(path, max_bytes=MAX_BYTES)
    if not _MJCF.match(text):
        return read_urdf(path, text)
    from gz_unitree.model.mjcf.reader import read_mjcf  # only such a file should wait for MuJoCo

    return read_mjcf(path, text, lambda name: any(names_joint(name, motor.joint) for motor in sheet.motors))
