"""Every example in the manual runs, and every link in it leads somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from pms import Project
from tests.commands import pms

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    """In order: Python blocks, and the `pms` lines of shell blocks. The server never returns, so it is left out."""
    for language, block in re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
        if language == "python":
            yield block
            continue
        lines = [line for line in block.replace("\\\n", " ").splitlines() if re.match("pms (?!serve)", line)]
        yield from (shlex.split(line, comments=True)[1:] for line in lines)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    shutil.copytree(ROOT / "seed_data", folder / "seed_data")
    with Project(folder / "pms.db") as project:
        project.load_example()
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_examples_run(page, town, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(town, tmp_path / "project"))
    names = {"__name__": __name__}
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, page.name, "exec"), names)
        else:
            pms(*example)
    for value in names.values():
        if isinstance(value, Project):
            value.close()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
