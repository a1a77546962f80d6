"""The times of a log's lines, and the numbers in them."""

import dataclasses
import math
import os

import numpy as np
import pytest
from evaluate.simulated import stand

from gz_unitree.program.log import MAX_BYTES, ProgramLog
from gz_unitree.report.printed import numbers_in
from gz_unitree.results.log import timed_log


def stored(folder, writes):
    """The trajectory of a program that wrote these bytes at these times."""
    log = ProgramLog(folder / "policy.log")
    for at, data in writes:
        os.write(log.descriptor, data)
        log.read_on(at)
        log.limit_size()
    log.close()
    run = stand().amended(facts=stand().episode.facts.model_copy(update={"printed": log.lines}))
    return dataclasses.replace(run, log_sizes=np.array(log.sizes))


def lines(trajectory, folder):
    return [(line.at, line.text) for line in timed_log(trajectory, folder)]


def test_a_line_has_the_time_of_its_first_byte(tmp_path):
    run = stored(tmp_path, [(0, "é\n\nload".encode()), (0.5, b"ing\r\x1b[31mred\n"), (1, b"\xff\n")])
    with (tmp_path / "policy.log").open("a") as file:
        file.write("ended\n")
    assert lines(run, tmp_path) == [(0, "é"), (0, "loading"), (0.5, "red"), (1, "\ufffd"), (2, "ended")]


def test_the_lines_of_a_flood_that_was_cut_keep_their_times(tmp_path):
    times = [index / 100 for index in range(MAX_BYTES // 100_000 + 5)]
    run = stored(tmp_path, [(at, f"{at:<99999}\n".encode()) for at in times])
    found = [(at, text) for at, text in lines(run, tmp_path) if not text.startswith("[gz-unitree")]
    assert 20 < len(found) < 30
    assert all(at == float(text) for at, text in found)
    assert found[-1][0] == times[-1]


def test_with_no_log_the_lines_are_those_that_the_trajectory_keeps(tmp_path):
    run = stored(tmp_path, [(0.5, b"one\n"), (1, b"two\n")])
    assert lines(run, tmp_path / "elsewhere") == [(0.5, "one"), (1, "two")]


@pytest.mark.parametrize(
    ("line", "numbers"),
    [
        ("step=3, vx = -.5m/s lr=1e-3.", {"step": 3, "vx": -0.5, "lr": 0.001}),
        ("q=[1. -2.5] cmd=tensor([[3, 4]])", {"q[0]": 1, "q[1]": -2.5, "cmd[0]": 3, "cmd[1]": 4}),
        ('INFO {"a": {"b": [1, "x", true]}, "c": "d=2"} e=inf', {"a.b[0]": 1, "e": math.inf}),
        ("ip=192.168.1.5 day=2026-01-02 id=3fa9 mode=walk a==3 {broken", {}),
    ],
)
def test_the_numbers_in_a_line(line, numbers):
    assert dict(numbers_in(line)) == numbers
