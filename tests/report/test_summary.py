"""What the command prints: all that needs a decision, on one screen."""

from dataclasses import replace

import pytest

from layoutgen.cli import show
from layoutgen.network.verdict import Check

pytestmark = pytest.mark.solves


@pytest.fixture
def printed(capsys, monkeypatch):
    def text(result, columns=100, **how):
        monkeypatch.setenv("COLUMNS", str(columns))
        show.result(result, False, **how)
        return capsys.readouterr().out

    return text


@pytest.mark.parametrize("columns", [80, 100, 200])
def test_a_build_fits_one_screen(reference_build, printed, columns):
    folder, result = reference_build
    lines = printed(result, columns).splitlines()
    assert len(lines) <= 24 and lines[-1] == "PASS"
    assert max(len(line) for line in lines if str(folder) not in line) <= min(columns, 100)


def test_it_has_each_margin_the_size_the_yield_and_the_order(reference_build, printed):
    result = reference_build[1]
    text, match = " ".join(printed(result).split()), result.figures["board"].return_loss_db
    assert f"pass return loss {match:.2f} dB {match - (result.goal.return_loss_db - 0.5):+.2f} dB" in text
    assert f"{result.content.design.board.length_mm:.1f} x" in text and result.yield_estimate.in_words() in text
    assert all(words in text for words in ("lpf-2ghz-fab.zip", "a finer mesh could", "Not modelled the connectors"))
    assert "solder mask" not in text


def test_verbose_has_every_check_and_ends_with_the_same(reference_build, printed):
    result = reference_build[1]
    text = printed(result, verbose=True)
    assert all(check.detail in text for check in result.checks) and text.endswith(printed(result))


def test_nothing_that_fails_is_not_judged_or_is_unheard_of_is_left_out(reference_build, printed):
    result = reference_build[1]
    design = result.content.design.model_copy(update={"notes": ("the moon is not modelled",)})
    checks = (*result.checks, Check("lid", None, "it is unknown"), Check("drill", False, "a hole is missing"))
    text = printed(replace(result, checks=checks, warnings=("hot",), content=replace(result.content, design=design)))
    assert all(words in text for words in ("it is unknown", "a hole is missing", "the moon is not", "1 warning"))
    assert text.endswith("FAIL: drill\n") and "-fab.zip" not in text
