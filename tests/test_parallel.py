"""Work on several cores gives what it would on one, and stops when it is told to."""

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

from layoutgen.artwork.write.gerber import GerberImage
from layoutgen.parallel import CORES, checkpoint, each

two_cores = pytest.mark.skipif(CORES < 2, reason="needs two cores")
forks = pytest.mark.skipif(CORES < 2 or sys.platform != "linux", reason="needs Linux and two cores")


def test_the_first_error_is_raised_whichever_thread_met_it():
    def fails_from_three(number):
        if number >= 3:
            raise ValueError(number)
        return number

    assert each(fails_from_three, range(3)) == [0, 1, 2]
    with pytest.raises(ValueError, match="3"):
        each(fails_from_three, range(9))


@two_cores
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


def in_a_process_of_its_own(program):
    start = "import os\nfrom layoutgen import InputError\nfrom layoutgen.parallel import *\n"
    start += "allow_forks()\nme = os.getpid()\n"
    return subprocess.run(
        [sys.executable, "-c", start + textwrap.dedent(program)], capture_output=True, text=True, check=True
    ).stdout


@forks
@pytest.mark.parametrize("in_a_helper", ["pass", "os._exit(9)", "raise MemoryError", "return lambda: None"])
def test_what_a_forked_helper_fails_to_answer_is_done_again(in_a_helper):
    program = f"""
        reading, writing = os.pipe()
        def square(number):
            if os.getpid() != me:
                os.write(writing, b"x")
                {in_a_helper}
            elif number == 0:
                os.read(reading, 1)
            return number**2
        print(each_apart(square, range(5)))
    """
    assert in_a_process_of_its_own(program) == "[0, 1, 4, 9, 16]\n"


@forks
def test_work_done_ahead_gives_its_answer_or_the_user_s_error():
    program = """
        def refuse():
            raise InputError(f"elsewhere: {os.getpid() != me}")
        with ahead(os.getpid) as answer:
            print(answer() != me)
        with ahead(refuse) as answer:
            try:
                answer()
            except InputError as error:
                print(error)
    """
    assert in_a_process_of_its_own(program) == "True\nelsewhere: True\n"


@forks
def test_a_process_that_stands_by_runs_one_call_after_another_and_hands_back_what_fails():
    program = """
        def fails_elsewhere():
            return 1 / (os.getpid() == me)
        with standing_by("json"):
            print(elsewhere(os.getpid)() == elsewhere(os.getpid)() != me, elsewhere(fails_elsewhere)())
            print(elsewhere(os.getpid)() == me)
    """
    assert in_a_process_of_its_own(program) == "True 1.0\nTrue\n"


@pytest.mark.solves
@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_ends_a_long_extraction_and_leaves_nothing(tmp_path):
    image = GerberImage("filters", "Copper,L1,Top")
    image.fill(shapely.MultiPolygon([structures.in_a_row(10).copper]), "Conductor")
    image.write(tmp_path / "filters.gtl")
    flags = ["extract", "filters.gtl", "--er=2.2", "--height=0.7874mm", "--from=1GHz", "--to=5GHz", "--out=filters.s2p"]
    command = [sys.executable, "-m", "layoutgen", *flags]
    hears = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background job would ignore it
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=hears
    ) as running:
        assert "unknowns: the kernels" in running.stderr.readline()
        os.killpg(running.pid, signal.SIGINT)
        assert "Traceback" not in running.stderr.read()
    assert running.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["filters.gtl"]
    with pytest.raises(ProcessLookupError):
        os.killpg(running.pid, 0)


@forks
@pytest.mark.long
def test_a_build_is_the_same_on_one_core_as_on_two(tmp_path):
    command = [sys.executable, "-m", "layoutgen", "build", "--order", "5", "--out"]
    one = {min(os.sched_getaffinity(0))}
    subprocess.run([*command, tmp_path / "two"], capture_output=True, check=True)
    subprocess.run(
        [*command, tmp_path / "one"], capture_output=True, check=True, preexec_fn=lambda: os.sched_setaffinity(0, one)
    )
    for name in ("design.json", "lpf-2ghz-board.s2p", "lpf-2ghz.png"):
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "two" / name).read_bytes()
