from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageColor

from layoutgen.network.verdict import Check
from layoutgen.report.figures.chart import draw_legend
from layoutgen.report.figures.responses import response_charts
from layoutgen.report.picture import write_picture
from layoutgen.report.raster import to_image, wrapped
from layoutgen.report.scene import BLUE, RED, Area, Pen, Scene, circle

pytestmark = pytest.mark.solves


@pytest.fixture
def pixels(tmp_path):
    def paint(content):
        write_picture(content, tmp_path / "picture.png")
        with Image.open(tmp_path / "picture.png") as image:
            return np.asarray(image)

    return paint


def count(pixels, colour):
    return int((pixels == ImageColor.getrgb(colour)).all(axis=-1).sum())


def test_the_build_writes_the_same_picture_again(reported_build, tmp_path):
    folder, content = reported_build
    write_picture(content, tmp_path / "again.png")
    assert (tmp_path / "again.png").read_bytes() == (folder / "lpf-2ghz.png").read_bytes()


def test_a_failure_is_marked(content, pixels):
    failed = replace(content, checks=[Check("cutoff", False, "too low")])
    assert count(pixels(content)[:100], RED) == 0
    assert count(pixels(failed)[:100], RED) > 1000


@pytest.mark.parametrize(
    "name", ["$x^2$ 100%", "저역 통과 필터", "two\nlines\0", "W" * 5000, "bad \udcff byte"], ids=range(5)
)
def test_any_name_stays_in_the_heading(content, pixels, name):
    plain, named = pixels(content), pixels(replace(content, name=name))
    assert (named[:75] != plain[:75]).any()
    assert (named[80:] == plain[80:]).all()


def test_a_long_summary_is_wrapped_and_not_cut(content, pixels):
    failed = [Check(f"rejection {number}", False, "too little") for number in range(12)]
    assert wrapped("ripple " * 40, 13, 500) == ["ripple " * 11 + "ripple"] * 3 + ["ripple ripple ripple ripple"]
    assert len(pixels(replace(content, checks=failed))) > len(pixels(content))


def test_a_legend_of_many_curves_stays_inside_its_width(measured_content):
    legend = np.asarray(to_image(draw_legend(list(response_charts(measured_content).values()), 400), 1))
    assert len(legend) > 40
    assert (legend[:, [0, 1, -2, -1]] == 255).all() and (legend[[0, -1]] == 255).all()


def test_artwork_without_a_design_has_its_layout_curve(foreign_content, pixels):
    assert count(pixels(foreign_content), BLUE) > 500


def test_holes_and_dashes_are_left_open():
    scene = Scene(100, 60)
    scene.add(Area([[circle(25, 25, 20), circle(25, 25, 10)]], RED))
    scene.line(Pen(BLUE, 4, (10, 10)), [(0, 55), (100, 55)])
    image = np.asarray(to_image(scene, 1))
    assert [count(image[25, x], RED) for x in (2, 10, 25)] == [0, 1, 0]
    assert [count(image[55, x], BLUE) for x in (5, 15, 25)] == [1, 0, 1]
