"""Work on several cores gives what it would on one, and stops when it is told to."""

import inspect
import json
import os
import signal
import subprocess
import sys
import textwrap
import threading
from functools import partial

import pytest
import shapely
import structures

import layoutgen
from layoutgen.artwork.write.gerber import GerberImage
from layoutgen.parallel import Abandoned, abandoned_once, allowed_cores, checkpoint, cores, each, threads, using_cores

SOLVING = ["build_filter", "verify_build", "extract_artwork", "fit_measurement", "build_coupon", "verify_coupon"]
EXTRACT = ["extract", "top.gtl", "--er=2.2", "--height=0.7874mm", "--from=1GHz", "--to=5GHz", "--out=top.s2p"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.fixture(autouse=True)
def eight_cores(monkeypatch):
    monkeypatch.setattr(cores, "machine_cores", lambda: 8)


@pytest.fixture
def helpers(monkeypatch):
    """The threads that were started to work on items."""
    found, help_out = [], threads._Batch._help
    monkeypatch.setattr(threads._Batch, "_help", lambda batch: found.append(batch) or help_out(batch))
    return found


def save_gerber(path, copper):
    image = GerberImage("top", "Copper,L1,Top")
    image.fill(shapely.MultiPolygon([copper]), "Conductor")
    image.write(path)


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def printed_by(program, folder=None):
    """In a process whose BLAS has three threads. `blas()` gives the counts that the calling thread sees."""
    start = """
        import json, threading, scipy.linalg, threadpoolctl, layoutgen
        from layoutgen.parallel import each, using_cores

        def blas():
            pools = threadpoolctl.threadpool_info()
            return sorted({pool["num_threads"] for pool in pools if pool["user_api"] == "blas"})

        setter = threading.Thread(target=threadpoolctl.threadpool_limits, args=(3, "blas"))
        setter.start()
        setter.join()
    """
    command = [sys.executable, "-c", textwrap.dedent(start) + textwrap.dedent(program)]
    ran = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")
    return json.loads(ran.stdout)


def test_nested_calls_keep_their_order():
    table = each(lambda row: each(lambda column: (row, column), range(7)), range(5))
    assert table == [[(row, column) for column in range(7)] for row in range(5)]
    assert each(abs, []) == []


@pytest.mark.parametrize(("jobs", "expected"), [(None, 4), (1, 1), (2, 2), (6, 6), (100, 8)])
def test_as_many_threads_work_at_once_as_jobs_and_the_machine_allow(jobs, expected):
    together = threading.Barrier(expected, timeout=60)

    def work(_):
        together.wait()
        return threading.current_thread()

    with using_cores(jobs):
        for _ in range(2):  # the cores are given back
            assert len(set(each(work, range(3 * expected)))) == expected


def test_a_nested_call_takes_no_core_beyond_the_limit():
    together = threading.Barrier(2, timeout=60)

    def outer(_):
        together.wait()
        found = each(lambda _: threading.current_thread(), range(20))
        together.wait()
        return set(found) == {threading.current_thread()}, allowed_cores()

    with using_cores(2):
        assert each(outer, range(2)) == [(True, 2), (True, 2)]
    assert allowed_cores() == 8


def test_the_first_error_is_raised_whichever_thread_met_it():
    def fails_from_three(number):
        if number >= 3:
            raise ValueError(number)
        return number

    assert each(fails_from_three, range(3)) == [0, 1, 2]
    with pytest.raises(ValueError, match="3"):
        each(fails_from_three, range(9))


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
def test_a_helper_stops_at_its_next_checkpoint(error):
    started, ended = threading.Event(), []

    def work(number):
        if number == 0:
            started.wait(30)
            raise error
        started.set()
        for _ in range(3000):
            checkpoint()
            threading.Event().wait(0.01)
        ended.append(number)

    with pytest.raises(error):
        each(work, [0, 1])
    assert started.is_set() and ended == []


@pytest.mark.parametrize("name", SOLVING)
@pytest.mark.parametrize("jobs", [0, -1, 1.5, "2", True])
def test_the_api_refuses_bad_jobs_before_anything_else(name, jobs):
    function = getattr(layoutgen, name)
    assert inspect.signature(function).parameters["jobs"].kind is inspect.Parameter.KEYWORD_ONLY
    with pytest.raises(layoutgen.InputError, match=r"jobs is .*whole number"):
        function(jobs=jobs)


@pytest.mark.solves
def test_blas_keeps_one_thread_until_the_last_caller_leaves():
    program = """
        second_is_in, first_is_out, seen = threading.Event(), threading.Event(), []

        def second():
            with using_cores():
                second_is_in.set()
                first_is_out.wait()
                seen.extend(each(lambda _: blas(), range(2)))

        before, thread = blas(), threading.Thread(target=second)
        with using_cores():
            thread.start()
            second_is_in.wait()
        first_is_out.set()
        thread.join()
        print(json.dumps([before, seen, blas()]))
    """
    before, seen, after = printed_by(program)
    if not before:
        pytest.skip("threadpoolctl cannot reach this BLAS")
    assert seen == [[1], [1]] and after == before != [1]


@pytest.mark.solves
def test_a_limit_of_the_caller_s_own_is_put_back_after_an_error():
    program = """
        with threadpoolctl.threadpool_limits(2, "blas"):
            before = blas()
            try:
                layoutgen.build_filter(accuracy="best")
            except layoutgen.InputError:
                print(json.dumps([before, each(lambda _: blas(), range(2)), blas()]))
    """
    before, seen, after = printed_by(program)
    assert after == before and seen == [[1] if before else []] * 2


@pytest.mark.solves
def test_a_thread_that_outlives_the_main_one_still_works():
    program = """
        def late():
            threading.main_thread().join()
            print(each(abs, [-1, -2, -3]))

        threading.Thread(target=late).start()
    """
    assert printed_by(program) == [1, 2, 3]


@pytest.mark.long
def test_two_threads_that_build_at_once_write_what_one_alone_does(tmp_path):
    program = """
        import ezdxf

        def build(folder):
            layoutgen.build_filter(layoutgen.load_spec(overrides={"filter.order": 3}), folder)

        def settings():
            return blas(), ezdxf.options.write_fixed_meta_data_for_testing

        before, builders = settings(), [threading.Thread(target=build, args=[name]) for name in ("first", "second")]
        for thread in builders:
            thread.start()
        for thread in builders:
            thread.join()
        print(json.dumps([before, settings()]))
    """
    before, after = printed_by(program, tmp_path)
    layoutgen.build_filter(layoutgen.load_spec(overrides={"filter.order": 3}), tmp_path / "alone")
    assert after == before
    assert files_in(tmp_path / "first") == files_in(tmp_path / "second") == files_in(tmp_path / "alone") != {}


@pytest.mark.long
def test_a_build_is_the_same_on_one_core_as_on_eight(tmp_path):
    for jobs in (1, 8):
        program = "from layoutgen import cli, parallel; parallel.cores.machine_cores = lambda: 8; cli.launch()"
        command = [sys.executable, "-c", program, "build", "--order=5", f"--jobs={jobs}", f"--out={jobs}"]
        subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert files_in(tmp_path / "1") == files_in(tmp_path / "8") != {}


@pytest.mark.solves
@pytest.mark.parametrize(
    "command",
    [
        " ".join(EXTRACT),
        "verify small",
        pytest.param("build --order 3", marks=pytest.mark.long),
        pytest.param(
            "verify small/small.gds --measured small/small.s2p --er 2.2 --height 31mil", marks=pytest.mark.long
        ),
    ],
)
def test_jobs_reaches_the_solver(cli, small, tmp_path, helpers, command):
    save_gerber(tmp_path / "top.gtl", structures.notch().copper)
    arguments = [*command.split(), "--accuracy=draft", "--json"]
    helpers.clear()
    alone = cli(*arguments, "--jobs=1")
    assert alone.status == 0 and not helpers
    assert cli(*arguments, "--jobs=3").json == alone.json and helpers


@posix
@pytest.mark.solves
def test_extract_works_where_its_parent_ignores_sigchld(tmp_path):
    save_gerber(tmp_path / "top.gtl", structures.notch().copper)
    ignores = partial(signal.signal, signal.SIGCHLD, signal.SIG_IGN)
    command = [sys.executable, "-m", "layoutgen", *EXTRACT]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, preexec_fn=ignores)
    assert ran.returncode == 0, ran.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["top.gtl", "top.png", "top.s2p"]


@posix
@pytest.mark.solves
def test_ctrl_c_ends_a_long_extraction_and_leaves_nothing(tmp_path):
    save_gerber(tmp_path / "top.gtl", structures.in_a_row(10).copper)
    command = [sys.executable, "-m", "layoutgen", *EXTRACT]
    hears = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background job would ignore it
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=hears
    ) as running:
        assert "unknowns: the kernels" in running.stderr.readline()
        os.killpg(running.pid, signal.SIGINT)
        assert "Traceback" not in running.stderr.read()
    assert running.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["top.gtl"]
    with pytest.raises(ProcessLookupError):
        os.killpg(running.pid, 0)


def test_stale_work_is_abandoned_at_its_next_checkpoint():
    done = []
    with using_cores(1), abandoned_once(lambda: len(done) == 2), pytest.raises(Abandoned):
        each(done.append, range(5))
    assert done == [0, 1]
    checkpoint()
