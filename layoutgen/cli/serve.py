"""`layoutgen serve`."""

from pathlib import Path
from typing import Annotated

import typer

from layoutgen.cli import options
from layoutgen.cli.options import argument


def serve(
    folder: Annotated[Path, argument("[FOLDER]", "Where the builds are, and go.")] = Path("output"),
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="The port. By default, any that is free.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in the default browser.")] = True,
    jobs: options.Jobs = None,
) -> int:
    """Design, build and tune on a page in your browser. Ctrl-C ends it."""
    from layoutgen.page.server import serve_page

    serve_page(folder, port or 0, browser, jobs)
    return 0
