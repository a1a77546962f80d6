"""The `[sweep]` of a scenario: the values to try for each condition."""

from gz_unitree.scenario.fields import Count, Table


class Sweep(Table):
    seed: tuple[Count, ...] = ()
