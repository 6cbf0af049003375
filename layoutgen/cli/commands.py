"""The subcommands, and their errors. Each imports what it needs only when it runs."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated

import typer

from layoutgen.cli import build, catalogues, coupon, extract, init, junction, line, serve, shell, tune, verify
from layoutgen.errors import LayoutgenError
from layoutgen.version import __version__

app = typer.Typer(
    help="From a microstrip filter spec to PCB artwork, verified by a field solver.",
    epilog="Exit status: 0 done and within spec, 1 not met, 2 bad input.",
    context_settings={"help_option_names": ["-h", "--help"]},
    add_completion=False,
    rich_markup_mode=None,  # brackets in help and in users' text are not markup
)
for command in (
    build.build,
    verify.verify,
    tune.tune,
    serve.serve,
    coupon.coupon,
    extract.extract,
    junction.junction,
    line.line,
    init.init,
    catalogues.laminates,
    catalogues.stackups,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _before_any_command(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    if version or context.invoked_subcommand is None:
        print(f"layoutgen {__version__}" if version else context.get_help())
        raise typer.Exit


def run_command(arguments: Sequence[str] | None) -> int:
    typed, details = sys.argv if arguments is None else arguments, {}
    try:
        status = typer.main.get_command(app).main(arguments, prog_name="layoutgen", standalone_mode=False) or 0
        sys.stdout.flush()
        return status
    except LayoutgenError as error:
        message, status, details = str(error), error.exit_status, error.details()
        sys.stderr.write("".join(f"{words}\n" for words in error.lines()))
    except typer.TyperException as error:
        message, status = error.format_message(), 2
    except OSError as error:
        message, status = f"{error.filename or 'a file'}: {error.strerror or error}", 2
    except UnicodeEncodeError as error:
        message, status = f"this system's {error.encoding} file names cannot hold {error.object!r}; set PYTHONUTF8=1", 2
    except MemoryError:
        coarser = "" if {"draft", "--accuracy=draft"} & set(typed) else "--accuracy draft, or "
        message, status = f"out of memory; use {coarser}a smaller layout", 2
    except (KeyboardInterrupt, typer.Abort):
        return shell.INTERRUPTED
    message = " ".join(message.split())
    print(f"{'cannot build' if status == 1 else 'error'}: {message}", file=sys.stderr)
    if "--json" in typed:
        import json

        with suppress(OSError):  # standard error has told it
            print(json.dumps({"passed": False, "verdict": "fail", "error": message, **details}), flush=True)
    return status
