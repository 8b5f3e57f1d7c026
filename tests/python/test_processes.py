"""The library in the processes that clusters give it. Each case runs in a Python of its own."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, affinity and /proc")

PRELUDE = """
import os, resource
import numpy as np
import frontier_decoder as fd
from oracle import Recording, copier

def resident():
    with open("/proc/self/statm") as file:
        return int(file.read().split()[1]) * resource.getpagesize()

def check(decoder, threads):
    shots = np.random.default_rng(0).integers(0, 2, (5000, 20))
    assert np.array_equal(decoder.decode_batch(shots, threads=threads), shots)
"""


def run(code: str) -> None:
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", PRELUDE + code], env=environment, check=True, timeout=300)


@pytest.mark.parametrize("other_thread_in", ["parent", "child"])
def test_a_forked_child_starts_threads_and_collects_garbage(other_thread_in: str) -> None:
    run(f"""
import concurrent.futures, signal
decoder = fd.Decoder.from_detector_error_model(copier(20))
pool = concurrent.futures.ThreadPoolExecutor(1)
if {other_thread_in == "parent"}:
    pool.submit(check, decoder, 2).result()
for _ in range(10):
    check(decoder, 4)
    child = os.fork()
    if child == 0:
        signal.alarm(60)
        if {other_thread_in == "child"}:
            pool.submit(check, decoder, 2).result()
        check(decoder, 4)
        fd.Decoder.from_detector_error_model("repeat 200000 {{\\nerror(0.1) D0\\n}}", preset="paper")
        check(decoder, 4)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
""")


def test_no_thread_outlives_a_call() -> None:
    run("""
import time
before = os.listdir("/proc/self/task")
check(fd.Decoder.from_detector_error_model(copier(20)), 4)
for _ in range(1000):  # The kernel lists a joined thread a moment longer.
    if os.listdir("/proc/self/task") == before:
        break
    time.sleep(0.01)
else:
    raise AssertionError("a thread is left")
""")


def test_two_gigabytes_of_address_space_are_enough_and_running_out_is_an_exception() -> None:
    run("""
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
decoder = fd.Decoder.from_detector_error_model(copier(20))
check(decoder, 1000)
data = Recording("bb72")
try:
    fd.Decoder.from_detector_error_model(data.model, preset="exact", memory_limit=1 << 40).decode(data.shots[0])
except MemoryError:
    check(decoder, 2)
else:
    raise AssertionError("no MemoryError")
""")


def test_the_default_threads_follow_the_affinity_at_the_call() -> None:
    run("""
data = Recording("bb72")
decoder = fd.Decoder.from_detector_error_model(data.model, preset="paper")
os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
before = len(os.listdir("/proc/self/task"))

def stop(done, total):
    raise InterruptedError(len(os.listdir("/proc/self/task")) - before)

for threads, helpers in (None, 0), (3, 2):
    try:
        decoder.decode_batch(np.tile(data.shots, (50, 1)), threads=threads, progress=stop)
    except InterruptedError as error:
        assert error.args == (helpers,), error
""")


def test_ten_thousand_decoders_leak_nothing() -> None:
    run("""
def churn(count):
    for _ in range(count):
        fd.Decoder.from_detector_error_model(copier(5)).analyze([1, 0, 1, 0, 0])
    return resident()

before = churn(2000)
assert churn(10000) - before < 50 << 20
""")


@pytest.mark.parametrize("pipe", ["signal.SIG_DFL", "lambda *_: None"])
def test_signals_are_left_as_they_were(pipe):
    run(f"""
import ctypes, signal
signal.signal(signal.SIGPIPE, {pipe})

def handlers():
    actions = {{number: (ctypes.c_size_t * 32)() for number in signal.valid_signals() - {{signal.SIGRTMIN}}}}
    assert not any(ctypes.CDLL(None).sigaction(number, None, action) for number, action in actions.items())
    return {{number: action[0] for number, action in actions.items()}}

before = handlers()
check(fd.Decoder.from_detector_error_model(copier(20)), 2)
assert handlers() == before
""")
