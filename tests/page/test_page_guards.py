"""What the server refuses, asked of our own server on the loopback address."""

import http.client
import io
import json
import re
import shutil
import socket
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from browsing import serving
from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

from layoutgen.spec.keys import TABLE_KEYS

pytestmark = pytest.mark.solves
ROOT = Path(__file__).parents[2]
SECRET = 'name = "not for the page"\nmin_width = "0.2 mm"\n'


@pytest.fixture(scope="module")
def server(tmp_path_factory, small_build):
    folder = tmp_path_factory.mktemp("guards") / "output"
    shutil.copytree(small_build, folder / "small")
    (folder.parent / "private.toml").write_text(SECRET)
    with serving(folder, "--jobs", "1") as running:
        yield running


def ask(server, path, form=None, headers=(), token=True):
    address = urlsplit(server.address)
    boundary, body = encode_multipart(MultiDict(form)) if form is not None else ("", None)
    sent = {"Content-Type": f"multipart/form-data; boundary={boundary}"} | dict(headers)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=300)
    try:
        connection.request("GET" if form is None else "POST", path + f"?{address.query}" * token, body, sent)
        answer = connection.getresponse()
        return answer.status, answer.read().decode(errors="replace"), answer.headers
    finally:
        connection.close()


def spec_form(**typed):
    """Every field is sent, as a browser sends it."""
    fields = {f"{table}.{key}": "" for table in ("filter", "substrate", "board") for key in TABLE_KEYS[table]}
    usual = {"filter.order": "3", "filter.cutoff": "2 GHz", "substrate.er": "2.2", "substrate.height": "0.8 mm"}
    return fields | usual | {key.replace("_", ".", 1): text for key, text in typed.items()}


def upload(name, data):
    return ("files", FileStorage(io.BytesIO(data), name))


def test_the_first_line_is_the_address_and_it_is_on_loopback(server):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", server.address)
    assert ask(server, "/")[0] == 200
    if (sockets := Path("/proc/net/tcp")).exists():
        rows = [line.split() for line in sockets.read_text().splitlines()]
        port = f":{urlsplit(server.address).port:04X}"
        assert [row[1] for row in rows if row[1].endswith(port) and row[3] == "0A"] == [f"0100007F{port}"]


@pytest.mark.parametrize("path", ["/", "/static/page.js", "/file/small/small-fab.zip", "/nowhere", "/?token=%C3%A9"])
def test_without_the_token_nothing_is_told(server, path):
    status, text, _ = ask(server, path, token=False)
    assert (status, text) == (403, "Open the address that `layoutgen serve` printed.\n")


@pytest.mark.parametrize(
    "headers",
    [{"Host": "example.test"}, {"Host": "127.0.0.1:1"}, {"Origin": "http://example.test"}, {"Origin": "null"}],
)
def test_another_host_or_origin_is_refused_even_with_the_token(server, headers):
    assert ask(server, "/", headers=headers)[0] == 403
    assert ask(server, "/specify/build", spec_form(), headers)[0] == 403
    assert not list(server.folder.glob("*.toml"))


def test_no_path_leads_out_of_the_folder(server):
    private = server.folder.parent / "private.toml"
    (server.folder / "link.txt").symlink_to(private)
    paths = [
        "../private.toml",
        "%2e%2e/private.toml",
        "..%5cprivate.toml",
        "small/../../private.toml",
        "link.txt",
        "%00",
    ]
    for path in [*(f"/file/{name}" for name in paths), f"/file/{private}", "/static/../server.py", "/build/.."]:
        status, text, _ = ask(server, path)
        assert status != 200 and "not for the page" not in text and "import" not in text, path


@pytest.mark.parametrize("key", ["board_fab", "substrate_laminate"])
def test_a_spec_reads_files_of_the_folder_alone(server, key):
    for path in ("../private.toml", str(server.folder.parent / "private.toml"), "..\\private.toml"):
        answer = json.loads(ask(server, "/specify/look", spec_form(**{key: path}))[1])
        assert "the page reads no other folder" in answer["error"]
        assert answer["field"] == [key.replace("_", "."), 0]


def test_an_upload_stays_in_its_place_whatever_its_name(server):
    assert ask(server, "/bring", [upload("../../up.gbr", b"G04*")])[0] == 200
    assert [path.relative_to(server.folder).as_posix() for path in server.folder.parent.rglob("up.gbr")] == [
        "brought/up/up/up.gbr"
    ]
    answer = json.loads(ask(server, "/board/up/look", {"part": "C1=../../../../private.s2p"})[1])
    assert "the page reads no other folder" in answer["error"]


