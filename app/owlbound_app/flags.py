"""A flag and an OWLBOUND_* variable for each field of a settings class. The flag wins."""

import argparse
import dataclasses
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from owlbound.errors import InputError

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

SettingsClass = TypeVar("SettingsClass", bound="DataclassInstance")

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def variable_of(name: str) -> str:
    return f"OWLBOUND_{name.upper()}"


def add_flags(parser: argparse.ArgumentParser, title: str, kind: type[SettingsClass], **defaults: object) -> None:
    """`defaults` replace those of the class for this command."""
    first = dataclasses.fields(kind)[0].name
    group = parser.add_argument_group(title, f"Each is also a variable: {flag_of(first)} is {variable_of(first)}.")
    parser.set_defaults(**{f"default_{name}": value for name, value in defaults.items()})
    for field in dataclasses.fields(kind):
        default = spelled(defaults.get(field.name, field.default))
        description = field.metadata["description"].replace("%", "%%") + (f" (default: {default})" if default else "")
        if field.type is bool:
            group.add_argument(flag_of(field.name), action=argparse.BooleanOptionalAction, help=description)
        else:
            metavar, read = _READERS[field.type]
            metavar = "FILE" if field.name.endswith("_file") else metavar
            group.add_argument(flag_of(field.name), type=read, metavar=metavar, help=description)


def read_settings(kind: type[SettingsClass], options: argparse.Namespace) -> SettingsClass:
    values = {}
    for field in dataclasses.fields(kind):
        value, variable = getattr(options, field.name), variable_of(field.name)
        if value is None and (text := os.environ.get(variable, "").strip()):
            try:
                value = _READERS[field.type][1](text)
            except argparse.ArgumentTypeError as error:
                raise InputError(f"{variable}: {error}") from None
        values[field.name] = getattr(options, f"default_{field.name}", field.default) if value is None else value
    return kind(**values)


def spelled(value: object) -> str:
    """A value as it would be typed."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float():
            return f"{value:g}"
        case tuple():
            return ",".join(value)
    return str(value)


def seconds(text: str) -> float:
    try:
        if 0 <= (number := float(text)) < math.inf:
            return number
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a number of seconds, not {text!r}")


def _whole_number(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a whole number, not {text!r}") from None


def _truth(text: str) -> bool:
    if text.lower() not in _TRUTHS:
        raise argparse.ArgumentTypeError(f"must be true or false, not {text!r}")
    return _TRUTHS[text.lower()]


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))


_READERS: dict[Any, tuple[str, Callable[[str], object]]] = {
    bool: ("", _truth),
    int: ("N", _whole_number),
    float: ("SECONDS", seconds),
    str: ("TEXT", str),
    tuple[str, ...]: ("A,B", _names),
    Path | None: ("DIR", Path),
}
