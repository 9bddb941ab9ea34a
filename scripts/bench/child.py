"""Programs for what has no command: `child.py TASK INPUT` writes to standard output."""

import sys


def main(task: str, path: str) -> None:
    import numpy as np

    if task == "imports":
        import typer  # noqa: F401

        return
    import pydivsufsort

    from bwzip import index

    text = np.fromfile(path, np.uint8)
    if task == "in-place":
        primary = index.bwt_in_place(text.data)
    elif task == "divsufsort":
        primary, text = pydivsufsort.bw_transform(text)
    else:  # Only load, to show the memory that the others need before they start.
        return
    sys.stdout.buffer.writelines([int(primary).to_bytes(8, "little"), text.data])


if __name__ == "__main__":
    main(*sys.argv[1:])