def test_too_large_an_upload_is_refused_before_it_is_read(server):
    assert ask(server, "/bring", [], {"Content-Length": str(65_000_000)})[0] == 413
    status, text, _ = ask(server, "/bring", [upload(f"{number}.gbr", b"") for number in range(1100)])
    assert status == 413 and "at most" in text


def test_a_file_of_the_folder_gets_none_of_the_page_s_rights(server):
    (server.folder / "theirs.html").write_text("<script>alert(1)</script>")
    assert ask(server, "/file/theirs.html")[2]["Content-Security-Policy"].startswith("sandbox")
    assert ask(server, "/file/small/small.svg")[2]["Content-Disposition"].startswith("attachment")


def edit_record(change):
    def edit(folder):
        record = json.loads((folder / "design.json").read_text("utf-8"))
        change(record)
        (folder / "design.json").write_text(json.dumps(record), "utf-8")

    return edit


EDITS = {
    "copper": lambda folder: (folder / "gerber" / "small.gtl").write_text("G04*"),
    "zip": lambda folder: (folder / "small-fab.zip").write_bytes(b"PK"),
    "response": lambda folder: (folder / "small-board.s2p").unlink(),
    "cutoff": edit_record(lambda record: record["spec"]["filter"].update(cutoff="2.2 GHz")),
    "er": edit_record(lambda record: record["spec"]["substrate"].update(er=2.4)),
    "size": edit_record(lambda record: record["parameters"].update({next(iter(record["parameters"])): 3.0})),
    "failed": edit_record(lambda record: record["checks"][0].update(passed=False)),
    "unjudged": edit_record(lambda record: record["checks"][0].update(passed=None)),
}


@pytest.mark.parametrize("edit", EDITS)
def test_the_zip_is_only_for_a_pass_of_what_is_in_the_folder_now(server, edit):
    folder = shutil.copytree(server.folder / "small", server.folder / edit)
    assert ask(server, f"/file/{edit}/small-fab.zip")[0] == 200
    assert 'id="zip"' in ask(server, f"/build/{edit}")[1]
    EDITS[edit](folder)
    status, text, _ = ask(server, f"/build/{edit}")
    assert status == 200 and 'id="zip"' not in text and "<strong>PASS" not in text
    assert ask(server, f"/file/{edit}/small-fab.zip")[0] == 409
    assert re.search(rf'(FAIL|INCOMPLETE)</span><div><a href="/build/{edit}\?', ask(server, "/")[1])
    shutil.rmtree(folder)


def test_the_form_has_a_field_for_every_key_and_takes_every_example(server):
    for path in re.findall(r'data-post="(/specify/example/[\w-]+)', ask(server, "/")[1]):
        assert ask(server, path, {})[0] == 200
    names = set(re.findall(r'name="([\w.]+)"', ask(server, "/specify")[1]))
    assert {f"{table}.{key}" for table, keys in TABLE_KEYS.items() for key in keys} <= names


def test_a_port_that_is_taken_is_said_so(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = cli("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert ran.status == 2 and "give another --port" in ran.err


@pytest.mark.long
def test_it_runs_from_a_wheel_outside_the_checkout(tmp_path, small_build):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    with (tmp_path / "site/layoutgen/page/static/page.js").open("a") as script:
        script.write("// of the wheel")
    shutil.copytree(small_build, tmp_path / "output" / "small")
    with serving(tmp_path / "output", library=tmp_path / "site") as server:
        assert ask(server, "/static/page.js")[1].endswith("// of the wheel")
        paths = ["/", "/specify", "/build/small", "/tune/build/small", "/static/page.css", "/report/readout.js"]
        assert [ask(server, path)[0] for path in paths] == [200] * len(paths)
        assert "<svg" in ask(server, "/specify/look", spec_form())[1]


@pytest.mark.parametrize("name", ["format_1/reference", "format_2/resonators"])
def test_a_build_of_an_earlier_release_is_shown(server, name):
    folder = shutil.copytree(ROOT / "tests" / "released" / name, server.folder / Path(name).name)
    status, text, _ = ask(server, f"/build/{folder.name}")
    assert status == 200 and "this verdict is that of layoutgen 1." in text
