"""What was learned, as a scenario file that is meant to be edited."""

import textwrap
from collections.abc import Sequence
from typing import Any

from gz_unitree.commands.init.course import Commented
from gz_unitree.commands.init.skills import Skill
from gz_unitree.report.escaping import printable
from gz_unitree.report.toml_text import toml_value

_KEYS = {
    "extends": "",
    "robot": "",
    "motors": "with their real inertia, friction and torque-speed curve",
    "gazebo_rotors": "so that Gazebo does not kick a stamping foot off the ground",
    "physics_step": "with a longer one, the program's gains make the motors chatter",
    "start": "it lies on the floor",
    "lidar": "the program reads it",
    "reference": "what the robot did in the trial",
    "duration": "simulated seconds",
    "state_rate": "quicker, and the same run as with every state",
    "stdin": "typed before it connects",
    "gamepad": "the buttons and sticks also reach /dev/input/js0",
    "date": "its commands depend on the date",
}
_UNITS = {"forward": "m/s", "sideways": "m/s", "turn": "rad/s"}


def comment(text: str) -> str:
    return "".join(f"# {line}\n" for line in textwrap.wrap(" ".join(printable(text).split()), 108))


def key_lines(keys: dict[str, Any]) -> str:
    return "".join(_line(key, keys[key], note) for key, note in _KEYS.items() if key in keys)


def scenario_text(
    keys: dict[str, Any], events: Sequence[Commented], remarks: Sequence[str], skill: Skill | None = None
) -> str:
    """Without a skill, it is a start-up for others to extend."""
    head = "Learned from a trial of the program in MuJoCo. Edit it freely. With `after`, `at` is a delay."
    if skill:
        keys, events, remarks = keys | skill.keys, [*events, *skill.events], [*remarks, *skill.remarks]
    parts = ["".join(map(comment, [head, *remarks])) + key_lines(keys)]
    for fields, note in events:
        *first, last = fields.items()
        parts.append("[[events]]\n" + "".join(_line(*pair) for pair in first) + _line(*last, note))
    if skill and skill.full_stick:
        lines = (_line(name, value, _UNITS[name]) for name, value in skill.full_stick.items())
        parts.append("[full_stick]  # what the robot did, scaled to a stick at its stop\n" + "".join(lines))
    if skill:
        checks = {"upright": (True, "")} | skill.checks
        parts.append("[checks]\n" + "".join(_line(key, *pair) for key, pair in checks.items()))
    return "\n".join(parts)


def _line(key: str, value: Any, note: str = "") -> str:
    return f"{key} = {toml_value(value)}{f'  # {note}' if note else ''}\n"
