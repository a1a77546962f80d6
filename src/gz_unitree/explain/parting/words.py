"""From all the restarts of two engines to one moment and one cause."""

from collections import defaultdict
from collections.abc import Sequence

from gz_unitree.explain.parting.causes import Pair
from gz_unitree.explain.parting.moments import SECONDS
from gz_unitree.explain.parting.replay import Replay
from gz_unitree.model.world import World
from gz_unitree.results.report import Parting

_BEGUN = 0.5  # of the widest gap that the leading cause opens


def parting_of(world: World, rows: Sequence[int], passed: Replay, failed: Replay) -> Parting:
    pairs = {row: Pair(world.robot, (passed, failed), index) for index, row in enumerate(rows)}
    weights: dict[str, float] = defaultdict(float)
    for pair in pairs.values():
        weights[pair.cause.name] += pair.gap**2
    leading = max(weights, key=weights.__getitem__)
    own = {row: pair for row, pair in pairs.items() if pair.cause.name == leading}
    widest = max(pair.gap for pair in own.values())
    row, first = next((row, pair) for row, pair in own.items() if pair.gap >= _BEGUN * widest)
    at = round(row * world.step, 6)
    message = (
        f"{failed.engine} parts from {passed.engine} at {at:.2f} s, where {first.cause.text}. "
        f"From the same state and commands, the two are {first.gap * 1e3:.0f} mm apart within {SECONDS:g} s."
    )
    return Parting(
        reference=passed.engine, at=at, cause=leading, where=first.cause.where, gap=first.gap, message=message
    )
