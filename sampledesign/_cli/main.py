"""The `sampledesign` command. Its modules import nothing heavy until a command runs."""

import gc
from typing import Annotated

import typer

from .. import __version__
from . import design, estimate, evaluate, fit, init, spacing, sweep, validate
from .options import Command
from .terminal import tolerate_any_encoding

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    help="How many samples a site needs, and where to put them.",
    epilog="Exit status: 0 done, 2 bad input, 3 the target cannot be met.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for command in (
    init.init, design.design, evaluate.evaluate, spacing.spacing, validate.validate, sweep.sweep,
    fit.fit, estimate.estimate,
):  # fmt: skip
    app.command(cls=Command)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sampledesign {__version__}")
        raise typer.Exit


@app.callback()
def _common_options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    tolerate_any_encoding()


def main() -> None:
    # Importing the scientific libraries makes many objects and no garbage: searching them for
    # cycles, on the way and again at exit, would be a noticeable part of a short run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        app(prog_name="sampledesign")
    finally:
        gc.freeze()
