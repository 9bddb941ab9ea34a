#!/bin/sh
# Usage: scripts/test_aarch64.sh [FILE]...
# Cross-compiles bwzip for AArch64 and runs it under QEMU: the golden files, and round trips at each
# level, which must give the bytes that they give on this machine. Each FILE is one more input.
#
# It needs Debian with qemu-user and gcc-aarch64-linux-gnu, but no root: Python for AArch64 is
# unpacked in build/aarch64. NATIVE may name a Python that has this bwzip, to spare building .venv.
. "$(dirname "$0")/environment.sh"
. "$root/scripts/stable_abi.sh"
work=$root/build/aarch64
system=$work/system

for tool in qemu-aarch64 aarch64-linux-gnu-gcc; do
    command -v "$tool" >/dev/null ||
        { echo "$tool is missing; docs/installing.md names the packages" >&2; exit 1; }
done
[ -n "${NATIVE:-}" ] || { prepare; NATIVE=$venv/bin/python; }

# apt, with lists and a cache of its own, as on an AArch64 machine where nothing is installed.
arm_apt() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 \
        -o Dir::State="$work/apt" -o Dir::State::status=/dev/null -o Dir::Cache="$work/apt" \
        -o Debug::NoLocking=true -o APT::Sandbox::User="$(id -un)" "$@"
}

unpack_python() {
    mkdir -p "$work/apt/lists/partial" "$work/apt/archives/partial"
    arm_apt update
    arm_apt install --download-only --no-install-recommends python3 libpython3-dev libstdc++6
    for package in "$work"/apt/archives/*.deb; do
        dpkg-deb --extract "$package" "$system"
    done
    rm -r "$work/apt"
}

arm_python() {
    PYTHONPATH=$work/packages qemu-aarch64 -L "$system" "$system/usr/bin/python3" -s "$@"
}

if [ ! -e "$system/usr/bin/python3" ] || [ -e "$work/apt" ]; then
    unpack_python
fi
version=$(arm_python -c 'import sysconfig; print(sysconfig.get_python_version())')

aarch64-linux-gnu-gcc -O3 -static -I"$root/src/bwzip/native" -o "$work/check_simd" \
    "$root/scripts/check_simd.c"
qemu-aarch64 "$work/check_simd"

# The kernels use the stable ABI, so this machine's Python can drive the build.
rm -rf "$work/built" "$work/packages" "$work/tools"
"$NATIVE" -m venv "$work/tools"
"$work/tools/bin/pip" install --quiet build uv
(
    export CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared"
    export CFLAGS="-DNDEBUG -fwrapv" _PYTHON_HOST_PLATFORM=linux-aarch64
    CPPFLAGS="-I$system/usr/include/python$version -idirafter $system/usr/include"
    build_stable "$work/tools/bin/python" "$root" "$work/built"
)

# Unlike pip, uv can choose the dependencies by another platform's markers.
"$work/tools/bin/uv" pip install --quiet --only-binary :all: --target "$work/packages" \
    --python "$work/tools/bin/python" --python-version "$version" \
    --python-platform aarch64-manylinux_2_28 "$work"/built/*.whl pytest

arm_python -m bwzip -V
arm_python -m pytest -q -p no:cacheprovider -k "not by_reference" "$root/tests/golden/test_golden.py"
"$NATIVE" "$root/scripts/fingerprint.py" "$@" >"$work/native.txt"
arm_python "$root/scripts/fingerprint.py" "$@" >"$work/aarch64.txt"
diff "$work/native.txt" "$work/aarch64.txt"
echo "All $(wc -l <"$work/native.txt") outputs are the same on AArch64."
