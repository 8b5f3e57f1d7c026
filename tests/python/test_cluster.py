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


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_the_slurm_workers_keep_to_the_cores_of_the_job(tmp_path: pathlib.Path) -> None:
    # This stands in for sinter, and reads the flag as sinter does.
    (tmp_path / "sinter").write_text(
        f"#!{sys.executable}\nimport sys\n"
        "print(*eval(sys.argv[sys.argv.index('--allowed_cpu_affinity_ids') + 1], {}, {}))"
    )
    (tmp_path / "sinter").chmod(0o755)
    environment = {**os.environ, "SLURM_CPUS_PER_TASK": "1", "SLURM_ARRAY_TASK_ID": "1"}
    environment["PATH"] = f"{tmp_path}{os.pathsep}{environment['PATH']}"
    core = str(max(os.sched_getaffinity(0)))
    job = ["taskset", "--cpu-list", core, str(ROOT / "examples" / "slurm.sh"), "--collect", "results", "code.stim"]
    assert subprocess.check_output(job, env=environment, text=True).split() == [core]


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_the_slurm_jobs_add_up(stim: Any, sinter: Any, tmp_path: pathlib.Path) -> None:
    fd.circuits.surface_code_capacity(3, noise=0.1).to_file(tmp_path / "code.stim")
    (tmp_path / "sitecustomize.py").write_text(f"import site\nsite.addsitedir({str(ROOT / 'python' / 'hook')!r})")
    (tmp_path / "sinter").write_text(
        f"#!{sys.executable}\nfrom sinter._command._main import main\nif __name__ == '__main__':\n    main()"
    )
    (tmp_path / "sinter").chmod(0o755)
    environment = {**python_environment(tmp_path), "SLURM_CPUS_PER_TASK": "1", "SHOTS": "500"}
    environment["PATH"] = f"{tmp_path}{os.pathsep}{environment['PATH']}"
    script = ROOT / "examples" / "slurm.sh"
    for job in "121":  # The first job is requeued.
        environment["SLURM_ARRAY_TASK_ID"] = job
        subprocess.run([script, "--collect", tmp_path, tmp_path / "code.stim"], env=environment, check=True)
    subprocess.run([script, "--combine", tmp_path], env=environment, check=True)
    (stats,) = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert (stats.shots, stats.decoder) == (1000, "frontier") and 0 < stats.errors < 200
