"""`python -m bwzip` is the `bwzip` command."""

from bwzip.cli import bwzip

if __name__ == "__main__":
    bwzip()
