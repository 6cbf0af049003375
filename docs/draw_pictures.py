"""Run the guide's builds that have a picture, and store the pictures. With names, only those are drawn again.

python docs/draw_pictures.py [NAME ...]

The pictures of the page are screenshots that the tests in tests/page save in the folder LAYOUTGEN_SCREENSHOTS.
"""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent


def store(picture: Path) -> None:
    with Image.open(picture) as image:
        image.quantize(128).save(DOCS / "pictures" / picture.name, optimize=True)


if __name__ == "__main__":
    guide = (DOCS / "guide.md").read_text(encoding="utf-8").replace("\\\n", "")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "wifi.toml").write_text(re.findall(r"```toml\n(.*?)```", guide, re.DOTALL)[0], encoding="utf-8")
        for command, name in re.findall(r"^(layoutgen build (?:--name )?([\w-]+).*)", guide, re.MULTILINE):
            if f"pictures/{name}.png" in guide and name in (sys.argv[1:] or [name]):
                subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=scratch, check=True)
                store(Path(scratch, "output", name, f"{name}.png"))
