"""The examples in the manual run, and give what they say."""

import re
from typing import Any

import pytest

from oracle import ROOT


def run_examples(page: str) -> None:
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert examples
    exec("\n".join(examples), {})


def test_the_python_manual() -> None:
    run_examples("docs/python.md")


def test_the_readme(stim: Any, capsys: pytest.CaptureFixture[str]) -> None:
    run_examples("README.md")
    assert capsys.readouterr().out in ("0 mistakes\n", "1 mistakes\n")  # The shots are not seeded.
