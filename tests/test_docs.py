"""The manual as a reader uses it: its code runs, and its links lead somewhere."""

import re
import runpy
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^```(\w*)[^\n]*\n(.*?)^```$", re.MULTILINE | re.DOTALL)

pytestmark = pytest.mark.filterwarnings("error::acausal.AcausalWarning")


def text_of(path):
    return path.read_text(encoding="utf-8")


def python_blocks(page):
    """Each is padded to its place, so that a traceback gives the line in the page."""
    text = text_of(page)
    blocks = [match for match in FENCE.finditer(text) if match[1] == "python"]
    return ["\n" * text.count("\n", 0, block.start(2)) + block[2] for block in blocks]


def anchors(page):
    headings = re.findall(r"^#+ +(.+)$", FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.strip().lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", text_of(page)))
    for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", prose):
        url = urlsplit(link)
        if url.scheme:
            continue
        target = page.parent / unquote(url.path) if url.path else page
        if not target.exists() or (target.suffix == ".md" and url.fragment not in {"", *anchors(target)}):
            yield link


def examples_without_a_test():
    """A test of examples is a `test_examples.py`, and names each script that it runs."""
    tests = "".join(map(text_of, ROOT.glob("tests/**/test_examples.py")))
    return [script for script in sorted(ROOT.glob("examples/*.py")) if f'"{script.stem}"' not in tests]


def name_of(path):
    return path.name


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page)], ids=name_of)
def test_the_code_of_a_page_runs_without_a_warning(page, empty_folder):
    namespace = {"__name__": "__main__"}
    for block in python_blocks(page):
        exec(compile(block, str(page), "exec"), namespace)


def test_the_other_examples_run_without_a_warning(empty_folder):
    for script in examples_without_a_test():
        runpy.run_path(str(script), run_name="__main__")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_python_block_is_passed_over(page):
    opened = re.findall(r"^[ >]*(?:```+|~~~+) *py", text_of(page), re.MULTILINE | re.IGNORECASE)
    assert len(opened) == len(python_blocks(page))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_resolve(page):
    assert list(broken_links(page)) == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_scripts_that_a_page_names_exist(page):
    named = re.findall(r"\b(?:benchmarks|examples|tests)/[\w/*]+\.py", text_of(page))
    assert [path for path in named if not any(ROOT.glob(path))] == []


def test_a_missing_page_and_a_missing_heading_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `top`\n[a](#the-top) [b](page.md#end) [c](gone.md) [d](https://example.org)\n")
    assert list(broken_links(page)) == ["page.md#end", "gone.md"]
