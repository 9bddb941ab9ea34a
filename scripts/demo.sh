#!/bin/sh
# Usage: scripts/demo.sh [FILE [WORD]]
# Compresses and restores FILE, by default the modules of Python's standard library as one file.
# Then it searches a compressed copy for WORD.
. "$(dirname "$0")/environment.sh"
prepare
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

original=${1:-$work/modules.txt}
[ $# -gt 0 ] ||
    cat "$(python -c 'import sysconfig; print(sysconfig.get_path("stdlib"))')"/*.py >"$original"
bwzip -c <"$original" >"$work/packed.bwz"
bwzip -d <"$work/packed.bwz" | cmp -- - "$original"

size_by() {
    python -c 'import importlib, sys
print(len(importlib.import_module(sys.argv[1]).compress(sys.stdin.buffer.read())))' "$1" <"$original"
}
printf '%-9s %12d bytes\n' original "$(wc -c <"$original")" gzip "$(size_by gzip)" \
    bzip2 "$(size_by bz2)" xz "$(size_by lzma)" bwzip "$(wc -c <"$work/packed.bwz")"
echo "Restored byte for byte. The command is $venv/bin/bwzip"

word=${2:-Knuth}
bwzip --searchable -c <"$original" >"$work/searchable.bwz"
printf '\nWith --searchable it takes %d bytes. The first lines with "%s", without unpacking:\n' \
    "$(wc -c <"$work/searchable.bwz")" "$word"
bwzgrep -aFn -m 3 -e "$word" "$work/searchable.bwz" || [ $? -eq 1 ]
