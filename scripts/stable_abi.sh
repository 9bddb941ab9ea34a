# Sourced by the scripts that make wheels. `build_stable PYTHON SOURCE FOLDER` builds the source
# package of SOURCE in FOLDER, and from it a wheel for the stable ABI of Python 3.11.
#
# pyproject.toml does not ask for that ABI, so that a Python which lacks it, such as a free-threaded
# one, can still build from source. .github/workflows/wheels.yml has the same three settings.
build_stable() {
    echo "Building. Compiling the kernels takes a few minutes." >&2
    mkdir -p "$3"
    CPPFLAGS="-DPy_LIMITED_API=0x030B0000 ${CPPFLAGS:-}" SETUPTOOLS_EXT_SUFFIX=.abi3.so \
        "$1" -m build --config-setting=--build-option=--py-limited-api=cp311 --outdir "$3" "$2" \
        >"$3/build.log" 2>&1 || { cat "$3/build.log" >&2; exit 1; }
}
