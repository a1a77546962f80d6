"""The window's keys, as lines for the operator."""

from gz_unitree.scenario.remote import Remote

HINTS = (
    "Enter: start  ·  Backspace: select  ·  A, B, X, Y, F1, F2",
    "1: L1  ·  2: L2  ·  3: R1  ·  4: R2  ·  I, J, K, L: pad",
    "Arrows: left stick  ·  Q, E: turn  ·  Space: center",
    "G: release  ·  P: push  ·  R: reset  ·  H: help  ·  Esc: quit",
)
_STICK_STEP = 0.25
_PUSH_PER_KILOGRAM = 1.5  # N

# Keys are named as GLFW names them, or by the character that they type.
_BUTTONS = {
    **{name: name for name in ("A", "B", "X", "Y", "F1", "F2")},
    **{"ENTER": "start", "BACKSPACE": "select", "1": "L1", "2": "L2", "3": "R1", "4": "R2"},
    **{"I": "up", "J": "left", "K": "down", "L": "right"},
}
_STICKS = {
    **{"UP": ("ly", 1), "DOWN": ("ly", -1), "RIGHT": ("lx", 1), "LEFT": ("lx", -1)},
    **{"W": ("ry", 1), "S": ("ry", -1), "E": ("rx", 1), "Q": ("rx", -1)},
}
_VERBS = {"SPACE": "center", "G": "release", "R": "reset", "ESCAPE": "quit"}
KEYS = (*_BUTTONS, *_STICKS, *_VERBS, "P", "H")


def lines_for_keys(strokes: list[tuple[str, bool]], remote: Remote, robot_mass: float) -> list[str]:
    """`strokes` are keys going down (True) or up. A button follows its key; a stick steps and stays."""
    lines, sticks = [], dict(vars(remote))
    for key, down in strokes:
        if key in _BUTTONS:
            lines.append(f"{'hold' if down else 'drop'} {_BUTTONS[key]}")
        elif down and key in _STICKS:
            axis, sign = _STICKS[key]
            sticks[axis] = max(-1.0, min(1.0, sticks[axis] + sign * _STICK_STEP))
            lines.append(f"{axis} {sticks[axis]}")
        elif down and key == "P":
            lines.append(f"push 0 {_PUSH_PER_KILOGRAM * robot_mass:.0f} 0")
        elif down and key in _VERBS:
            lines.append(_VERBS[key])
    return lines
