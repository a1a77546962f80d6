"""What report.json holds, and what the Python API returns."""

from typing import TYPE_CHECKING, Any, Literal

from pydantic import ConfigDict, create_model, field_validator

from gz_unitree.core.records import Record
from gz_unitree.scenario.conditions import Conditions
from gz_unitree.scenario.metrics import METRICS

FORMAT = 1
BAD_CHECK = "bad_check"  # the cause of a run in which a function of the user's was at fault

Verdict = Literal["pass", "fail", "error"]
Setting = int | float | str


Renderer = Literal["offscreen", "gazebo-gui"]


def _with_later_conditions(stored: dict[str, Setting]) -> dict[str, Setting]:
    """Those that an earlier release did not know were nominal in its runs."""
    return stored and Conditions().model_dump() | stored


class Stored(Record):
    """A part of report.json. A later release may add fields within a format, so unknown ones are skipped."""

    model_config = ConfigDict(extra="ignore")


if TYPE_CHECKING:

    class Metrics(Stored):
        def __getattr__(self, name: str) -> float | None: ...

else:
    Metrics = create_model("Metrics", __base__=Stored, **dict.fromkeys(METRICS, (float | None, None)))


class OwnMetric(Stored):
    """The number that a function of the user's returned."""

    value: float
    unit: str = ""


class Video(Stored):
    file: str | None = None  # its name in the run's folder; None if there is no video
    renderer: Renderer | None = None
    note: str = ""  # why there is no video, or why another renderer made it


class Check(Stored):
    name: str  # its key in [checks]; `program` is always there
    passed: bool
    message: str = ""
    value: float | None = None
    limit: float | None = None


class Finding(Stored):
    """One way in which the recorded motion breaks physics."""

    cause: str  # a short fixed name, such as feet_in_floor
    message: str
    at: float  # simulated s, the first time
    seconds: float  # in all


class ThreadCompute(Stored):
    """Real CPU seconds in one cycle of a thread of the program."""

    thread: int  # from 1; 0 is the state callback
    cycles: int
    period: float  # simulated s
    median: float
    p99: float
    longest: float


class Phase(Stored):
    """A stretch of simulated seconds in which the program did one thing."""

    kind: str  # silent, limp, damping, hold, ramp or control
    start: float
    end: float


class FiredEvent(Stored):
    """An event of the scenario, at the time at which it fired."""

    at: float
    label: str


class Attempt(Stored):
    """A start of the program that was made again, and the evidence that it had not had a fair chance."""

    evidence: str  # shared_file, gamepad or interface
    subject: str  # that file, device or interface
    verdict: Verdict
    cause: str
    reason: str
    fingerprint: str = ""
    log_tail: str = ""


class Parting(Stored):
    """Where the run's engine parts from another, given the same states and commands. It is a guess."""

    reference: str  # the other engine, along whose run both were restarted
    at: float  # simulated s
    cause: str  # a short fixed name, such as foot_slip
    where: str  # a joint or a link
    gap: float  # m by which a link strays from its twin in that restart
    message: str


class RunResult(Stored):
    """One episode in one engine."""

    engine: str
    scenario_name: str = ""  # the stem of its scenario's file
    argument: str = ""  # in a sweep over a word of the command, that word
    program: str = ""  # a digest of the program's own files that it read
    verdict: Verdict
    reason: str  # one sentence
    cause: str = "completed"  # how the episode ended: a short fixed name, such as crashed
    diagnosis: str = ""  # the likeliest cause of a failure: a short fixed name, such as waiting
    joint: str = ""  # the one that the diagnosis or a warning points to
    fingerprint: str
    sim_seconds: float
    wall_seconds: float
    metrics: Metrics
    own_metrics: dict[str, OwnMetric] = {}  # noqa: RUF012
    metric_joints: dict[str, str] = {}  # by metric, of those that come from one joint  # noqa: RUF012
    checks: tuple[Check, ...]
    audit: tuple[Finding, ...] | None = None  # None where it was not asked for
    compute: tuple[ThreadCompute, ...] = ()
    commands: int = 0
    bad_crc_commands: int = 0
    phases: tuple[Phase, ...] = ()
    events: tuple[FiredEvent, ...] = ()
    warnings: tuple[str, ...] = ()  # what to look into before the policy drives a real robot
    warning_kinds: tuple[str, ...] = ()  # a short fixed name for each, such as drift
    attempts: tuple[Attempt, ...] = ()  # those that came before this one
    notes: tuple[str, ...] = ()
    message: str = ""  # all that is known about a fault, of which `reason` is the start
    log_tail: str = ""
    engine_version: str = ""
    isolation: str = ""
    seed: int = 0
    conditions: dict[str, Setting] = {}  # noqa: RUF012
    repeat: str = ""  # the shell command that runs it again
    debug_at: float | None = None  # simulated s just before a Python program's run went wrong
    folder: str = ""  # relative to the result folder
    video: Video | None = None
    parting: Parting | None = None  # only where the engines disagree

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    @field_validator("conditions")
    @classmethod
    def _every_condition(cls, stored: dict[str, Setting]) -> dict[str, Setting]:
        return _with_later_conditions(stored)

    @property
    def case(self) -> tuple[object, ...]:
        """What the runs of a sweep share that differ only in their engine."""
        return (self.seed, self.argument, *self.conditions.items())

    def setting(self, name: str) -> Setting:
        """The value of a sweep's axis: the seed, the argument or a condition."""
        own: dict[str, Setting] = {"seed": self.seed, "argument": self.argument}
        return own[name] if name in own else self.conditions[name]


