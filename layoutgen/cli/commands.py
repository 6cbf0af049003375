"""Click commands from annotated functions."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

import click


@dataclass(frozen=True)
class Option:
    """Without `names`, it is named for its parameter. A switch that is on by default also gets a `--no-` form."""

    help: str
    metavar: str | None = None
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Argument:
    """One without help is not shown."""

    help: str = ""
    metavar: str | None = None


def command_of(function: Callable[..., int]) -> click.Command:
    """Each parameter is annotated with its type and an `Option` or an `Argument`. One named `context` gets click's."""
    given = inspect.signature(function).parameters
    declared = [each for each in given.values() if each.name != "context"]
    parameters, described = [_parameter(each) for each in declared], []
    for parameter, usage in zip(parameters, (each.annotation.__metadata__[0] for each in declared), strict=True):
        if isinstance(usage, Argument) and usage.help:
            described.append(f"{parameter.human_readable_name.strip('[]')}: {usage.help}")

    def run(**values: Any) -> int:
        values = {name: list(value) or None if isinstance(value, tuple) else value for name, value in values.items()}
        return function(**values, **({"context": click.get_current_context()} if "context" in given else {}))

    help_text = "\n\n".join([inspect.getdoc(function) or "", *described])
    return click.Command(function.__name__, callback=run, params=parameters, help=help_text)


def _parameter(declared: inspect.Parameter) -> click.Parameter:
    kind, usage = get_args(declared.annotation)
    kind = next(iter(get_args(kind)), kind) if type(None) in get_args(kind) else kind
    many, required = get_origin(kind) is list, declared.default is declared.empty
    settings: dict[str, Any] = {"required": required} if required or many else {"default": declared.default}
    if Path in (kind, *get_args(kind)):
        settings["type"] = click.Path(readable=False, path_type=Path)
    if isinstance(usage, Argument):
        settings.setdefault("required", False)
        metavar = usage.metavar and f"[{usage.metavar}]"
        return click.Argument([declared.name], nargs=-1 if many else 1, metavar=metavar, **settings)
    dashed = declared.name.replace("_", "-")
    names = usage.names or (f"--{dashed}/--no-{dashed}" if declared.default is True else f"--{dashed}",)
    settings |= {"is_flag": True} if kind is bool else {"multiple": many, "metavar": usage.metavar}
    shown = not required and bool(declared.default)
    return click.Option([*names, declared.name], help=usage.help, show_default=shown, **settings)
