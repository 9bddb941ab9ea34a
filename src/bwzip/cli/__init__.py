"""The commands. Nothing here loads numpy or typer before `process.run` has prepared for them."""

import sys
from typing import NoReturn

from bwzip.cli import process


def bwzip() -> NoReturn:
    _compressor("bwzip")


def bwunzip() -> NoReturn:
    _compressor("bwunzip", "-d")


def bwzcat() -> NoReturn:
    _compressor("bwzcat", "-dc")


def bwzip_index() -> NoReturn:
    def main() -> int:
        from bwzip.cli import index

        return index.main("bwzip-index", sys.argv[1:])

    process.run("bwzip-index", main)


def _compressor(program: str, *implied: str) -> NoReturn:
    def main() -> int:
        from bwzip.cli import command

        return command.main(program, [*implied, *sys.argv[1:]])

    process.run(program, main)


def bwzgrep() -> NoReturn:
    def main() -> int:
        from bwzip.cli.grep import command

        return command.main(sys.argv[1:])

    process.run("bwzgrep", main, failure=2)
