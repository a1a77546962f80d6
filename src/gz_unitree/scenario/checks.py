"""The `[checks]` of a scenario. All but `upright` are off until set."""

from gz_unitree.scenario.fields import NonNegative, Switch, Table


class Checks(Table):
    upright: Switch = True
    min_distance: NonNegative | None = None


class FullStick(Table):
    """The `[full_stick]` table: what the program takes a stick at its stop to ask for."""

    forward: NonNegative = 0.0  # m/s at ly = 1
    sideways: NonNegative = 0.0  # m/s to the left at lx = -1
    turn: NonNegative = 0.0  # rad/s to the left at rx = -1
