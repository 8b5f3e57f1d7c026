# shellcheck shell=bash
# Builds the native outputs: one library for each instruction set, the loader that picks one, and the command.

case $(uname -m) in
    x86_64 | amd64) architecture=x64 all_sets="baseline avx2" ;;
    aarch64 | arm64) architecture=arm64 all_sets=baseline ;;
    *) fail "the processor $(uname -m) is not supported" ;;
esac
case $(uname -s) in
    Darwin) suffix=dylib ;;
    *) suffix=so ;;
esac
dotnet_flags=(-c Release --verbosity quiet --disable-build-servers)
common_sources=(Directory.Build.props global.json VERSION scripts/native.sh)

# A digest of the sysroot's path, and of the names and contents of the sources under the given paths.
digest() {
    local hash=(sha256sum)
    have sha256sum || hash=(shasum -a 256)
    {
        echo "${FRONTIER_SYSROOT:-}"
        find "${common_sources[@]}" "$@" -type f -exec "${hash[@]}" {} + | LC_ALL=C sort
    } | "${hash[@]}"
}

stamp_of() { echo "artifacts/native/$(basename "$1").digest"; }

# is_current OUTPUT DIGEST
is_current() { [[ -f $1 && $(cat "$(stamp_of "$1")" 2>/dev/null) == "$2" ]]; }

# deliver FILE OUTPUT DIGEST. Renaming leaves running programs their old file, and never shows half of a new one.
deliver() {
    rm -f "$(stamp_of "$2")"
    cp "$1" "$2.new"
    mv -f "$2.new" "$2"
    echo "$3" >"$(stamp_of "$2")"
}

# publish PROJECT NAME [FLAGS]. Each name has its own object files, and all share the compiled C#.
publish() {
    local folder="$PWD/artifacts/native/$2"
    rm -rf "${folder:?}/bin" # MSBuild would not link again for a new sysroot alone.
    dotnet publish "$1" "${dotnet_flags[@]}" --use-current-runtime --output "$folder/publish" \
        -p:ArtifactsPath="$PWD/artifacts/native/managed" -p:PublishAot=true -p:OptimizationPreference=Speed \
        -p:NativeIntermediateOutputPath="$folder/obj/" -p:NativeOutputPath="$folder/bin/" "${@:3}" >&2
}

build_libraries() {
    local sources set output level
    sources=$(digest src/Frontier interop)
    for set in $all_sets; do
        output=artifacts/lib/libfrontier_$set.$suffix
        if [[ " $sets " != *" $set "* ]] || is_current "$output" "$sources"; then continue; fi
        case $architecture-$set in
            x64-baseline) level=x86-64-v2 ;;
            x64-avx2) level=x86-64-v3 ;;
            *) level= ;;
        esac
        say "Building $output"
        publish interop/Frontier.Interop.csproj "$set" -p:IlcInstructionSet="$level"
        deliver "artifacts/native/$set/publish/Frontier.Interop.$suffix" "$output" "$sources"
    done
    rm -f "artifacts/lib/libfrontier_avx512.$suffix"
    # The loader must never find a library that was built from older sources.
    for set in $all_sets; do
        output=artifacts/lib/libfrontier_$set.$suffix
        is_current "$output" "$sources" || rm -f "$output"
    done
}

build_loader() {
    local sources output=artifacts/lib/libfrontier.$suffix flags=("-Wl,-soname,libfrontier.so" -ldl -lpthread)
    sources="$(digest interop/loader interop/include) strict=${FRONTIER_STRICT:-}"
    if is_current "$output" "$sources"; then return; fi
    if [[ $suffix == dylib ]]; then flags=(-install_name @rpath/libfrontier.dylib); fi
    if [[ ${FRONTIER_STRICT:-} == 1 ]]; then flags+=(-Werror); fi
    if [[ -n ${FRONTIER_SYSROOT:-} ]]; then
        flags+=("--sysroot=$FRONTIER_SYSROOT" "-B$FRONTIER_SYSROOT/usr/lib64" "-L$FRONTIER_SYSROOT/usr/lib64")
    fi
    say "Building $output"
    "${CC:-cc}" -std=c11 -O2 -Wall -Wextra -shared -fPIC -fvisibility=hidden -pthread -Iinterop/include \
        -DFRONTIER_VERSION="\"$(cat VERSION)\"" interop/loader/*.c -o artifacts/native/loader "${flags[@]}"
    deliver artifacts/native/loader "$output" "$sources"
}

build_command() {
    local sources output=artifacts/bin/frontier
    sources=$(digest src/Frontier.Cli src/Frontier/Shots interop/Structs)
    if is_current "$output" "$sources"; then return; fi
    say "Building $output"
    publish src/Frontier.Cli/Frontier.Cli.csproj command
    deliver artifacts/native/command/publish/Frontier.Cli "$output" "$sources"
}

build_outputs() {
    mkdir -p artifacts/lib artifacts/bin artifacts/native
    build_loader
    build_libraries
    build_command
}

build() {
    local sets=${FRONTIER_BUILD_SETS:-$all_sets} set
    sets=${sets//,/ }
    sets=${sets//avx512/avx2} # Wider vectors gain nothing.
    for set in $sets; do
        [[ " $all_sets " == *" $set "* ]] || fail "FRONTIER_BUILD_SETS has '$set', but the sets here are: $all_sets"
    done
    if [[ -n ${FRONTIER_SYSROOT:-} && ($FRONTIER_SYSROOT != /* || ! -e $FRONTIER_SYSROOT/usr/lib64/libc.so) ]]; then
        fail "FRONTIER_SYSROOT must be the absolute path of a folder that holds usr/lib64/libc.so"
    fi
    need_dotnet
    need_linker
    locked build_outputs
    # A build for other processors is allowed, but should not look like one that runs here.
    artifacts/bin/frontier inspect --dem /dev/null >/dev/null || say "Warning: what was built ($sets) does not run on this machine"
}
