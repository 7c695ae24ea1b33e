"""Everything that a user can rely on, one fact to a line. Run this file to print the lines."""

import dataclasses
import inspect
import typing

import typer
from pydantic import BaseModel

import sampledesign as sd
from sampledesign._cli.main import app

OPERATORS = ("__call__", "__add__")


def members(cls):
    """The public methods and properties that sampledesign gives a class."""
    found = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("sampledesign"):
            for name, value in vars(base).items():
                is_public = not name.startswith(("_", "model_post_init")) or name in OPERATORS
                if is_public and isinstance(value, property):
                    found[name] = value
                elif is_public and inspect.isroutine(value):
                    found[name] = getattr(cls, name)
    return found


def field_names(cls):
    if issubclass(cls, BaseModel):
        return list(cls.model_fields)
    return [item.name for item in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []


def models_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from models_in(argument)


def parameter_lines(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(parameters, 1):
        kind = p.kind.description + (f" {position}" if p.kind < p.VAR_POSITIONAL else "")
        yield f"{name}({p.name}) {kind}" + ("" if p.default is p.empty else f" = {p.default!r}")


def field_lines(name, model, nested=False):
    for key, field in model.model_fields.items():
        tables = list(models_in(field.annotation))
        plain = not (field.is_required() or field.default_factory or tables or key == "version")
        yield f"{name}.{key} field" + (f" = {field.default!r}" if plain else "")
        for table in tables if nested else ():
            yield from field_lines(f"{name}.{key}", table, nested)


def name_lines(name, value):
    if not inspect.isclass(value):
        yield f"{name} function"
        yield from parameter_lines(name, value)
        return
    yield f"{name} class"
    if issubclass(value, Exception):
        yield f"{name} is a {value.__base__.__name__}"
    elif issubclass(value, BaseModel):
        yield from field_lines(name, value, nested=value is sd.Scenario)
    if dataclasses.is_dataclass(value) or value is sd.Scenario:
        yield from parameter_lines(name, value.__init__)
    for key, member in members(value).items():
        yield f"{name}.{key} {'method' if callable(member) else 'property'}"
        if callable(member):
            yield from parameter_lines(f"{name}.{key}", member)


def command_lines(name, command):
    yield f"$ {name}"
    for position, p in enumerate(command.params, 1):
        is_argument = p.param_type_name == "argument"
        words = [f"<{p.name}> argument {position}" if is_argument else " ".join(p.opts)]
        words += ["switch"] * getattr(p, "is_flag", False)
        default = "required" if p.required else f"= {p.default}"
        repeated = ["repeated"] * (p.multiple or p.nargs == -1)
        yield " ".join(["$", name, *words, *repeated, default])
        if p.multiple:
            # It may still be given once.
            yield " ".join(["$", name, *words, f"= {p.default[0]}" if p.default else default])
    for key, inner in getattr(command, "commands", {}).items():
        yield from command_lines(f"{name} {key}", inner)


def surface():
    lines = [line for name in sd.__all__ for line in name_lines(name, getattr(sd, name))]
    return [*lines, *command_lines("sampledesign", typer.main.get_command(app))]


if __name__ == "__main__":
    print("\n".join(surface()))
