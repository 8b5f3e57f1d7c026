"""The `frontier` that pip puts on PATH. It becomes the native command, which stays beside its library.

It stands outside the package, whose import would load numpy.
"""

import importlib.util
import os
import signal
import sys


def main() -> None:
    spec = importlib.util.find_spec("frontier_decoder")
    if spec is None or spec.origin is None:
        sys.exit("frontier: the package frontier_decoder is missing: install it again")
    package = os.path.dirname(os.path.realpath(spec.origin))
    native = os.path.join(package, "_native")
    if not os.path.isdir(native):
        native = os.path.join(os.path.dirname(os.path.dirname(package)), "artifacts")
    command = os.path.join(native, "bin", "frontier")
    if os.name == "nt":  # Windows cannot replace a process.
        import subprocess

        sys.exit(subprocess.call([command + ".exe", *sys.argv[1:]]))
    # Python ignores these signals, and a program that replaces it would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execv(command, [command, *sys.argv[1:]])
    except OSError as error:
        sys.exit(f"frontier: cannot run {command}: {error.strerror}")
