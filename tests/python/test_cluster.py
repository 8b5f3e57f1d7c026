"""Decoding on a real local Dask cluster, and the jobs of the Slurm example."""

import os
import pathlib
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import distributed
import numpy as np
import pytest

import frontier_decoder as fd
from oracle import ROOT, Recording, copier, python_environment


@pytest.fixture
def client() -> Iterator[Any]:
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None, env=python_environment()
    ) as cluster, distributed.Client(cluster) as connected:
        yield connected


def test_each_worker_compiles_once_and_all_options_arrive(client: Any) -> None:
    def count_compiles() -> None:
        original, fd.compiles = fd.Decoder._compile, []
        fd.Decoder._compile = lambda *arguments: (fd.compiles.append(1), original(*arguments))[1]

    client.run(count_compiles)
    decoder = fd.Decoder.from_detector_error_model(copier(11))
    shots = np.random.default_rng(0).integers(0, 2, (1001, 11))
    for _ in range(2):
        assert np.array_equal(fd.cluster.decode_batch(client, decoder, shots, chunk_size=20), shots)
    assert max(client.run(lambda: len(fd.compiles)).values()) == 1
    assert fd.cluster.decode_batch(client, decoder, shots[:0]).shape == (0, 11)

    packed = np.packbits(np.ones((5, 11), np.uint8), axis=1, bitorder="little")
    with pytest.warns(RuntimeWarning, match="2 of 5 shots had no answer"):
        predictions = fd.cluster.decode_batch(
            client, decoder, packed, bit_packed_shots=True, bit_packed_predictions=True, chunk_size=2,
            priors=[None, {0: 0}, None, None, {3: 0}],
        )
    assert np.array_equal(predictions, packed * np.array([[1], [0], [1], [1], [0]]))


def test_a_killed_worker_loses_no_shot_and_doubles_none(client: Any) -> None:
    data = Recording("bb72")
    decoder = fd.Decoder.from_detector_error_model(data.model, preset="paper")
    # Each shot is one error, so that its observables are known. Every tenth is made impossible, to be counted.
    errors = np.random.default_rng(0).integers(0, len(data.error_detectors), 3000)
    shots, expected = np.pad(data.error_detectors[errors], ((0, 0), (0, 1))), data.error_observables[errors]
    shots[::10, -1], expected[::10] = 1, 0
    text = f"detector D{decoder.num_detectors}\n{data.model}"
    decoder = fd.Decoder.from_detector_error_model(text, preset="paper", delta=14)
    address, victim = next(iter(client.run(os.getpid).items()))
    unfinished = []

    def kill_midway() -> None:
        while len(client.has_what().get(address, ())) < 4:
            time.sleep(0.01)
        unfinished.append(sum(map(len, client.processing().values())))
        os.kill(victim, signal.SIGKILL)

    killer = threading.Thread(target=kill_midway, daemon=True)
    killer.start()
    with pytest.warns(RuntimeWarning, match="300 of 3000 shots had no answer"):
        predictions = fd.cluster.decode_batch(client, decoder, shots, chunk_size=30)
    assert unfinished[0] > 0 and victim not in client.run(os.getpid).values()
    assert np.array_equal(predictions, expected)


SLURM = ROOT / "examples" / "slurm.sh"
# Every Python of a job reads our .pth file, as after an install, and logs the cores that it pins itself to.
START_UP = """import os, site
site.addsitedir({hook!r})
def logged(process, cores, pin=os.sched_setaffinity):
    with open({log!r}, "a") as log:
        print(*cores, file=log)
    pin(process, cores)
os.sched_setaffinity = logged
"""


@pytest.fixture
def slurm_job(stim: Any, sinter: Any, tmp_path: pathlib.Path) -> dict[str, str]:
    """The environment of a job, with sinter's command on its path, and `code.stim` in its folder."""
    if sys.platform != "linux":
        pytest.skip("needs Linux")
    fd.circuits.surface_code_capacity(3, noise=0.1).to_file(tmp_path / "code.stim")
    start_up = START_UP.format(hook=str(ROOT / "python" / "hook"), log=str(tmp_path / "pins"))
    (tmp_path / "sitecustomize.py").write_text(start_up)
    (tmp_path / "sinter").write_text(
        f"#!{sys.executable}\nfrom sinter._command._main import main\nif __name__ == '__main__':\n    main()"
    )
    (tmp_path / "sinter").chmod(0o755)
    job = {**python_environment(tmp_path), "SLURM_CPUS_PER_TASK": "1", "SLURM_ARRAY_TASK_ID": "1", "SHOTS": "500"}
    return {**job, "PATH": f"{tmp_path}{os.pathsep}{job['PATH']}"}


def test_the_slurm_workers_keep_to_the_cores_of_the_job(slurm_job: dict[str, str], tmp_path: pathlib.Path) -> None:
    core = str(max(os.sched_getaffinity(0)))
    collect = [SLURM, "--collect", tmp_path, tmp_path / "code.stim"]
    subprocess.run(["taskset", "--cpu-list", core, *collect], env=slurm_job, check=True)
    assert (tmp_path / "pins").read_text().split() == [core]


def test_the_slurm_jobs_add_up(slurm_job: dict[str, str], sinter: Any, tmp_path: pathlib.Path) -> None:
    for job in "121":  # The first job is requeued.
        slurm_job["SLURM_ARRAY_TASK_ID"] = job
        subprocess.run([SLURM, "--collect", tmp_path, tmp_path / "code.stim"], env=slurm_job, check=True)
    subprocess.run([SLURM, "--combine", tmp_path], env=slurm_job, check=True)
    (stats,) = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert (stats.shots, stats.decoder) == (1000, "frontier") and 0 < stats.errors < 200