class Difference(Stored):
    metric: str
    values: dict[str, float]  # by engine


class Agreement(Stored):
    """Whether the engines tell the same story."""

    outcomes_agree: bool
    summary: str
    differences: tuple[Difference, ...] = ()  # the gait statistics that differ, the most telling first


class Rate(Stored):
    """The share of runs that passed, with its 95% Wilson interval. Broken runs are no part of it."""

    engine: str
    axis: str | None = None  # None for all of the engine's runs
    value: Setting | None = None
    passed: int
    judged: int
    low: float
    high: float


class Margin(Stored):
    """Where, along one condition, the policy stops passing."""

    engine: str
    condition: str
    passes_at: float | None  # None if it fails in the scenario's own conditions
    fails_at: float | None  # None if it passes at the far end
    complete: bool = True  # False if a run of the search broke
    runs: tuple[RunResult, ...] = ()


class SweepResult(Stored):
    program: str  # a digest of its code, its model and this release, which the shards of one sweep share
    engines: tuple[str, ...]
    axes: dict[str, tuple[Setting, ...]]
    shard: tuple[int, int] | None = None  # I of N, from 1
    planned: int  # the runs and the searches for a margin that this result should hold
    inputs: dict[str, str] = {}  # a digest of each file that the program read  # noqa: RUF012
    on_wake: bool = False  # true only in stored sweeps that chose state_rate = "on-wake" by a trial
    fault: str = ""  # what stopped it, such as a full disk
    rates: tuple[Rate, ...] = ()
    margins: tuple[Margin, ...] = ()


class Hazard(Stored):
    """One line of the checklist of `preflight`."""

    name: str
    engine: str
    passed: bool
    status: Literal["passed", "advice", "finding", "accepted", "not tried"]
    message: str
    accepted: str = ""  # the scenario's reason
    passes_at: dict[str, float] = {}  # of a margin: the hardest conditions that it bore  # noqa: RUF012
    fails_at: dict[str, float] = {}  # and the mildest that it did not  # noqa: RUF012
    run_folder: str = ""  # of the run that shows a finding
    scenario: str = ""  # a scenario that repeats it, as TOML
    scenario_file: str = ""  # which holds that, in the result folder


class ScenarioResult(Stored):
    """One scenario of a suite. Its runs and margins stand with those of the others."""

    name: str
    path: str | None = None
    verdict: Verdict
    reason: str
    agreement: Agreement | None = None
    sweep: SweepResult | None = None
    page: str  # the file with its videos and plots, beside report.html


class Report(Stored):
    """The runs of one command, and one verdict on them all."""

    format: int = FORMAT
    verdict: Verdict
    reason: str  # one sentence
    runs: tuple[RunResult, ...]
    agreement: Agreement | None = None  # None with fewer than two engines to compare
    sweep: SweepResult | None = None
    command: tuple[str, ...]
    realtime: bool = False
    scenario: dict[str, Any]  # every key, as in a scenario file
    scenario_path: str | None = None
    scenarios: dict[str, dict[str, Any]] = {}  # of a suite, by name. `scenario` is its first  # noqa: RUF012
    suite: tuple[ScenarioResult, ...] = ()
    preflight: tuple[Hazard, ...] = ()
    commit: str | None = None  # of the folder that the command ran in; ends in -dirty with local changes
    versions: dict[str, str]
    created: str  # ISO 8601, UTC
    notes: tuple[str, ...] = ()  # on the report's own files

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    @field_validator("scenario")
    @classmethod
    def _every_condition(cls, stored: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(conditions := stored.get("conditions"), dict):
            return stored
        return stored | {"conditions": _with_later_conditions(conditions)}

    def scenario_of(self, run: RunResult) -> dict[str, Any]:
        return self.scenarios.get(run.scenario_name, self.scenario)

    @property
    def parts(self) -> dict[str, "Report"]:
        """Of a suite: the report that each scenario would have had alone."""
        return {each.name: self._part(each) for each in self.suite}

    def _part(self, own: ScenarioResult) -> "Report":
        every, inputs = (self.sweep.margins, self.sweep.inputs) if self.sweep else ((), {})
        margins = tuple(margin for margin in every if margin.runs[0].scenario_name == own.name)
        changes = {name: getattr(own, name) for name in ("verdict", "reason", "agreement")} | {
            "runs": tuple(run for run in self.runs if run.scenario_name == own.name),
            "sweep": own.sweep and own.sweep.model_copy(update={"margins": margins, "inputs": inputs}),
            "scenario": self.scenarios[own.name],
            "scenario_path": own.path,
        }
        return self.model_copy(update=changes | {"scenarios": {}, "suite": (), "notes": ()})

    @property
    def exit_status(self) -> int:
        searched = (run for margin in (self.sweep.margins if self.sweep else ()) for run in margin.runs)
        if any(run.cause == BAD_CHECK for run in (*self.runs, *searched)):
            return 2
        return {"pass": 0, "fail": 1, "error": 3}[self.verdict]
