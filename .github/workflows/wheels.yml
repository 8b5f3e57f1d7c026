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
          # A wheel needs the C library of the system that built it, so Linux builds in an old container.
          - { os: ubuntu-24.04, platform: manylinux_2_28_x86_64 }
          - { os: ubuntu-24.04-arm, platform: manylinux_2_28_aarch64 }
          - { os: macos-15, platform: macosx_14_0_arm64 }
          - { os: windows-2025, platform: win_amd64 }
    runs-on: ${{ matrix.os }}
    env:
      FRONTIER_STRICT: "1"
      FRONTIER_WHEEL_PLATFORM: ${{ matrix.platform }}
      MACOSX_DEPLOYMENT_TARGET: "14.0"
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        if: runner.os != 'Linux'
        with:
          global-json-file: global.json
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Build the sdist, and the wheel from it
        if: runner.os != 'Linux'
        run: pipx run build
      - name: Build the sdist, and the wheel from it under glibc 2.28
        if: runner.os == 'Linux'
        run: |
          pipx run build --sdist
          pipx run --spec 'cibuildwheel>=3,<4' cibuildwheel --output-dir dist dist/*.tar.gz
        env:
          CIBW_BUILD: cp312-manylinux_*
          CIBW_MANYLINUX_X86_64_IMAGE: manylinux_2_28
          CIBW_MANYLINUX_AARCH64_IMAGE: manylinux_2_28
          CIBW_ENVIRONMENT_PASS_LINUX: FRONTIER_STRICT FRONTIER_WHEEL_PLATFORM
          # The build hook checks the tag, and there is no library to bundle.
          CIBW_REPAIR_WHEEL_COMMAND: ""
          CIBW_TEST_COMMAND: frontier inspect --dem /dev/null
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
