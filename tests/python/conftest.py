"""Fixtures for the live tests, which need Stim, sinter or PyMatching and say so where they are skipped."""

from typing import Any

import pytest

_MISSING = "live test not run, because this is not installed: "


@pytest.fixture(scope="session")
def stim() -> Any:
    return pytest.importorskip("stim", reason=_MISSING + "stim")


@pytest.fixture(scope="session")
def sinter(stim: Any) -> Any:
    return pytest.importorskip("sinter", reason=_MISSING + "sinter")


@pytest.fixture(scope="session")
def pymatching() -> Any:
    return pytest.importorskip("pymatching", reason=_MISSING + "pymatching")


def pytest_terminal_summary(terminalreporter: Any) -> None:
    count = sum(_MISSING in str(report.longrepr) for report in terminalreporter.stats.get("skipped", []))
    if count:
        message = f"{count} LIVE TESTS SKIPPED: install stim, sinter and pymatching to run them"
        terminalreporter.write_sep("!", message, yellow=True)
