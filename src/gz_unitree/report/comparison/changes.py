"""How each pass rate, check, metric and margin moved, and whether that is better or worse."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean, median
from typing import Literal

from gz_unitree.report.comparison.intervals import estimate
from gz_unitree.report.comparison.pairs import MIN_SEEDS, Group, Pair, by_seed
from gz_unitree.report.sweep_text import margin_text, setting_text
from gz_unitree.results.metrics import metrics_of, value_of
from gz_unitree.results.report import Margin, RunResult
from gz_unitree.scenario.metrics import Metric
from gz_unitree.scenario.tolerance import amount

TOLERANCE = 0.2  # of the larger value, and never less than the metric's own slack: it has to cover chance
PAIRED_SHARE = 0.25  # of that tolerance, where a test rules out chance: 5%, so that a loss of 10% is seen
PASS_RATE_TOLERANCE = 0.01  # of the runs
_MIN_MEASURED_SEEDS = 3  # where failures have left fewer than MIN_SEEDS; two may well agree by chance

Trend = Literal["worse", "better", "cannot tell", "changed", "same"]
Values = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Change:
    where: str  # the engine, after the scenario and the argument if there are several
    subject: str
    before: str
    after: str
    trend: Trend
    metric: str = ""  # its name, if the subject is one
    values: Values = field(default=(), repr=False)  # the base's and the new one, by seed or else by run
    difference: float | None = None  # new minus base. This and the rest need enough seeds
    interval: tuple[float, float] | None = None
    seeds_needed: int | None = None
    about: Metric | None = field(default=None, repr=False)  # of `metric`


@dataclass(frozen=True)
class _Test:
    """A change whose trend has to wait until the number of tests is known."""

    change: Change
    tolerance: float
    better: str | None

    def decided(self, tests: int) -> Change:
        differences = [new - old for old, new in self.change.values]
        found = estimate(differences, self.tolerance, tests, shares=not self.change.metric)
        trend: Trend = "cannot tell" if found.seeds_needed else "same"
        return replace(
            self.change,
            trend=_direction(found.mean, self.better) if found.matters else trend,
            difference=found.mean,
            interval=(found.low, found.high),
            seeds_needed=found.seeds_needed,
        )


def changes_of(groups: Sequence[Group], comparisons: int = 1) -> list[Change]:
    """The intervals hold together, over that many comparisons like this one."""
    rows = [row for group in groups for row in (*_outcomes(group), *_metrics(group))]
    tests = comparisons * sum(isinstance(row, _Test) for row in rows)
    return [row.decided(tests) if isinstance(row, _Test) else row for row in rows]


def outcome_trend(before: str, after: str) -> Trend:
    trends: dict[tuple[str, str], Trend] = {("pass", "fail"): "worse", ("fail", "pass"): "better"}
    return trends.get((before, after), "same" if before == after else "changed")


def _direction(difference: float, better: str | None) -> Trend:
    return "changed" if better is None else "better" if (difference > 0) == (better == "higher") else "worse"


def _seed_means(pairs: Sequence[Pair], value: Callable[[RunResult], float]) -> Values:
    return tuple((fmean(value(a) for a, _ in own), fmean(value(b) for _, b in own)) for own in by_seed(pairs))


def _outcomes(group: Group) -> Iterator[Change | _Test]:
    if len(group.pairs) == 1:
        before, after = ({c.name: "pass" if c.passed else "fail" for c in r.checks} for r in group.pairs[0])
        for name in before | after:
            was, now = before.get(name, "off"), after.get(name, "off")
            yield Change(group.where, f"check {name}", was, now, outcome_trend(was, now))
        return
    parts = {"runs passed": group.pairs}
    for pair in group.pairs:
        for name, value in pair[1].conditions.items():
            parts.setdefault(f"runs passed at {name} {setting_text(name, value)}", []).append(pair)
    for subject, pairs in parts.items():
        whole = pairs is group.pairs
        if not whole and len(pairs) == len(group.pairs):  # that condition is not swept
            continue
        # Near a margin any change flips some runs each way, so it is the balance that counts.
        old, new = (sum(pair[side].passed for pair in pairs) for side in (0, 1))
        flipped = any(a.passed != b.passed for a, b in pairs)
        trend: Trend = "worse" if new < old else "better" if new > old else "changed" if flipped else "same"
        change = Change(group.where, subject, f"{old}/{len(pairs)}", f"{new}/{len(pairs)}", trend)
        if len(values := _seed_means(pairs, lambda run: run.passed)) >= MIN_SEEDS:
            yield _Test(replace(change, values=values), PASS_RATE_TOLERANCE, "higher")
        elif whole:
            yield change


def standard_pairs(group: Group) -> list[Pair]:
    """Those whose metrics count. A run that ended early has had no time to drift or to slip."""
    # A base that failed sets no standard. To leave out only its failures would favour it, so both sides' go.
    sound = all(base.passed for base, _ in group.pairs)
    return [
        pair
        for pair in group.pairs
        if all(r.metrics.fell_at is None and r.cause == "completed" and (sound or r.passed) for r in pair)
    ]


def _metrics(group: Group) -> Iterator[Change | _Test]:
    standard, enough_seeds = standard_pairs(group), group.enough_seeds
    counts = bool(standard) and group.same_task
    own = group.scenario.get("own_checks", {})
    tolerances = {name: table["tolerance"] for name, table in own.items() if "tolerance" in table}
    tolerances |= group.scenario.get("tolerance", {})
    for name, about in metrics_of(run for pair in group.pairs for run in pair).items():

        def value(run: RunResult, about: Metric = about) -> float:
            return value_of(run, about)  # type: ignore[return-value]

        pairs = [pair for pair in standard or group.pairs if None not in [*map(value, pair)]]
        if not pairs:
            texts = [about.text(value(run)) for run in group.pairs[0]]
            if len(group.pairs) == 1 and texts[0] != texts[1]:
                yield Change(group.where, about.title, texts[0], texts[1], "changed", name, about=about)
            continue
        values = _seed_means(pairs, value) if enough_seeds else tuple((value(a), value(b)) for a, b in pairs)
        tested = enough_seeds and counts and len(values) >= _MIN_MEASURED_SEEDS and name != "compute_load"
        old, new = ((fmean if tested else median)(side) for side in zip(*values, strict=True))
        usual = max(about.slack, TOLERANCE * max(abs(old), abs(new))) * (PAIRED_SHARE if tested else 1)
        tolerance = amount(tolerances.get(name, usual), old)
        change = Change(
            group.where, about.title, about.text(old), about.text(new), "same", name, values, about=about
        )
        if tested:
            yield _Test(change, tolerance, _better(about, group, pairs, new - old))
        elif abs(new - old) > tolerance:
            # Where the commanded speed is known, further is not better.
            tracked = name in ("distance", "progress") and pairs[0][1].metrics.velocity_error is not None
            better = about.better if counts and not enough_seeds and not tracked else None
            yield replace(change, trend=_direction(new - old, better))
        else:
            yield change


def _better(about: Metric, group: Group, pairs: list[Pair], difference: float) -> str | None:
    """Which way is better. To go further is not, for a robot that is to stand or that then overshoots."""
    if about.name not in ("distance", "progress"):
        return about.better
    errors = [(a.metrics.velocity_error, b.metrics.velocity_error) for a, b in pairs]
    if growth := [new - old for old, new in errors if old is not None and new is not None]:
        return about.better if about.name == "progress" and difference * fmean(growth) <= 0 else None
    sent = pairs[0][1].metrics.progress is not None or "min_distance" in group.scenario.get("checks", {})
    return about.better if sent else None


def margin_change(where: str, old: Margin, new: Margin, same_task: bool) -> Change:
    trend: Trend = "same" if (old.passes_at, old.fails_at) == (new.passes_at, new.fails_at) else "changed"
    if same_task and old.complete and new.complete:
        trend = "worse" if _falls_short(new, old) else "better" if _falls_short(old, new) else trend
    return Change(where, f"the margin of {new.condition}", margin_text(old), margin_text(new), trend)


def _falls_short(margin: Margin, other: Margin) -> bool:
    """Whether `margin` fails well within what `other` withstands."""
    if margin.fails_at is None or other.passes_at is None:
        return False
    near = float(margin.runs[0].setting(margin.condition))
    return abs(margin.fails_at - near) <= (1 - TOLERANCE) * abs(other.passes_at - near)
