#!/bin/sh
# Usage: scripts/test.sh [PYTEST ARGUMENT]...
# Runs the tests against the package as it is installed.
. "$(dirname "$0")/environment.sh"
prepare "[test]"
cd "$root"
exec python -m pytest --numprocesses auto --dist worksteal "$@"
