"""Hands tables of flags to typer, for its parser, help, usage errors and completion.

Only typer's documented interface is used, so that a wide range of its releases will do.
"""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Protocol, runtime_checkable

import typer

from bwzip.cli.flags import Flag
from bwzip.cli.report import RefusedError


@runtime_checkable
class _UsageError(Protocol):
    """Its class is click's in older releases of typer, and typer's own in newer ones."""

    def format_message(self) -> str: ...


def declare(
    result: Callable[[dict[str, Any]], object], flags: Iterable[Flag], *operands: inspect.Parameter
) -> Callable[..., object]:
    """Return a function from whose signature typer learns the flags and the operands.

    typer calls it with their values, of which it passes those that were given to `result`.
    """

    def function(**values: Any) -> object:
        return result({key: value for key, value in values.items() if value is not None})

    parameters = [*operands, *map(_option, flags)]
    vars(function)["__signature__"] = inspect.Signature(parameters)
    function.__annotations__ = {each.name: each.annotation for each in parameters}
    return function


def parse(app: typer.Typer, program: str, arguments: list[str]) -> object:
    """Return the result of the declared function, or the status after help or completion.

    A usage error becomes one line. typer's own status for it would mean bad data.
    """
    try:
        return app(arguments, prog_name=program, standalone_mode=False)
    except Exception as error:
        if not isinstance(error, _UsageError):
            raise
        message = error.format_message().removesuffix(".")
        raise RefusedError(f"{message}; see {program} --help") from None


def one_operand(key: str, metavar: str, help: str) -> inspect.Parameter:
    return _parameter(key, Annotated[str, typer.Argument(metavar=metavar, help=help)], ...)


def any_operands(key: str) -> inspect.Parameter:
    return _parameter(key, Annotated[list[str] | None, typer.Argument()], None)


def _option(flag: Flag) -> inspect.Parameter:
    names = [f"{flag.names[0]}/{flag.opposite}"] if flag.opposite else flag.names
    keywords: dict[str, Any] = {"help": flag.help, "envvar": flag.variable, "show_default": False}
    kind: Any = bool | None
    default: Any = ... if flag.is_required else None
    if flag.metavar:
        kind = str | None
        keywords |= {"metavar": flag.metavar, "parser": _parser(flag)}
    if flag.choices:
        keywords["autocompletion"] = lambda: list(flag.choices)
    if flag.is_counted:
        kind, default, keywords["count"] = int, 0, True
    if flag.prints:
        keywords |= {"callback": _printer(flag.prints), "is_eager": True}
    return _parameter(flag.key, Annotated[kind, typer.Option(*names, **keywords)], default)


def _parameter(key: str, annotation: object, default: object) -> inspect.Parameter:
    """A default of `...` makes it required."""
    default = inspect.Parameter.empty if default is ... else default
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(key, kind, default=default, annotation=annotation)


def _parser(flag: Flag) -> Callable[[str], object]:
    def parser(text: str) -> object:
        try:
            return flag.parse(text)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None

    return parser


def _printer(text: Callable[[], str]) -> Callable[[typer.Context, bool], None]:
    def callback(context: typer.Context, wanted: bool) -> None:
        if wanted and not context.resilient_parsing:
            print(text())
            raise typer.Exit

    return callback
