"""A real browser, and a real `layoutgen serve` on the loopback address."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
HAS_CHROMIUM = bool(CHROMIUM and DRIVER)
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def chromium():
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*FLAGS, *(["--no-sandbox"] if as_root else [])]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(DRIVER))


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    folder: Path

    def url(self, path):
        return self.address.replace("/?", f"{path}?")


@contextmanager
def serving(folder, *flags, library=Path(__file__).parents[1]):
    """Started from beside the folder, with the package that is in `library`."""
    command = [sys.executable, "-m", "layoutgen", "serve", folder.name, "--no-browser", *flags]
    environment = os.environ | {"PYTHONPATH": str(library)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder.parent, env=environment) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, "the server did not start"
            yield Server(process, address, folder)
        finally:
            process.terminate()
