"""The manual keeps up with the product."""

import re
import runpy

import pytest
from support.places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_table_of_metrics_follows_from_their_declarations():
    text = (ROOT / "docs/checks.md").read_text()
    assert runpy.run_path(str(ROOT / "docs/metric_table.py"))["with_table"](text) == text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                anchor
            )


def test_every_cause_and_diagnosis_is_in_the_troubleshooting():
    source = "".join(path.read_text() for path in (ROOT / "src").rglob("*.py"))
    names = set(re.findall(r'(?:failed|broke|Diagnosis)\(\s*"(\w+)"|cause="(\w+)"', source))
    falls = re.findall(r'yield \(?\s*"(\w+)",', (ROOT / "src/gz_unitree/evaluate/falls.py").read_text())
    page = (ROOT / "docs/troubleshooting.md").read_text()
    assert len(names) > 20
    assert [name for name in (*map("".join, names), *falls) if f"`{name}`" not in page] == []
