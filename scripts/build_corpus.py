"""Build the benchmark files of corpus/manifest.toml from Debian's and PyPI's packages.

Usage: python scripts/build_corpus.py [NAME ...]

Needs apt-get (after `apt-get update`), dpkg-deb and pip. Files that exist are only checked.
"""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO

CORPUS = Path(__file__).resolve().parent.parent / "corpus"
MANIFEST = tomllib.loads((CORPUS / "manifest.toml").read_text())
MIB = 1 << 20
OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open}


def fetch(entry: dict[str, str], folder: Path) -> None:
    """Unpack the entry's package, if it has one, into `folder`."""
    if "debian" in entry:
        subprocess.run(["apt-get", "download", "-qq", entry["debian"]], cwd=folder, check=True)
        subprocess.run(["dpkg-deb", "-x", next(folder.glob("*.deb")), folder], check=True)
    elif "pypi" in entry:
        machine = entry.get("machine", "x86_64")
        platforms = [f"--platform=manylinux{glibc}_{machine}" for glibc in ("_2_28", "2014")]
        download = [sys.executable, "-m", "pip", "download", "-q", "--no-deps", *platforms]
        download += ["--python-version", "3.11"]
        subprocess.run([*download, "-d", folder, entry["pypi"]], check=True)
        archive = next(folder.iterdir())  # A wheel, or a source package if there is none.
        if archive.suffix == ".whl":
            shutil.unpack_archive(archive, folder, "zip")
        else:
            shutil.unpack_archive(archive, folder, filter="data")


def join(paths: Iterable[Path], opener: Callable[..., Any], out: BinaryIO) -> None:
    for path in sorted(paths, key=os.fsencode):
        if path.is_file() and not path.is_symlink():
            with opener(path, "rb") as part:
                shutil.copyfileobj(part, out)


def cut(path: Path, offset: int, size: int) -> bytes:
    with path.open("rb") as file:
        file.seek(offset)
        return file.read(size)


def extract(entry: dict[str, Any], package: Path) -> bytes:
    """The files that match `made_from`, unpacked and joined, then cut or recoded if it says so."""
    pattern, joined = entry["made_from"], io.BytesIO()
    join(package.rglob(pattern), OPENERS.get(Path(pattern).suffix, open), joined)
    data = joined.getvalue()[: entry.get("cut_at")]
    return data.decode().encode(entry["recode"]) if "recode" in entry else data


def make(name: str, package: Path, out: BinaryIO) -> None:
    match name:
        case "english":
            join(package.rglob("gcide.dict.dz"), gzip.open, out)
        case "genomes":
            found = package.rglob("*.fasta.gz")
            join((p for p in found if "references" in str(p.relative_to(package))), gzip.open, out)
        case "dna":
            with build("genomes").open("rb") as lines:
                out.writelines(line.rstrip(b"\r\n") for line in lines if line[:1] != b">")
        case "html":
            join(package.rglob("*.html"), open, out)
        case "binary":
            out.write(cut(next(package.rglob("libllvmlite.so")), 0, 64 * MIB))
        case "linux.tar":
            join(package.rglob("linux-source-6.1.tar.xz"), lzma.open, out)
        case "source100":
            out.write(cut(build("linux.tar"), 900 * MIB, 100 * MIB))
        case "source256":
            out.write(cut(build("linux.tar"), 800 * MIB, 256 * MIB).replace(b"\xff", b"\xfe"))
        case "flights":
            with zipfile.ZipFile(next(package.rglob("flights.csv.zip"))) as archive:
                out.write(archive.read("flights.csv"))
        case "arm64":
            out.write(cut(next(package.rglob("libllvmlite.so")), 32 * MIB, 32 * MIB))
        case "generated":
            join(package.rglob("_multiarray_umath*.so"), open, out)
        case _:
            out.write(extract(MANIFEST[name], package))


def build(name: str) -> Path:
    path = CORPUS / name
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=CORPUS) as folder:
            fetch(MANIFEST[name], Path(folder))
            with open(Path(folder) / "made", "wb") as out:
                make(name, Path(folder), out)
            Path(out.name).rename(path)
    return path


def main() -> None:
    for name in sys.argv[1:] or MANIFEST:
        if name not in MANIFEST:
            sys.exit(f"unknown file {name!r}; choose from {', '.join(MANIFEST)}")
        path = build(name)
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()[:16]
        verdict = "as in the manifest" if digest == MANIFEST[name]["sha256"] else "drifted"
        print(f"{name:11} {path.stat().st_size:>13,}  {digest}  {verdict}")


if __name__ == "__main__":
    main()
