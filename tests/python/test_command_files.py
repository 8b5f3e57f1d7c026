"""The command among files, pipes, terminals and signals."""

import contextlib
import os
import pathlib
import pty
import resource
import signal
import stat
import subprocess
import time
from collections.abc import Iterator
from typing import Any

import pytest

from command import COMMAND, refuse, save, succeed
from oracle import copier

PREDICT = ("predict", "--dem", "model.dem")
DEADLINE = 60


@pytest.fixture(autouse=True)
def folder(tmp_path: pathlib.Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[pathlib.Path]:
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "model.dem", copier(3))
    save(tmp_path / "out", "earlier")
    yield tmp_path
    assert not list(tmp_path.rglob(".frontier-*"))


@contextlib.contextmanager
def started(*arguments: str, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([str(COMMAND), *PREDICT, *arguments], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_file_is_replaced_and_keeps_its_permissions(folder: pathlib.Path) -> None:
    (folder / "out").chmod(0o640)
    assert succeed(*PREDICT, "--out", "out", stdin=b"\1") == b""
    assert (folder / "out").read_text() == "100\n"
    assert stat.S_IMODE((folder / "out").stat().st_mode) == 0o640
    succeed(*PREDICT, "--out", "n" * 255, stdin=b"\1")


@pytest.mark.parametrize("flags, shots", [((), b"\1" * 5000 + b"\xff"), (("--out_format", "ptb64"), b"\1" * 65)])
def test_a_failed_run_changes_nothing(folder: pathlib.Path, flags: tuple[str, ...], shots: bytes) -> None:
    refuse(*PREDICT, *flags, "--out", "out", "--out_confidence", "new", stdin=shots)
    assert (folder / "out").read_text() == "earlier" and not (folder / "new").exists()


@pytest.mark.parametrize("target", ["out", "absent"])
def test_a_link_stays_a_link(folder: pathlib.Path, target: str) -> None:
    (folder / "a" / "b").mkdir(parents=True)
    (folder / "short").symlink_to("a/b")
    (folder / "a" / "b" / "link").symlink_to(f"../../{target}")
    succeed(*PREDICT, "--out", "short/link", stdin=b"\1")
    assert (folder / "short" / "link").is_symlink() and (folder / target).read_text() == "100\n"


def test_a_place_that_cannot_be_written_is_named(folder: pathlib.Path) -> None:
    (folder / "loop").symlink_to("loop")
    for path in ("loop", "absent/out", "out/", "."):
        assert f"'{path}'" in refuse(*PREDICT, "--out", path)


def test_named_pipes(folder: pathlib.Path) -> None:
    os.mkfifo("shots")
    os.mkfifo("predictions")
    with started("--in", "shots", "--out", "predictions") as process:
        save(folder / "shots", b"\1\2")
        assert (folder / "predictions").read_text() == "100\n010\n"
        assert process.wait(DEADLINE) == 0
    assert (folder / "predictions").is_fifo()


@pytest.mark.parametrize("flags", [(), ("--out", "/dev/stdout"), ("--out", "/dev/fd/1"), ("--out", "-")])
def test_redirected_output_continues_where_the_file_stands(folder: pathlib.Path, flags: tuple[str, ...]) -> None:
    with open("out", "wb", buffering=0) as file:
        file.write(b"before\n")
        succeed(*PREDICT, *flags, stdin=b"\1", stdout=file)
        file.write(b"after\n")
    assert (folder / "out").read_text() == "before\n100\nafter\n"


def test_a_device_may_serve_twice() -> None:
    succeed(*PREDICT, "--out", os.devnull, "--out_confidence", os.devnull, stdin=b"\1")


def test_an_output_that_is_an_input_is_refused(folder: pathlib.Path) -> None:
    os.link("out", "hard")
    os.symlink("out", "soft")
    for flags in (
        ("--in", "out", "--out", "./out"),
        ("--in", "hard", "--out", "out"),
        ("--in", "out", "--out_confidence", "soft"),
        ("--out", "model.dem"),
        ("--out", "new", "--out_confidence", "./new"),
        ("--out_confidence", "/dev/stdout"),
    ):
        assert "the same file" in refuse(*PREDICT, *flags)
    assert "the same file" in refuse("count_mistakes", "--dem", "model.dem", "--obs_in", "out", "--out", "out")
    with open("out", "ab") as file:
        assert "the same file" in refuse(*PREDICT, "--in", "out", stdout=file)
    with open("out", "rb") as shots, started("--out", "out", stdin=shots, stderr=subprocess.PIPE) as process:
        assert b"the same file" in process.communicate(timeout=DEADLINE)[1]
    assert (folder / "out").read_text() == "earlier"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_is_an_error() -> None:
    with open("/dev/full", "wb") as full:
        assert "No space left" in refuse(*PREDICT, stdin=b"\1", stdout=full)


def test_a_file_that_cannot_grow_leaves_the_earlier_one(folder: pathlib.Path) -> None:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    assert "cannot write 'out'" in refuse(*PREDICT, "--out", "out", stdin=b"\1" * 5000, preexec_fn=limit)
    assert (folder / "out").read_text() == "earlier"


def test_endless_input_streams_until_the_pipe_closes() -> None:
    flags = "--in", "/dev/zero", "--out_confidence", "new"
    with started(*flags, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout and process.stderr and process.stdout.read(8) == b"000\n000\n"
        process.stdout.close()
        assert (process.wait(DEADLINE), process.stderr.read()) == (128 + signal.SIGPIPE, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("source", ["-", "/dev/zero"], ids=["waiting", "decoding"])
def test_a_signal_ends_the_run_and_leaves_nothing(folder: pathlib.Path, number: int, source: str) -> None:
    def heed() -> None:
        signal.signal(number, signal.SIG_DFL)  # Tests that run in the background ignore some signals.

    with started("--in", source, "--out", "out", stdin=subprocess.PIPE, preexec_fn=heed) as process:
        while not list(folder.glob(".frontier-*")):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(number)
        assert process.wait(DEADLINE) == -number
    assert (folder / "out").read_text() == "earlier"


def test_a_terminal_shows_progress() -> None:
    screen, terminal = pty.openpty()
    with started("--in", "/dev/zero", "--out", os.devnull, stderr=terminal), open(screen, "rb", buffering=0) as shown:
        os.close(terminal)
        assert b"shots done" in shown.read(1000)


def test_two_gigabytes_of_address_space_are_enough() -> None:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    assert succeed(*PREDICT, stdin=b"\1" * 5000, preexec_fn=limit) == b"100\n" * 5000
