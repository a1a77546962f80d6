"""report.html: one offline page that needs nothing beside it but the videos and the poses of further runs."""

import shlex
from functools import cache
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from gz_unitree.evaluate.metrics.compute import thread_name
from gz_unitree.report import preflight, suite, tables
from gz_unitree.report.comparison.ranking import argument_ranking
from gz_unitree.report.escaping import printable
from gz_unitree.report.plots import SIZE, ticks, time_plots, top_view
from gz_unitree.report.poses import poses_script, stored_motion
from gz_unitree.report.shown import Base, shown_runs
from gz_unitree.report.sweep_map import sweep_maps
from gz_unitree.report.toml_text import toml_lines
from gz_unitree.results.report import Report, RunResult

_MOST_EMBEDDED = 500_000  # characters of one run's poses, which last about a minute and a half


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return environment.get_template(name)


def html_report(report: Report, folder: Path, name: str = "", base: Base | None = None) -> str:
    """`name` is the scenario's, if the report is a part of a suite."""
    base = base or Base()
    runs = [] if report.suite or report.preflight else tables.featured(report)
    choices = _choices(report)
    shown = [
        each
        for place, run in enumerate(runs)
        for each in shown_runs(run, tables.name_of(report, run), place, folder, base)
    ]
    curves, embedded = {each.style: each.curves for each in shown if each.curves}, {}
    # What the viewer shows first is in the page, which then works without its folder.
    for run in runs or [run for run, _ in choices[:1]]:
        trajectory = stored_motion(folder, run)
        if trajectory and len(script := poses_script(trajectory, run)) <= _MOST_EMBEDDED:
            embedded[_run_url(run)] = script
    duration = max([0.1, *(each.run.sim_seconds for each in shown)])
    return template("report.html").render(
        report=report,
        runs=runs,
        shown=shown,
        suspect=min(runs, key=lambda run: (run.passed, not run.joint), default=None),
        name_of=lambda run: tables.name_of(report, run),
        name=name,
        ranking=argument_ranking(report),
        preflight=preflight,
        suite=suite,
        tables=tables,
        thread_name=thread_name,
        checks=[{check.name: check for check in run.checks} for run in runs],
        check_names=list(dict.fromkeys(check.name for run in runs for check in run.checks)),
        differing=[found.metric for found in report.agreement.differences] if report.agreement else [],
        duration=duration,
        time_ticks=[tick for tick in ticks(0, duration, most=8) if tick <= duration],
        events=[(event.at, event.label) for run in runs[:1] for event in run.events],
        size=SIZE,
        curves=curves,
        choices=choices,
        places={run.folder: place for place, run in enumerate(runs)},
        embedded=embedded,
        run_url=_run_url,
        base=base,
        plots=time_plots(curves, duration),
        top_view=top_view(curves),
        maps=sweep_maps(report),
        command=shlex.join(report.command),
        scenario=toml_lines(report.scenario),
    )


def _choices(report: Report) -> list[tuple[RunResult, str]]:
    """The runs that the viewer offers, with their names. Those that did not pass come first."""
    is_mixed = report.suite or report.preflight
    named = [
        (run, (f"{run.scenario_name}, " if is_mixed else "") + tables.name_of(part, run))
        for part in report.parts.values() or [report]
        for run in tables.all_runs(part)
        if run.sim_seconds
    ]
    return sorted(named, key=lambda each: each[0].passed)


def _run_url(run: RunResult) -> str:
    return f"./{quote(run.folder, errors='replace')}/"
