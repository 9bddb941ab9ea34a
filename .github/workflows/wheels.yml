# Builds the packages of a release, and keeps them as artifacts. It publishes nothing.
name: wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  source:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - run: pipx run build --sdist
      - uses: actions/upload-artifact@v4
        with:
          name: source
          path: dist/*.tar.gz

  wheel:
    strategy:
      fail-fast: false
      matrix:
        # Linux and macOS, each on x86-64 and on AArch64.
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: pypa/cibuildwheel@v3.2.1
        env:
          # The wheel has the stable ABI: it is built once, and tested with each of these.
          CIBW_BUILD: cp311-* cp314-*
          CIBW_ENVIRONMENT: CPPFLAGS=-DPy_LIMITED_API=0x030B0000 SETUPTOOLS_EXT_SUFFIX=.abi3.so
          CIBW_CONFIG_SETTINGS: --build-option=--py-limited-api=cp311
          CIBW_SKIP: "*-musllinux_*" # pydivsufsort and constriction have no wheels for musl.
          CIBW_ARCHS: native
          CIBW_TEST_REQUIRES: pytest
          CIBW_TEST_COMMAND: >-
            python {project}/scripts/try_installation.py &&
            python -m pytest {project}/tests/golden/test_golden.py
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: wheelhouse/*.whl
