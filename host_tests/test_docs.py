"""Every link, anchor and repository path that the manual names exists."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FOLDERS = r"firmware|boards|pulseband|host_tests|benchmarks|tools|docs|\.ci"
MQTT_TOPICS = ("pulseband/up/", "pulseband/down/", "pulseband/echo")


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """The anchors that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in re.findall(r'(?:\]\(|src=")([^)"]+)', prose(page)):
        if re.match(r"\w+:", link):
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def missing_paths(page):
    """Paths from the root and `python -m` modules. A name in capitals stands for any name."""
    text = page.read_text(encoding="utf-8")
    paths = re.findall(rf"(?<![\w/.-])(?:{FOLDERS})/[\w/.-]*", text)
    modules = re.findall(r"python -m ((?:tools|benchmarks|host_tests)[\w.]*\w)", text)
    for path in paths + [module.replace(".", "/") + ".py" for module in modules]:
        pattern = re.sub(r"\b[A-Z]{2,}\b", "*", path.rstrip("./"))
        if not path.startswith(MQTT_TOPICS) and not any(ROOT.glob(pattern)):
            yield path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_what_a_page_names_exists(page):
    assert [*broken_links(page), *missing_paths(page)] == []
