"""The manual runs as printed: each page's sh and python blocks, in order, beside examples/."""

import os
import re
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import pytest

from reduction.flags import Flag

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::heatpulse.HeatpulseWarning")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(text_of(p))], ids=lambda p: p.name
)
def test_the_page_runs_as_printed(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    names = {"__name__": "page"}
    for language, code in BLOCK.findall(text_of(page)):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            match shlex.split(line, comments=True):
                case ["cd", folder]:
                    os.chdir(folder)
                case ["heatpulse", *arguments]:
                    outcome = cli(*arguments)
                    assert outcome.status == 0, f"{line}\n{outcome.err}"
                case words:
                    assert not words, f"not a heatpulse command: {line}"


def anchors(page):
    headings = re.findall(
        r"^#+ (.*)", re.sub(r"```.*?```", "", text_of(page), flags=re.DOTALL), re.MULTILINE
    )
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    assert [p.name for p in PAGES[1:] if f"docs/{p.name}" not in text_of(PAGES[0])] == []


def test_the_tutorial_explains_every_flag_and_shows_the_example_as_it_is(cli, monkeypatch):
    tutorial, example = text_of(ROOT / "docs" / "tutorial.md"), ROOT / "examples" / "reprocess"
    assert [flag for flag in Flag if f"`{flag}`" not in tutorial] == []
    shown = re.search(r"```toml\n(.*?)```", tutorial, re.DOTALL)[1]
    assert tomllib.loads(shown) == tomllib.loads(text_of(example / "rig.toml"))
    monkeypatch.chdir(example)
    printed = cli("reduce", "scope/shot-1.csv", "--rig", "rig.toml").out.splitlines()
    assert [line for line in printed if "─" not in line and line not in tutorial] == []
