"""Adds the golden files that are missing from tests/golden, each with its line in the README.

It overwrites nothing: a good file stands for archives that people keep, so it is never made again.
"""

import hashlib
import sys
from itertools import chain
from pathlib import Path

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "golden"


def main() -> None:
    sys.path.append(str(FOLDER.parent))  # For forge.py.
    from golden import arm64, bad, columns, good, records, searchable, shortlist, templates

    stages = shortlist, arm64, templates, searchable, records, columns
    for name, purpose, data, original in chain(good.cases(), *(s.good_cases() for s in stages)):
        digest = hashlib.sha256(original).hexdigest()
        add(f"good-{name}", data, purpose, f"{len(original)} bytes, `{digest}`")
    for name, purpose, data, message in chain(bad.cases(), *(s.bad_cases() for s in stages)):
        add(name, data, purpose, f"`{message}`")


def add(name: str, data: bytes, purpose: str, outcome: str) -> None:
    if (FOLDER / name).exists():
        return
    with (FOLDER / name).open("xb") as file:
        file.write(data)
    with (FOLDER / "README.md").open("a", encoding="utf-8") as readme:
        readme.write(f"| `{name}` | {purpose} | {outcome} |\n")
    print(f"{name}: {len(data)} bytes")


if __name__ == "__main__":
    main()
