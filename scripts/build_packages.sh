#!/bin/sh
# Usage: scripts/build_packages.sh
# Builds the source package in dist/, and from it a manylinux wheel. Then it installs the wheel as
# a user with no compiler would, in a clean environment outside the checkout, and tries it.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/scripts/stable_abi.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH
cd "$work"

"${PYTHON:-python3}" -m venv tools
"${PYTHON:-python3}" -m venv user
PATH=$work/tools/bin:$PATH
pip install --quiet abi3audit auditwheel build patchelf

build_stable python "$root" built
auditwheel repair --strip --wheel-dir packages built/*.whl
abi3audit --strict packages/*.whl
mv built/*.tar.gz packages

# Nothing is on this path but the environment's own commands.
PATH=$work/user/bin pip install --quiet --only-binary :all: packages/*.whl
PATH=$work/user/bin python "$root/scripts/try_installation.py"

mkdir -p "$root/dist"
mv packages/* "$root/dist"
ls "$root"/dist/*
