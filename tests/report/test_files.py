import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from evaluate.simulated import scenario_of, stand, with_episode
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from report.results import report_of, result, written

from gz_unitree.core.errors import InputError, RunError
from gz_unitree.report.escaping import fenced, table
from gz_unitree.report.markdown import MAX_BYTES, summary
from gz_unitree.report.run_result import result_of
from gz_unitree.report.write import write_report
from gz_unitree.results.read import load_report
from gz_unitree.results.report import Video
from gz_unitree.results.trajectory import Ending

MARKUP = '</pre></script><marquee x="1">**bold** [link](x) ![i](y) | ``` ]]> &amp; @all \x1b[31m\x00'
markdown = MarkdownIt("commonmark").enable(["table", "strikethrough"])


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def crashed(message="the program exited with status 1", log="ValueError: no gains", verdict="fail"):
    ending = Ending(verdict=verdict, cause="crashed", message=message, log_tail=log)
    return result_of(with_episode(stand(), ending=ending)).model_copy(update={"folder": "mujoco"})


def test_report_json_has_the_promised_fields_and_reads_back(tmp_path):
    report = report_of(result())
    stored = json.loads((written(report, tmp_path) / "report.json").read_text())
    run = stored["runs"][0]
    assert (stored["format"], stored["verdict"], run["engine"], run["verdict"]) == (
        1,
        "pass",
        "mujoco",
        "pass",
    )
    assert (run["fingerprint"], run["sim_seconds"], run["wall_seconds"]) == (stand().fingerprint, 2.0, 0.0)
    assert (run["metrics"]["fell_at"], run["metrics"]["command_rate"]) == (None, 50.0)
    assert ("upright", True) in [(check["name"], check["passed"]) for check in run["checks"]]
    assert stored["command"] == ["python", "policy.py"]
    assert load_report(tmp_path) == load_report(tmp_path / "report.json") == report


@pytest.mark.parametrize("name", ["report.json", "report.html", "summary.md", "junit.xml"])
def test_every_file_has_the_cause_and_the_end_of_the_log(tmp_path, name):
    text = (written(report_of(crashed()), tmp_path) / name).read_text()
    assert all(words in text for words in ("crashed", "exited with status 1", "ValueError: no gains"))


@pytest.mark.parametrize(
    ("runs", "failures", "errors"),
    [
        (lambda: [result()], 0, 0),
        (lambda: [result(verdict="fail")], 1, 0),
        (lambda: [crashed(verdict="error")], 0, 1),
        (list, 0, 1),
    ],
)
def test_junit_comes_to_the_same_verdict(tmp_path, runs, failures, errors):
    root = ElementTree.parse(written(report_of(*runs()), tmp_path) / "junit.xml").getroot()
    assert (root.get("failures"), root.get("errors")) == (str(failures), str(errors))
    assert int(root.get("tests")) == len(root.findall(".//testcase")) > 0


def test_markup_stays_text(tmp_path):
    video = Video(file='"><marquee>.mp4', renderer="offscreen", note=MARKUP)
    run = crashed(f"{MARKUP}\n{MARKUP}", f"```\n{MARKUP}\n````\n# title").model_copy(
        update={"notes": (MARKUP,), "engine_version": MARKUP, "video": video}
    )
    other = result("gazebo-dart")
    written(report_of(run, other, command=[MARKUP], scenario=scenario_of(stdin=MARKUP)), tmp_path)

    page = Parsed((tmp_path / "report.html").read_text())
    assert "marquee" not in page.tags
    plain = written(report_of(crashed(), other), tmp_path / "plain")
    assert page.tags.count("script") == Parsed((plain / "report.html").read_text()).tags.count("script")
    comment = Parsed(markdown.render((tmp_path / "summary.md").read_text()))
    assert not {"marquee", "a", "img", "h1"} & set(comment.tags)
    assert comment.tags.count("strong") == 1  # ours
    failure = ElementTree.parse(tmp_path / "junit.xml").find(".//failure")
    for text in (page.text, comment.text, failure.text):
        assert '<marquee x="1">**bold** [link](x)' in text
        assert "\x1b" not in text
        assert "\x00" not in text


@given(st.text("a1 \n\\`*_[]()<>|~&;!#-:@$=.", max_size=30))
def test_any_text_survives_a_table_and_a_code_block(text):
    cell = Parsed(markdown.render(table(["h"], [[text]])))
    assert cell.tags == ["table", "thead", "tr", "th", "tbody", "tr", "td"]
    assert cell.text.replace("\u200b", "").split() == ["h", *text.split()]
    block = Parsed(markdown.render(fenced(text)))
    assert (block.tags, block.text.split()) == (["pre", "code"], text.split())


def test_the_summary_fits_a_comment():
    flood = crashed("é" * 10**5 + "\n" + "<" * 10**5, "😀" * 10**6).model_copy(
        update={"notes": ("&" * 999,) * 99}
    )
    text = summary(report_of(flood, flood, flood, command=["x" * 10**5]))
    assert len(text.encode()) <= MAX_BYTES
    assert text.startswith("## ❌")
    assert text.endswith("More is in report.html.\n")


def test_the_page_needs_no_network_and_no_trajectory(tmp_path):
    write_report(report_of(result()), tmp_path)
    page = Parsed((tmp_path / "report.html").read_text())
    assert "stayed upright" in page.text
    assert all(
        value.startswith(("./", "data:", "#")) for name, value in page.attributes if name in ("src", "href")
    )


def test_an_unwritable_folder_is_a_run_error(tmp_path):
    with pytest.raises(RunError, match=r"report\.json: cannot be written"):
        write_report(report_of(result()), tmp_path / "missing")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "cannot be read"),
        ("{", "not a report"),
        ("[]", "no format"),
        ('{"format": 2}', "Upgrade gz-unitree"),
        ('{"format": 1}', "verdict"),
    ],
)
def test_what_is_no_report_is_named(tmp_path, content, words):
    if content:
        (tmp_path / "report.json").write_text(content)
    with pytest.raises(InputError, match=words):
        load_report(tmp_path)
