# Finds the tools that build.ps1 needs, and installs those that are missing.

$env:DOTNET_NOLOGO = $env:DOTNET_CLI_TELEMETRY_OPTOUT = $env:MSBUILDDISABLENODEREUSE = '1'

# Windows PowerShell 5.1 has no automatic variables for the system.
$OnWindows = [Environment]::OSVersion.Platform -eq 'Win32NT'
$OnMacOS = -not $OnWindows -and (uname -s) -eq 'Darwin'
$VenvPython = if ($OnWindows) { 'artifacts/venv/Scripts/python.exe' } else { 'artifacts/venv/bin/python' }

function Write-Step([string] $Text) { [Console]::Error.WriteLine("== $Text") }

# A program's failure does not stop a script by itself.
function Assert-Success([string] $Name) {
    if ($LASTEXITCODE -ne 0) { throw "$Name failed with exit code $LASTEXITCODE." }
}

function Test-Run([string] $Command, [string[]] $Arguments) {
    # Windows PowerShell would otherwise stop at the first redirected line of standard error.
    $ErrorActionPreference = 'Continue'
    try { & $Command @Arguments *>$null; $LASTEXITCODE -eq 0 } catch { $false }
}

# `dotnet --version` fails unless an SDK satisfies global.json.
function Install-Dotnet {
    if (Test-Run dotnet '--version') { return }
    if (-not (Test-Run artifacts/sdk/dotnet '--version')) {
        Write-Step 'Installing the .NET 10 SDK into artifacts/sdk'
        $script = if ($OnWindows) { 'artifacts/dotnet-install.ps1' } else { 'artifacts/dotnet-install.sh' }
        New-Item -ItemType Directory -Force artifacts | Out-Null
        Invoke-WebRequest -UseBasicParsing "https://dot.net/v1/$(Split-Path -Leaf $script)" -OutFile $script
        if ($OnWindows) { & "./$script" -Channel 10.0 -InstallDir artifacts/sdk -NoPath }
        else { bash $script --channel 10.0 --install-dir artifacts/sdk --no-path; Assert-Success dotnet-install }
    }
    $env:DOTNET_ROOT = Join-Path $PWD artifacts/sdk
    $env:PATH = $env:DOTNET_ROOT + [IO.Path]::PathSeparator + $env:PATH
}

# Puts Visual Studio's C compiler on the path. It is too large to install unasked.
function Enter-VisualStudio {
    if (Get-Command cl -ErrorAction Ignore) { return }
    $finder = "${env:ProgramFiles(x86)}/Microsoft Visual Studio/Installer/vswhere.exe"
    $folder = if (Test-Path $finder) { & $finder -latest -products * -requires 'Microsoft.VisualStudio.Component.VC.Tools.*' -property installationPath }
    if (-not $folder) { throw 'A C compiler is missing: install the C++ build tools of Visual Studio, then run this again.' }
    $target = if ($Architecture -eq 'x64') { 'amd64' } else { 'arm64' }
    & "$folder/Common7/Tools/Launch-VsDevShell.ps1" -Arch $target -SkipAutomaticLocation | Out-Null
}

# The first interpreter that has the required modules, or else one in artifacts/venv that gets them.
function Get-Python([string[]] $Required, [string[]] $Optional = @()) {
    $probe = 'import importlib.util, sys; sys.exit(sys.version_info < (3, 10) or not all(map(importlib.util.find_spec, sys.argv[1:])))'
    $own = Join-Path $PWD $VenvPython
    $found = @(Get-Command python3, python -All -CommandType Application -ErrorAction Ignore | ForEach-Object Source)
    $candidates = @($env:PYTHON, $own) + $found | Where-Object { $_ }
    foreach ($python in $candidates) {
        if (Test-Run $python (@('-c', $probe) + $Required)) { return $python }
    }
    $base = $candidates | Where-Object { Test-Run $_ '-c', $probe } | Select-Object -First 1
    if (-not $base) { throw 'Python 3.10 or later is missing: install it, or set PYTHON.' }
    Write-Step "Installing $Required by pip into artifacts/venv"
    if (-not (Test-Path $own)) { & $base -m venv artifacts/venv | Out-Host; Assert-Success venv }
    & $own -m pip install --quiet @Required | Out-Host; Assert-Success pip
    if ($Optional -and -not (Test-Run $own (@('-m', 'pip', 'install') + $Optional))) { Write-Step "Going on without $Optional" }
    $own
}

function Find-Linter([string] $Name) {
    $folders = "tools/$Name/bin", "tools/$Name/Scripts", "tools/$Name/Library/bin", 'venv/bin', 'venv/Scripts'
    $candidates = @($Name) + @($folders | ForEach-Object { Join-Path $PWD "artifacts/$_/$Name" })
    $candidates | Where-Object { Test-Run $_ '--version' } | Select-Object -First 1
}

# The linter on the path, or else one in artifacts, from conda-forge or by pip.
function Get-Linter([string] $Name, [string] $PipPackage) {
    if (-not (Find-Linter $Name) -and (Test-Run micromamba '--version')) {
        Write-Step "Installing $Name from conda-forge into artifacts/tools"
        $null = Test-Run micromamba 'create', '--yes', '--prefix', "$PWD/artifacts/tools/$Name", '--override-channels', '-c', 'conda-forge', $Name
    }
    if (-not (Find-Linter $Name)) {
        Write-Step "Installing $PipPackage by pip into artifacts/venv"
        $own = Join-Path $PWD $VenvPython
        if (-not (Test-Path $own)) { $null = Test-Run (Get-Python @('venv')) '-m', 'venv', 'artifacts/venv' }
        $null = Test-Run $own '-m', 'pip', 'install', $PipPackage
    }
    $found = Find-Linter $Name
    if (-not $found) { throw "$Name is missing: install it or micromamba, then run this again." }
    $found
}
