# shellcheck shell=bash
# Finds the tools that build.sh needs, and installs those that are missing.

export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1 MSBUILDDISABLENODEREUSE=1

say() { echo "== $*" >&2; }

fail() {
    echo "build.sh: $*" >&2
    exit 1
}

have() { command -v "$1" >/dev/null; }

# Runs a command while no other run of build.sh writes to artifacts. Its children do not inherit the lock.
locked() {
    mkdir -p artifacts
    (
        if have flock; then
            flock --nonblock 9 || { say "Waiting for another build" && flock 9; }
        else
            perl -e 'open(my $lock, ">&=", 9) or die $!; flock($lock, 2) or die $!'
        fi
        ("$@") 9>&-
    ) 9>artifacts/lock
}

as_root() {
    if [[ $EUID == 0 ]]; then "$@"; else sudo "$@"; fi
}

install_packages() {
    say "Installing $* from the distribution"
    if have apt-get; then
        as_root apt-get update -qq || true
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "$@"
    elif have dnf; then
        as_root dnf install --assumeyes "$@"
    elif have brew; then
        brew install "$@"
    else
        return 1
    fi >&2
}

# need_command COMMAND PACKAGE
need_command() {
    have "$1" || locked install_packages "$2" || fail "$1 is missing: install $2, then run this again"
}

need_linker() {
    local packages=(gcc glibc-devel)
    if have apt-get; then packages=(gcc libc6-dev); fi
    echo '#include <stdio.h>' | "${CC:-cc}" -E - >/dev/null 2>&1 || locked install_packages "${packages[@]}" ||
        fail "a C compiler is missing: install gcc or clang, then run this again"
}

install_dotnet() {
    say "Installing the .NET 10 SDK into artifacts/sdk"
    curl --fail --silent --show-error --location https://dot.net/v1/dotnet-install.sh -o artifacts/dotnet-install.sh &&
        bash artifacts/dotnet-install.sh --channel 10.0 --install-dir artifacts/sdk --no-path >&2
}

# `dotnet --version` fails unless an SDK satisfies global.json.
need_dotnet() {
    if dotnet --version >/dev/null 2>&1; then return; fi
    # A bare system has no ICU, which the SDK otherwise asks for.
    export DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1
    if ! artifacts/sdk/dotnet --version >/dev/null 2>&1; then
        need_command curl curl
        if ! locked install_dotnet; then
            locked install_packages dotnet-sdk-10.0 || fail "install the .NET 10 SDK, then run this again"
            return
        fi
    fi
    export DOTNET_ROOT="$PWD/artifacts/sdk" PATH="$PWD/artifacts/sdk:$PATH"
}

# Sets `python` to the first interpreter that has the given modules. A distribution's packages serve its own
# interpreter, which need not be the first on PATH.
find_python() {
    local probe='import importlib.util, sys
sys.exit(sys.version_info < (3, 10) or not all(map(importlib.util.find_spec, sys.argv[1:])))'
    local candidates=("${PYTHON:-}" "$PWD/artifacts/venv/bin/python") path
    while read -r path; do candidates+=("$path"); done < <(type -ap python3 || true; command -pv python3)
    for python in "${candidates[@]}"; do
        if [[ -n $python ]] && "$python" -c "$probe" "$@" 2>/dev/null; then return; fi
    done
    return 1
}

pip_install() {
    say "Installing $* by pip into artifacts/venv"
    { [[ -x artifacts/venv/bin/pip ]] || "${PYTHON:-python3}" -m venv artifacts/venv; } >&2 &&
        artifacts/venv/bin/python -m pip install --quiet --disable-pip-version-check --retries 1 "$@" >&2
}

# need_python "REQUIRED MODULES" ["OPTIONAL MODULES"]
need_python() {
    local required optional
    read -ra required <<<"$1"
    read -ra optional <<<"${2:-}"
    if find_python "${required[@]}"; then return; fi
    if locked pip_install "${required[@]}"; then
        if [[ -n ${2:-} ]]; then locked pip_install "${optional[@]}" || say "Going on without $2"; fi
    else
        locked install_packages python3 "${required[@]/#/python3-}" || true
    fi
    find_python "${required[@]}" || fail "no Python 3.10 or later has $1: install them, or set PYTHON"
}

find_linter() { PATH="$PATH:$PWD/artifacts/tools/$1/bin:$PWD/artifacts/venv/bin" command -v "$1"; }

conda_install() {
    say "Installing $1 from conda-forge into artifacts/tools"
    micromamba create --yes --quiet --prefix "$PWD/artifacts/tools/$1" --override-channels -c conda-forge "$1" >&2
}

# need_linter COMMAND PIP_PACKAGE
need_linter() {
    if find_linter "$1" >/dev/null; then return; fi
    { have micromamba && locked conda_install "$1"; } || locked pip_install "$2" ||
        fail "$1 is missing: install it or micromamba, then run this again"
}
