"""The files of `compare --overlay`. test_browser.py looks at its page."""

import pytest
from report.results import report_of, result, written

from gz_unitree.core.errors import InputError
from gz_unitree.report.comparison.baseline import write_baseline
from gz_unitree.report.overlay import lay_over
from gz_unitree.report.write import write_report
from gz_unitree.results.folder import result_folder
from gz_unitree.results.report import Video


def files(folder, pattern):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob(pattern))


def test_another_base_or_a_new_result_leaves_nothing_of_the_first(tmp_path):
    new = written(report_of(result(), result("gazebo-dart")), tmp_path / "new")
    for engine in ("mujoco", "gazebo-dart"):
        base = written(report_of(result(engine, video=Video(file="video.mp4"))), tmp_path / engine)
        (base / engine / "video.mp4").write_text(engine)
        lay_over(base, new / "report.json")
        assert files(new, "base.*") == [f"{engine}/base.js", f"{engine}/base.mp4"]
        assert f'src="./{engine}/base.mp4"' in (new / "report.html").read_text()
    with result_folder(new) as staging:
        written(report_of(result()), staging)
    assert files(new, "base.*") == []
    assert files(new, "*.js*") == ["mujoco/poses.js", "report.json"]


def test_it_needs_the_bases_motion_and_the_new_results_own_folders(tmp_path):
    new = written(report := report_of(result()), tmp_path / "new")
    write_baseline(report, tmp_path / "pinned.json")
    with pytest.raises(InputError, match="a pinned baseline has no motion"):
        lay_over(tmp_path / "pinned.json", new)
    (other := tmp_path / "other").mkdir()
    write_report(report_of(result(folder="../new/mujoco")), other)
    with pytest.raises(InputError, match="not a whole result folder"):
        lay_over(new, other)
    assert files(tmp_path, "base.js") == []
