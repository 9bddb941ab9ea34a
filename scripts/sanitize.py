"""Run the tests of the kernels under AddressSanitizer and UBSan.

    python scripts/sanitize.py [--build FOLDER [--only-build]] [PYTEST ARGUMENT]...

The kernels are built in a private copy of the package, so the tree is left as it is.
Arguments for pytest replace the usual choice of tests.
"""

import argparse
import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
CORES = min(os.cpu_count() or 1, 8)

# Tests of memory would count the sanitizer's, and those of size or scale only take long.
_LEFT_OUT = (
    "stated_memory or beats or cost_little or larger_texts or small_budget or logarithmic "
    "or longer_than_chains or any_blocks_and_halves or in_place or two_levels or any_block_size "
    "or test_run.py or test_memory.py or no_more_than_they_reserve or costs_say"
)
_TESTS = [
    *(f"tests/{stage}" for stage in ("transform", "inversion", "coding", "filters", "index")),
    "tests/native",
    "tests/trust/test_fuzz_targets.py",
    f"-k not ({_LEFT_OUT})",
]
_SHARED = "_cython"  # Cython's own code, most of each module, is built once and without checks.
_CANARY = """
import ctypes, sys
from bwzip.runtime.arrays import allocate
allocate(int(sys.argv[1]))  # A freed block, for numpy to use again.
array = allocate(int(sys.argv[1]))
ctypes.memset(array.ctypes.data, 0, len(array) + 1)
"""


@contextlib.contextmanager
def build_folder(kept: Path | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="bwzip-") as temporary:
        yield (kept or Path(temporary)).resolve()


def build(folder: Path, compiler: list[str]) -> None:
    """Copy the package to `folder`, and compile those kernels that have changed."""
    package = folder / "bwzip"
    ignored = shutil.ignore_patterns("*.so", "*.c", "__pycache__")
    shutil.copytree(ROOT / "src" / "bwzip", package, ignore=ignored, dirs_exist_ok=True)
    with open(package / "runtime" / "arrays.py", "a") as arrays:
        arrays.write("_OWN_PAGES <<= 64\n")  # Only malloc's blocks have guard zones.
    kernels = sorted(package.rglob("*.pyx"), key=lambda path: -path.stat().st_size)
    with ThreadPoolExecutor(CORES) as pool:
        shared = pool.submit(_build_shared, package, compiler[0])
        list(pool.map(lambda kernel: _build_kernel(kernel, package, compiler), kernels))
        shared.result()


def environment(folder: Path, runtime: str) -> dict[str, str]:
    """Return what Python needs to use the copy, after checking that an overrun is then caught."""
    variables = os.environ | {
        "PYTHONPATH": str(folder),
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1:malloc_context_size=0"
        ":quarantine_size_mb=32",
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "OPENBLAS_NUM_THREADS": "1",
        "OMP_WAIT_POLICY": "PASSIVE",
    }
    quick = variables | {"ASAN_OPTIONS": variables["ASAN_OPTIONS"] + ":symbolize=0"}
    for size in "100", "1048576":
        done = subprocess.run([sys.executable, "-c", _CANARY, size], env=quick, capture_output=True)
        if b"heap-buffer-overflow" not in done.stderr:
            sys.exit(f"an overrun of {size} bytes went unnoticed\n{done.stderr.decode()}")
    return variables


def _build_shared(package: Path, compiler: str) -> None:
    source = package / f"{_SHARED}.c"
    if not source.with_suffix(".so").exists():
        _cython("--generate-shared", source)
        _compile(source, package, [compiler, "-O0"])


def _build_kernel(kernel: Path, package: Path, compiler: list[str]) -> None:
    inputs = [kernel, *sorted(package.rglob("*.h")), *sorted(package.rglob("*.pxd"))]
    digest = hashlib.sha256(repr([compiler, *map(Path.read_bytes, inputs)]).encode()).digest()
    stamp = kernel.with_suffix(".built")
    if not stamp.exists() or stamp.read_bytes() != digest:
        _cython("--shared", f"bwzip.{_SHARED}", "-I", package.parent, kernel)
        _compile(kernel.with_suffix(".c"), package, [*compiler, "-O1", "-g1"])
        stamp.write_bytes(digest)


def _cython(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "cython", "-3", *arguments], check=True)


def _compile(source: Path, package: Path, compiler: list[str]) -> None:
    includes = [f"-I{folder}" for folder in (package / "native", sysconfig.get_path("include"))]
    flags = ["-shared", "-fPIC", "-DNDEBUG", "-w", "-o", str(source.with_suffix(".so"))]
    subprocess.run([*compiler, *includes, *flags, source], check=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0], allow_abbrev=False)
    parser.add_argument("--build", type=Path, help="a folder in which to keep the build")
    parser.add_argument("--only-build", action="store_true", help="run no tests yet")
    options, tests = parser.parse_known_args()
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    with build_folder(options.build) as folder:
        build(folder, ["gcc", *SANITIZERS])
        if options.only_build:
            return 0
        # A report goes to the descriptor, and would die with the process if that were captured.
        pytest = [sys.executable, "-m", "pytest", "-q", "--capture=sys", f"-n{CORES}"]
        variables = environment(folder, runtime)
        return subprocess.call([*pytest, *(tests or _TESTS)], cwd=ROOT, env=variables)


if __name__ == "__main__":
    sys.exit(main())
