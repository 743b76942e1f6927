"""Every example in the README and the manual runs, and prints what the page says."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import symapprox as sa

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, cli, tmp_path, monkeypatch):
    text, names, report = page.read_text(encoding="utf-8"), {"sa": sa}, []
    monkeypatch.chdir(tmp_path)
    for language, file, block in re.findall(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", text, re.M | re.S):
        if file:
            Path(file).write_text(block, encoding="utf-8")
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append, clear_globs=False)
            names = test.globs
        elif language == "console":
            for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
                code, out, err = cli(*shlex.split(command)[1:])
                matches = doctest.OutputChecker().check_output(expected or "...", err + out, FLAGS)
                if code or not matches:
                    report.append(f"$ {command}\n{err}{out}")
    assert not report, "\n".join(report)
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text):
        assert (page.parent / target).exists(), target


def test_the_reference_names_everything_public():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in sa.__all__ if not re.search(rf"`{name}\b", page)] == []
