"""The commands of the tutorial print what it says, and the comparison is true."""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import owlrl
import rdflib

from support.serving import FLEW_ABROAD, FLIGHTS, NAMESPACE, ROOT, environment, serving

DOCUMENTED_URL = "http://127.0.0.1:8000"


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(text):
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w+)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def output(*command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=ROOT, env=environment(PATH=path))
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def test_the_tutorial():
    (_, start), *steps = blocks(page("tutorial.md"))
    assert steps and [language for language, _ in steps] == ["sh", "text"] * (len(steps) // 2)
    variable, value, arguments = re.fullmatch(r"(\w+)=(\S+) owlbound serve (.*)\n", start).groups()
    with serving(*shlex.split(arguments), cwd=ROOT, **{variable: value}) as server:
        for (_, command), (_, shown) in zip(steps[::2], steps[1::2], strict=True):
            printed = output("sh", "-c", command.replace(DOCUMENTED_URL, server.url))
            # An ellipsis stands for what the page leaves out.
            pattern = ".*".join(re.escape(part.strip()) for part in shown.split("…"))
            assert re.fullmatch(pattern, printed, re.DOTALL), f"{command}\n{printed}"


def test_owl_2_rl_finds_what_the_comparison_says():
    graph = rdflib.Graph().parse(FLIGHTS)
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    found = ", ".join(row.who.removeprefix(NAMESPACE) for row in graph.query(FLEW_ABROAD))
    assert f"| {found} (with owlrl) |" in page("comparison.md")


def test_each_dependency_is_listed_with_a_licence():
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    cells = re.findall(r"^\| ([^|]+) \|", page("comparison.md").partition("## Licences")[2], re.MULTILINE)
    listed = {name for cell in cells for name in cell.split(", ")}
    assert {re.match(r"[\w-]+", each)[0] for each in requirements} <= listed
