"""Fixtures for the live tests, which need Stim or sinter and say so where they are skipped."""

from typing import Any

import pytest

_MISSING = "live test not run, because this is not installed: "


@pytest.fixture(scope="session")
def stim() -> Any:
    return pytest.importorskip("stim", reason=_MISSING + "stim")


@pytest.fixture(scope="session")
def sinter(stim: Any) -> Any:
    return pytest.importorskip("sinter", reason=_MISSING + "sinter")


def pytest_terminal_summary(terminalreporter: Any) -> None:
    count = sum(_MISSING in str(report.longrepr) for report in terminalreporter.stats.get("skipped", []))
    if count:
        terminalreporter.write_sep("!", f"{count} LIVE TESTS SKIPPED: install stim and sinter to run them", yellow=True)
