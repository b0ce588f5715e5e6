"""The `kcut` command. Commands import the engine only when they run, so `--help` is instant."""

import logging
from typing import Annotated

import typer

from kcut import InputError, __version__
from kcut.cli import (
    bound,
    compile,
    embed,
    exactness,
    page,
    qubo,
    randomisation,
    solve,
    split,
    streams,
    verify,
)
from kcut.cli.statuses import CLOSED_PIPE
from kcut.options.mentions import in_flags

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    split.split,
    randomisation.test,
    solve.solve,
    qubo.qubo,
    bound.bound,
    verify.verify,
    exactness.exactness,
    embed.embed,
    page.app,
    compile.compile,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"kcut {__version__}", flush=True)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Split things into k parts that are as alike as possible, with a checkable proof.

    Exit status: 0 done, 1 certificate refuted, 2 bad input, 130 interrupted.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run one command. `kcut.cli.process` wraps this for the console script."""
    # Matplotlib and the workbook reader log advice that is meant for programmers.
    logging.getLogger().addHandler(logging.NullHandler())
    try:
        streams.prepare()
        with in_flags():
            app(arguments, prog_name="kcut")
    except SystemExit as stop:
        # Typer answers a closed pipe by exiting with status 1.
        if isinstance(stop.__context__, BrokenPipeError):
            raise SystemExit(CLOSED_PIPE) from None
        raise
    except InputError as error:
        _fail(str(error))
    except MemoryError:
        _fail("Out of memory. kcut solve can read features in blocks, from Parquet or .npy.")
    except OSError as error:  # files report their own errors, so this is a standard stream
        streams.discard_unwritten()
        if streams.is_closed_pipe(error):
            raise SystemExit(CLOSED_PIPE) from None
        _fail(f"Cannot write to standard output: {error.strerror or error}.")


def _fail(message: str) -> None:
    streams.say_error(message)
    raise SystemExit(2)
