"""Where `extract` may put its picture without overwriting someone's file."""

from itertools import count
from pathlib import Path

SIGNATURE = ("Software", "layoutgen extract")


def free_picture_path(beside: Path) -> Path:
    """`beside` as a PNG, or numbered if that is a file that `extract` did not write."""
    names = (beside.with_name(f"{beside.stem}{f'-{number}' * (number > 1)}.png") for number in count(1))
    return next(name for name in names if not name.is_symlink() and (not name.exists() or _is_ours(name)))


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"tEXt" + "\0".join(SIGNATURE).encode() in file.read(80)
