"""The examples in the manual run, and give what they say."""

import os
import pathlib
import re
import subprocess
import sys
from typing import Any

import matplotlib
import pytest

import frontier_decoder as fd
from command import COMMAND
from oracle import ROOT, python_environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page: pathlib.Path, language: str) -> str:
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "python")], ids=lambda page: page.name)
def test_python_examples(page: pathlib.Path, request: Any, capsys: pytest.CaptureFixture[str]) -> None:
    code = examples(page, "python")
    if "circuit" in code:
        request.getfixturevalue("stim")
    if "sinter" in code:
        request.getfixturevalue("sinter")
    matplotlib.use("agg")
    exec(code, {})
    assert "assert" in code or capsys.readouterr().out in ("0 mistakes\n", "1 mistakes\n")  # The README has no seed.


def test_the_commands_examples(stim: Any, tmp_path: pathlib.Path) -> None:
    fd.circuits.bivariate_bicycle_memory(72, noise=0.001, rounds=2).to_file(tmp_path / "circuit.stim")
    run_stim = "import stim, sys; sys.exit(stim.main(command_line_args=sys.argv[1:]))"
    script = f'stim() {{ "{sys.executable}" -c "{run_stim}" "$@"; }}\n' + examples(ROOT / "docs" / "command.md", "sh")
    environment = {**os.environ, "PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"}
    output = subprocess.check_output(["bash", "-ec", script], cwd=tmp_path, env=environment, text=True)
    assert re.match(r"\d\d? / 10000\ndetectors: 108\n", output)


@pytest.mark.parametrize(("name", "num_plots"), [("tour.ipynb", 4), ("learning.ipynb", 1)])
def test_the_notebooks(name: str, num_plots: int, sinter: Any) -> None:
    convert = "-m", "nbconvert", "--execute", "--to", "notebook", "--stdout", ROOT / "examples" / name
    environment = {**python_environment(), "PATH": f"{os.path.dirname(sys.executable)}{os.pathsep}{os.environ['PATH']}"}
    executed = subprocess.check_output([sys.executable, *convert], env=environment, text=True)
    assert executed.count('"image/png"') == num_plots


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page: pathlib.Path) -> None:
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists()
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor else []
        assert not anchor or anchor in [heading.lower().replace("'", "").replace(" ", "-") for heading in headings]
