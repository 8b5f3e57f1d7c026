# Builds the native outputs: one library for each instruction set, the loader that picks one, and the command.

$Processor = if (-not $OnWindows) { uname -m } elseif ($env:PROCESSOR_ARCHITEW6432) { $env:PROCESSOR_ARCHITEW6432 } else { $env:PROCESSOR_ARCHITECTURE }
$Architecture = if ($Processor -in 'x86_64', 'amd64') { 'x64' } elseif ($Processor -in 'aarch64', 'arm64') { 'arm64' } else { throw "The processor $Processor is not supported." }
$Levels = if ($Architecture -eq 'x64') { [ordered]@{ baseline = 'x86-64-v2'; avx2 = 'x86-64-v3' } } else { @{ baseline = '' } }
$Prefix, $Suffix, $Exe = if ($OnWindows) { '', 'dll', '.exe' } elseif ($OnMacOS) { 'lib', 'dylib', '' } else { 'lib', 'so', '' }
$DotnetFlags = '-c', 'Release', '--verbosity', 'quiet', '--disable-build-servers'

# The hashes of the sources under the given paths.
function Get-Digest([string[]] $Paths) {
    $files = @(Get-Item Directory.Build.props, global.json, VERSION, scripts/native.ps1) + @(Get-ChildItem $Paths -Recurse -File)
    ($files | Sort-Object FullName | ForEach-Object { $_.Name + (Get-FileHash -LiteralPath $_.FullName).Hash }) -join ' '
}

function Get-Stamp([string] $Output) { "artifacts/native/$(Split-Path -Leaf $Output).digest" }

function Test-Current([string] $Output, [string] $Digest) {
    (Test-Path $Output) -and (Get-Content (Get-Stamp $Output) -ErrorAction Ignore) -eq $Digest
}

# Runs a step that returns a new file, unless the output is current. Renaming never shows half of a file.
function Update-Output([string] $Output, [string] $Digest, [scriptblock] $Make) {
    if (Test-Current $Output $Digest) { return }
    Write-Step "Building $Output"
    Copy-Item (& $Make) "$Output.new"
    Move-Item -Force "$Output.new" $Output
    Set-Content (Get-Stamp $Output) $Digest
}

# Each name has its own object files, and all share the compiled C#.
function Publish-Project([string] $Project, [string] $Name, [string[]] $Flags = @()) {
    $folder = "$PWD/artifacts/native/$Name"
    $properties = "ArtifactsPath=$PWD/artifacts/native/managed", 'PublishAot=true', 'OptimizationPreference=Speed',
        "NativeIntermediateOutputPath=$folder/obj/", "NativeOutputPath=$folder/bin/" | ForEach-Object { "-p:$_" }
    dotnet publish $Project @DotnetFlags --use-current-runtime --output "$folder/publish" @properties @Flags | Out-Host
    Assert-Success 'dotnet publish'
    "$folder/publish"
}

function Build-Loader {
    $sources = @(Get-ChildItem interop/loader/*.c | ForEach-Object FullName) + '-Iinterop/include'
    # A header, because the versions of PowerShell pass quotes within an argument differently.
    $version = "$PWD/artifacts/native/version.h"
    Set-Content -LiteralPath $version -Encoding Ascii "#define FRONTIER_VERSION `"$((Get-Content VERSION).Trim())`""
    $output = "artifacts/native/${Prefix}frontier.$Suffix"
    if ($OnWindows) {
        Enter-VisualStudio
        cl -nologo '-std:c11' -O2 -LD -D_CRT_SECURE_NO_WARNINGS "-FI$version" @sources '-Foartifacts/native/' "-Fe$output" | Out-Host
        Assert-Success cl
        Copy-Item artifacts/native/frontier.lib artifacts/lib
        return $output
    }
    $flags = if ($OnMacOS) { '-install_name', '@rpath/libfrontier.dylib' } else { '-Wl,-soname,libfrontier.so', '-ldl', '-lpthread' }
    if ($env:FRONTIER_STRICT -eq '1') { $flags += '-Werror' }
    $compiler = if ($env:CC) { $env:CC } else { 'cc' }
    & $compiler -std=c11 -O2 -Wall -Wextra -shared -fPIC -fvisibility=hidden -pthread -include $version @sources -o $output @flags | Out-Host
    Assert-Success $compiler
    $output
}

function Build-Native {
    $sets = if ($env:FRONTIER_BUILD_SETS) { $env:FRONTIER_BUILD_SETS.Trim().Replace('avx512', 'avx2') -split '[ ,]+' } else { @($Levels.Keys) }
    foreach ($set in $sets) {
        if ($set -notin $Levels.Keys) { throw "FRONTIER_BUILD_SETS has '$set', but the sets here are: $($Levels.Keys)" }
    }
    if ($env:FRONTIER_SYSROOT) { throw 'FRONTIER_SYSROOT needs build.sh.' }
    Install-Dotnet
    New-Item -ItemType Directory -Force artifacts/lib, artifacts/bin, artifacts/native | Out-Null
    Update-Output "artifacts/lib/${Prefix}frontier.$Suffix" "$(Get-Digest interop/loader, interop/include) strict=$env:FRONTIER_STRICT" { Build-Loader }
    $sources = Get-Digest src/Frontier, interop
    foreach ($set in $Levels.Keys) {
        $library = "artifacts/lib/${Prefix}frontier_$set.$Suffix"
        if ($set -in $sets) {
            Update-Output $library $sources {
                "$(Publish-Project interop/Frontier.Interop.csproj $set "-p:IlcInstructionSet=$($Levels[$set])")/Frontier.Interop.$Suffix"
            }
        }
        elseif (-not (Test-Current $library $sources)) {
            # The loader must never find a library that was built from older sources.
            Remove-Item $library -ErrorAction Ignore
        }
    }
    Update-Output "artifacts/bin/frontier$Exe" (Get-Digest src/Frontier.Cli, src/Frontier/Shots, interop/Structs) {
        "$(Publish-Project src/Frontier.Cli/Frontier.Cli.csproj command)/Frontier.Cli$Exe"
    }
}
