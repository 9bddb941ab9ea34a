"""Chooses files as grep does, which could not look into compressed ones that it found itself."""

import os
from collections.abc import Callable, Iterator

from bwzip.cli.grep.arguments import Arguments
from bwzip.cli.grep.locales import Locale


class FileChooser:
    """Obeys -r, -R, -D, --include, --exclude, --exclude-from and --exclude-dir."""

    def __init__(self, arguments: Arguments, complain: Callable[[OSError, str], None]) -> None:
        self._complain = complain
        action = arguments.last("r", "R", "d")
        self.recurses = action is not None and "recurse".startswith(action.value or "recurse")
        self._follows_links = arguments.has("R")
        self._devices = devices.value if (devices := arguments.last("D")) else None
        self._matches = Locale().matches_glob
        self._folder_globs = [glob.rstrip("/") for glob in arguments.values("exclude-dir")]
        self._rules: list[tuple[str, bool]] = []  # A glob, and whether it includes.
        for name, value, _ in arguments.options:
            if name in ("include", "exclude"):
                self._rules.append((value or "", name == "include"))
            elif name == "exclude-from":
                with open(value or "", "rb") as file:
                    self._rules += [(os.fsdecode(line.rstrip()), False) for line in file]

    def files(self, operand: str | None) -> Iterator[str]:
        """Yield what an operand stands for. None is the current folder, whose name is left out."""
        if operand is None:
            yield from self._walk("")
            return
        # Of an operand, a glob may match what follows any slash. Further down, only the last part.
        tails = [operand, *(operand[at + 1 :] for at, part in enumerate(operand) if part == "/")]
        if operand == "-" or not os.path.exists(operand):
            yield operand
        elif not os.path.isdir(operand):
            if self._is_chosen(tails) and not (self._devices == "skip" and _is_special(operand)):
                yield operand
        elif not self._is_skipped_folder(tails):
            yield from self._walk(operand) if self.recurses else [operand]

    def _walk(self, top: str) -> Iterator[str]:
        stack = [self._listed(top, [])]
        while stack:
            ancestors, entries = stack[-1]
            if (path := next(entries, None)) is None:
                stack.pop()
            elif os.path.islink(path) and not self._follows_links:
                continue
            elif os.path.isdir(path):
                if not self._is_skipped_folder([os.path.basename(path)]):
                    stack.append(self._listed(path, ancestors))
            elif not self._is_chosen([os.path.basename(path)]):
                continue
            elif self._devices == "read" or not _is_special(path):
                yield path

    def _listed(
        self, folder: str, ancestors: list[os.stat_result]
    ) -> tuple[list[os.stat_result], Iterator[str]]:
        try:
            status = os.stat(folder or ".")
            is_loop = any(os.path.samestat(status, ancestor) for ancestor in ancestors)
            names = [] if is_loop else os.listdir(folder or ".")
        except OSError as error:
            self._complain(error, folder)
            return ancestors, iter(())
        return [*ancestors, status], (os.path.join(folder, name) for name in names)

    def _is_chosen(self, names: list[str]) -> bool:
        """The last rule that matches decides. If none does, the first rule's opposite holds."""
        for glob, includes in reversed(self._rules):
            if any(self._matches(name, glob) for name in names):
                return includes
        return not (self._rules and self._rules[0][1])

    def _is_skipped_folder(self, names: list[str]) -> bool:
        return any(self._matches(name, glob) for name in names for glob in self._folder_globs)


def _is_special(path: str) -> bool:
    """Say whether it is a device, a pipe or a socket. A broken link is not, and is an error."""
    return os.path.exists(path) and not os.path.isfile(path)
