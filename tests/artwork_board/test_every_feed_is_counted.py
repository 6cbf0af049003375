import math

import pytest
import shapely
from shapely import LineString, Point, box

from layoutgen import InputError
from layoutgen.artwork.ports.evidence import PortEvidence
from layoutgen.artwork.ports.locate import locate_ports
from layoutgen.artwork.ports.part_pads import unnamed_parts
from layoutgen.artwork.read import Pad
from layoutgen.artwork.read.merge import clean_copper

BOARD, THROUGH, ENDS = box(0, -6, 30, 30), box(0, -0.75, 30, 0.75), [(0, 0), (30, 0)]


def locate(shapes, points=None, outline=BOARD, **signs):
    return locate_ports(clean_copper(shapely.union_all(shapes)), points, 1.53, PortEvidence(outline, **signs))


def coupled_arm(angle, setback=0.0):
    """It leaves at this angle to the through line, and is cut off along the board's edge."""
    rise = 12 * math.tan(math.radians(angle))
    arm = LineString([(-4, 1.7 + rise), (8, 1.7), (22, 1.7), (34, 1.7 + rise)]).buffer(0.75, join_style="mitre")
    return arm & box(setback, -6, 30 - setback, 30)


def pad(x, y, function="", component="", size=1.2):
    return Pad(x, y, box(x - size / 2, y - size / 2, x + size / 2, y + size / 2), function, component, "1")


@pytest.mark.parametrize("setback", [0, 0.4])
@pytest.mark.parametrize("angle", [20, 35, 45, 60])
def test_a_coupler_with_slanted_feeds_has_four(angle, setback):
    shapes = [THROUGH, coupled_arm(angle, setback)]
    with pytest.raises(InputError, match=r"--port.*4 feeds"):
        locate(shapes)
    assert any("there are 4 feeds" in note for note in locate(shapes, ENDS)[2])


def test_without_an_outline_the_board_ends_at_the_ports():
    assert any("there are 4 feeds" in note for note in locate([THROUGH, coupled_arm(45)], outline=None)[2])


def test_a_feed_in_a_corner_of_the_board_is_counted_once():
    branch = LineString([(10, 0), (10, 20), (1, 29)]).buffer(0.75, cap_style="flat")
    assert any("there are 3 feeds" in note for note in locate([THROUGH, branch], ENDS)[2])


def test_a_slanted_feed_takes_a_port_square_across_it():
    _, ports, notes = locate([THROUGH, coupled_arm(45)], [*ENDS, (0, 9.7), (30, 9.7)])
    assert [port.angle_deg for port in ports] == pytest.approx([180, 0, 135, 45], abs=1e-3)
    assert [port.width_mm for port in ports] == pytest.approx([1.5] * 4, abs=1e-5)
    assert not any("feeds" in note for note in notes)


def test_a_feed_with_an_end_of_no_known_shape_is_counted():
    spike = shapely.Polygon([(14, 0), (15.5, 0), (15.5, -4), (14.75, -6), (14, -4)])
    assert any("there are 3 feeds" in note for note in locate([THROUGH, spike])[2])


def test_ground_pads_and_a_stitched_rim_are_no_feeds():
    grounds = [box(x, y, x + 4, y + 2) for x in (0, 26) for y in (-4, 2)] + [box(0, 27, 30, 29)]
    assert locate([THROUGH, *grounds], ENDS, vias=shapely.MultiPoint([(1.5, 28), (28.5, 28)]))[2] == []


def test_a_third_connector_in_mid_board_is_a_question():
    pins = [pad(x, y, "ConnectorPad", f"J{k}") for k, (x, y) in enumerate([(0.6, 0), (29.4, 0), (15, 11.4)])]
    openings = shapely.union_all([pin.shape for pin in pins[:2]])
    with pytest.raises(InputError, match=r"3 feeds.*--port"):
        locate([THROUGH, box(14.25, 0, 15.75, 12)], pads=pins, openings=openings)


def test_three_like_pads_are_a_launch_and_round_ones_are_pins():
    launches = [pad(x, y, size=1.5) for x in (3, 27) for y in (-2.5, 0, 2.5)]
    pins = [Pad(x, y, Point(x, y).buffer(0.75)) for x in (3, 27) for y in (0, 2.5)]
    for pads in (launches, pins):
        shapes = [box(3, -0.75, 27, 0.75), *(p.shape for p in pads)]
        assert [port.y_mm for port in locate(shapes, outline=None, pads=pads)[1]] == [0, 0]
        assert not unnamed_parts(clean_copper(shapely.union_all(shapes)), PortEvidence(pads=pads))
