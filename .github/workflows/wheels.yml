name: Wheels

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: .ci/run

  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          # A wheel needs the C library of the system that built it, so Linux builds on an old one.
          - { os: ubuntu-22.04, platform: manylinux_2_35_x86_64 }
          - { os: ubuntu-22.04-arm, platform: manylinux_2_35_aarch64 }
          - { os: macos-14, platform: macosx_14_0_arm64 }
          - { os: windows-2022, platform: win_amd64 }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Build the sdist, and the wheel from it
        run: pipx run build
        env:
          FRONTIER_WHEEL_PLATFORM: ${{ matrix.platform }}
      - name: Decode with the installed wheel
        run: |
          python -m pip install dist/*.whl
          python examples/demo.py --shots 1000
          echo "error(0.1) D0 L0" > model.dem
          test "$(echo 1 | frontier predict --dem model.dem --in_format 01 | tr -d '\r')" = 1
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.platform }}
          path: dist/
