"""The folders of scripts/record_release.py."""

import json

import pytest

from oracle import ROOT

RELEASES = sorted(path for path in (ROOT / "tests" / "released").iterdir() if path.is_dir())

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def read(release, name):
    return json.loads((release / f"{name}.json").read_text())
