"""What each frame says besides its picture."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from gz_unitree.evaluate.checks import left_reference
from gz_unitree.evaluate.signals import signals_of
from gz_unitree.model.samples import Loads
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.scenario.remote import Remote
from gz_unitree.scenario.timeline import timeline
from gz_unitree.video.frames import FPS, frame_rows

_LINGER = 0.6  # s: a press or a push is often too short to read
_ENDING_SHOWN = 1.5  # s


@dataclass(frozen=True)
class Caption:
    title: str
    time: float
    remote: Remote
    loads: Loads
    news: str = ""
    alerts: tuple[str, ...] = ()
    shows_sticks: bool = True


@lru_cache(maxsize=1)  # the renderer and the overlay both ask, and finding the fall takes a while
def captions(trajectory: Trajectory) -> tuple[Caption, ...]:
    """A caption for each frame."""
    return tuple(_captions(trajectory))


def _captions(trajectory: Trajectory) -> Iterator[Caption]:
    episode = trajectory.episode
    phases = timeline(episode.scenario, episode.world.robot.mass)
    starts = [phase.start for phase in phases]
    signals = signals_of(trajectory)
    released, fell = episode.scenario.time_of("release"), signals.fell
    how = "left the reference" if left_reference(signals) else "fell"
    for frame in range(len(frame_rows(trajectory))):
        time = frame / FPS
        first, last = (
            bisect_right(starts, round(max(0, moment) / episode.world.step))
            for moment in (time - _LINGER, time)
        )
        recent = phases[first - 1 : last]
        now, keys = recent[-1], 0
        for phase in recent:
            keys |= phase.remote.keys
        push = next((phase.loads.push for phase in reversed(recent) if any(phase.loads.push)), now.loads.push)
        alerts = []
        if fell is not None and time + 1 / FPS > fell * episode.world.step:
            alerts.append(f"{how} at {fell * episode.world.step:.2f} s")
        if episode.ending.verdict != "pass" and time > trajectory.sim_seconds - _ENDING_SHOWN:
            alerts.append(
                f"ended at {trajectory.sim_seconds:.2f} s: {episode.ending.cause.replace('_', ' ')}"
            )
        news = "gantry released" if released is not None and 0 <= time - released < 2 * _LINGER else ""
        if signals.following and 0 <= time - signals.following.start < signals.following.seconds:
            news = news or "green: the reference"
        yield Caption(
            title=f"{episode.world.robot.title}  ·  {episode.engine}",
            time=time,
            remote=replace(now.remote, keys=keys),
            loads=replace(now.loads, push=push),
            news="link down" if now.link_is_down else news,
            alerts=tuple(alerts),
            shows_sticks=episode.scenario.uses_sticks,
        )
