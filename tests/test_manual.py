"""The examples in the docs run, and their links lead somewhere."""

import re
import runpy
import shlex
from operator import itemgetter
from pathlib import Path

import numpy as np
import pytest
import typer

from layoutgen.cli.commands import app
from layoutgen.network.touchstone import read_touchstone, write_touchstone
from layoutgen.spec.keys import TABLE_KEYS
from layoutgen.spec.kinds import TOPOLOGIES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = typer.main.get_command(app).commands
OPTIONS = [option for command in COMMANDS.values() for option in command.params]
FLAGS = {name for option in OPTIONS for name in (*option.opts, *option.secondary_opts) if name.startswith("--")}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = [line.strip() for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("layoutgen ")]


@pytest.mark.long
def test_the_guide_from_a_spec_to_a_measured_and_a_tuned_board(cli, tmp_path):
    (tmp_path / "wifi.toml").write_text(blocks("docs/guide.md", "toml")[0], encoding="utf-8")
    for command in (command for command in commands("docs/guide.md") if "wifi" in command[1]):
        if "--measured" in command:
            built = read_touchstone("output/wifi/wifi-board.s2p", 2)
            delayed = built.s * np.exp(-3e-10j * np.pi * built.frequencies_hz)[:, None, None]
            write_touchstone("board.s2p", 0.998 * built.frequencies_hz, delayed)
        ran = cli(*command)
        assert ran.status == 0, ran.out + ran.err
    for written in ("output/wifi-2/wifi-fab.zip", "theirs.png", "tuned/wifi.kicad_pcb"):
        assert (tmp_path / written).is_file()


@pytest.mark.slow
@pytest.mark.parametrize("command", [one for one in commands("docs/guide.md") if "--name" in one], ids=itemgetter(2))
def test_the_guide_s_other_circuits_pass(cli, command):
    ran = cli(*command, "--strict")
    assert ran.status == 0, ran.out + ran.err


@pytest.mark.long
def test_the_command_reference(cli):
    examples = commands("docs/commands.md")
    assert {command[0] for command in examples} == set(COMMANDS) - {"serve"}
    assert [command for command in examples if cli(*command).status] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_flags_that_a_page_names_exist(page):
    for name, *arguments in commands(page):
        COMMANDS[name].make_context(name, arguments)
    assert set(re.findall(r"`(--[a-z-]+)", page.read_text(encoding="utf-8"))) <= FLAGS


def test_the_tables_of_keys_and_flags_are_those_of_the_code():
    with_tables = runpy.run_path(str(ROOT / "docs" / "write_tables.py"))["with_tables"]
    spec, flags = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("spec.md", "commands.md"))
    assert (spec, flags) == (with_tables(spec), with_tables(flags)), "run python docs/write_tables.py"
    assert re.findall(r"<!-- keys of (\w+) -->", spec) == list(TABLE_KEYS)
    assert "|  |" not in spec + flags, "a key or a flag has no description"
    named = set(re.findall(r"--[a-z-]+", spec + flags))
    of_keys = {f"--{key.replace('_', '-')}" for keys in TABLE_KEYS.values() for key in keys}
    assert {flag.replace("--no-", "--") for flag in FLAGS} <= named | of_keys


def test_each_topology_is_described():
    page = (ROOT / "docs" / "topologies.md").read_text(encoding="utf-8")
    assert [name for names in TOPOLOGIES.values() for name in names if f"| `{name}` |" not in page] == []


def test_each_page_and_picture_is_linked_and_each_page_that_the_code_names_exists():
    readme, guide = (path.read_text(encoding="utf-8") for path in (PAGES[0], ROOT / "docs" / "guide.md"))
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert [path.name for path in (ROOT / "docs" / "pictures").iterdir() if f"/{path.name})" not in guide] == []
    for source in (*ROOT.glob("layoutgen/**/*.py"), *ROOT.glob("layoutgen/**/*.toml"), *ROOT.glob("benchmarks/*.py")):
        for page in re.findall(r"docs/[\w-]+\.md", source.read_text(encoding="utf-8")):
            assert (ROOT / page).is_file(), source


@pytest.mark.solves
@pytest.mark.parametrize("example", blocks("docs/api.md", "python")[:2], ids=lambda code: code.split()[1])
def test_the_api_reference(example, tmp_path, monkeypatch):
    """The page's last example is run by tests/pipeline/test_tune_layout.py."""
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(example, names)
    package = names[example.split()[1]]
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in package.__all__ if name not in text and name != "__version__"] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
