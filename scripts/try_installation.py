"""Try an installed bwzip as a new user would, on the modules of Python's standard library.

It needs nothing but the installation: no test tools, and no other file of the repository.
"""

import bz2
import importlib.metadata
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

MANUAL_PAGES = ["bwzip", "bwunzip", "bwzcat", "bwzgrep", "bwzip-index"]
WORD = "contextmanager"


def run(command: str, *arguments: str | Path, stdin: bytes = b"") -> bytes:
    installed = Path(sysconfig.get_path("scripts"), command)
    return subprocess.check_output([installed, *arguments], input=stdin)


def require(what: str, holds: bool) -> None:
    if not holds:
        sys.exit(f"FAILED: {what}")
    print(f"ok: {what}")


def try_commands(text: bytes, folder: Path) -> None:
    packed = run("bwzip", "-c", stdin=text)
    require(f"{len(text):,} bytes become {len(packed):,}", len(packed) < len(bz2.compress(text)))
    for command in ["bwzip", "-d"], ["bwunzip"], ["bwzcat"]:
        require(f"{' '.join(command)} restores them", run(*command, stdin=packed) == text)

    (searchable := folder / "text.bwz").write_bytes(run("bwzip", "--searchable", stdin=text))
    lines = sum(WORD.encode() in line for line in text.split(b"\n"))
    require(f"bwzgrep finds {lines} lines", int(run("bwzgrep", "-c", WORD, searchable)) == lines)

    (plain := folder / "text").write_bytes(text)
    run("bwzip-index", "bwt", plain, "-o", folder / "bwt")
    run("bwzip-index", "unbwt", folder / "bwt", "-o", folder / "restored")
    require("bwzip-index inverts its BWT", (folder / "restored").read_bytes() == text)


def check_files() -> None:
    manual = Path(sysconfig.get_path("data"), "share", "man", "man1")
    for page in MANUAL_PAGES:
        require(f"{page} has its manual page", (manual / f"{page}.1").is_file())
    codecs = importlib.metadata.entry_points(group="numcodecs.codecs")
    require("the codec has its entry point", "bwzip" in codecs.names)


def main() -> None:
    print(run("bwzip", "-V").decode(), end="")
    modules = sorted(Path(sysconfig.get_path("stdlib")).glob("*.py"))
    with tempfile.TemporaryDirectory() as folder:
        try_commands(b"".join(map(Path.read_bytes, modules)), Path(folder))
    check_files()


if __name__ == "__main__":
    main()
