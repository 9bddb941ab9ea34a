# Sourced by the other scripts. `prepare [EXTRAS]` installs bwzip in .venv and puts that on the PATH.
# It goes by way of an sdist and a wheel, as a user's copy does, and builds only after a change.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
venv=$root/.venv

pip_install() {
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@"
}

enter_venv() {
    [ -x "$venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$venv"
    PATH=$venv/bin:$PATH
}

prepare() {
    enter_venv
    if [ ! -e "$venv/dist/installed" ] ||
        [ -n "$(find "$root/pyproject.toml" "$root/src" -type f -newer "$venv/dist/installed")" ]
    then
        echo "Building bwzip in .venv. Compiling its kernels takes a minute or two." >&2
        rm -rf "$venv/dist"
        pip_install build
        python -m build --outdir "$venv/dist" "$root" >"$venv/build.log" 2>&1 ||
            { cat "$venv/build.log" >&2; exit 1; }
        pip_install --force-reinstall --no-deps "$venv"/dist/*.whl
        touch "$venv/dist/installed"
    fi
    pip_install "$(echo "$venv"/dist/*.whl)${1:-}"
}
