"""The code in the docs runs, and what they quote or link to exists."""

import re
import shlex
import shutil

import pytest
from oracles import ROOT

import pyomo_bary as pb
from pyomo_bary.cli._parser import make_parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page(page, tmp_path, monkeypatch, cli):
    for folder in ("data", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if named := re.match(r"# (\w+\.(?:toml|py))\n", code):  # a file that the page's commands read
            (tmp_path / named[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        for line in re.findall(r"^pyomo-bary (.*)", code, re.MULTILINE):
            arguments = shlex.split(line, comments=True)
            if "paper" in arguments or "examples/study.toml" in arguments:  # minutes; tests/study runs them in part
                make_parser().parse_args(arguments)
            else:
                assert cli(*arguments)[0] == 0, line
    for link in re.findall(r"\]\(([^)#]+)[^)]*\)", text):
        assert (page.parent / link).exists(), link


def test_the_quoted_rules_are_the_real_ones():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "pyomo_bary" / "formulations").glob("*.py"))
    quoted = re.findall(r"\| `([^`]* for [^`]*)` \|", (ROOT / "docs" / "formulations.md").read_text(encoding="utf-8"))
    assert len(quoted) == 13 and [rule for rule in quoted if rule not in source] == []


def test_the_api_page_names_everything_public():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [*pb.__all__, *pb.plot.__all__, *pb.study.__all__, *pb.datasets.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == ["__version__"]


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {pb.__version__}\n" in (ROOT / "CITATION.cff").read_text()
