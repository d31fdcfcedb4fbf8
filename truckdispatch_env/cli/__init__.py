"""The `truckdispatch` command: one small file for each subcommand.

A command imports what it runs inside its function, so that `--help` answers at once.
"""

from __future__ import annotations

import importlib
import io
import logging
import sys
from contextlib import redirect_stdout
from typing import Annotated, TextIO, cast

import typer

from truckdispatch_env import __version__
from truckdispatch_env.cli.output import PlainStream
from truckdispatch_env.errors import InputError, MissingExtraError
from truckdispatch_env.wording import printable

COMMANDS = (
    "run",
    "leaderboard",
    "train",
    "generate",
    "init",
    "check",
    "calibrate",
    "solve",
    "reproduce",
    "fleet",
    "serve",
    "compile",
)


class _PlainFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record), keep="\n")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"truck-dispatch {__version__}")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Typer calls this before any command."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Dynamic truck dispatching in a container terminal.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_common_options)
    for name in COMMANDS:
        app.command(name)(getattr(importlib.import_module(f"{__name__}.{name}"), name))
    return app


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A crane's name may have letters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    if logging.lastResort:  # it prints the warnings of loading
        logging.lastResort.setFormatter(_PlainFormatter())
    try:
        with redirect_stdout(cast("TextIO", PlainStream(sys.stdout))):
            build_app()(arguments, prog_name="truckdispatch")
    except (InputError, MissingExtraError) as error:
        print(printable(f"error: {error}", keep="\n"), file=sys.stderr)
        raise SystemExit(2) from None
