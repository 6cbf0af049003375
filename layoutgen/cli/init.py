"""`layoutgen init`."""

from pathlib import Path
from typing import Annotated

from layoutgen.cli import options, show
from layoutgen.cli.options import argument, flag
from layoutgen.errors import InputError
from layoutgen.writing import write_file


def init(
    spec: Annotated[Path, argument("SPEC", "The file to write.")] = Path("filter.toml"),
    kind: Annotated[str, flag("KIND", options.KINDS)] = "lowpass",
    json: options.Json = False,
) -> int:
    """Write a commented spec to edit."""
    from layoutgen.spec.load import template_text

    text = template_text(kind)
    if spec.exists():
        raise InputError(f"{spec} already exists, and is left as it is; give another name")
    spec.parent.mkdir(parents=True, exist_ok=True)
    write_file(spec, text.encode())
    if json:
        show.as_json({"file": str(spec)})
    else:
        print(f"Wrote {spec}. Edit it, then run: layoutgen build {spec}")
    return 0
