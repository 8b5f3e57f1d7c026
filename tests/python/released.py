"""The folders of scripts/record_release.py."""

import json

import pytest

from oracle import ROOT

RELEASES = sorted(path for path in (ROOT / "tests" / "released").iterdir() if path.is_dir())


def each_release_with(pattern):
    releases = [release for release in RELEASES if any(release.glob(pattern))]
    assert releases
    return pytest.mark.parametrize("release", releases, ids=lambda release: release.name)


each_release = each_release_with("*")


def read(release, name):
    return json.loads((release / f"{name}.json").read_text())
