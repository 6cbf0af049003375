import json
import zipfile

import pytest
import shapely
from made_boards import EDGE, FR4, LINE, STUB, as_folder, as_zip, excellon, fab_files, gerber
from shapely import Point, affinity, box

from layoutgen import InputError, ReadOptions, Substrate
from layoutgen.artwork.board import archive
from layoutgen.artwork.board.roles import role_of_name
from layoutgen.board import Port, Via
from layoutgen.workflows.circuit import read_circuit

PORTS = [Port(0.3, 0, 1.5, 180), Port(29.7, 0, 1.5, 0)]
FENCE = [(3, 5), (7, 6), (9.5, -5), (21, -7), (26, 4)]
VIA_PADS = [("C,0.6", x, y, []) for x, y in FENCE]
FOUR_LAYERS = {
    "GeneralSpecs": {"LayerNumber": 4, "BoardThickness": 1.6, "Finish": "ENIG"},
    "MaterialStackup": [
        {"Type": "SolderMask", "Thickness": 0.015, "DielectricConstant": "3.3"},
        {"Type": "Copper", "Thickness": 0.04},
        {"Type": "Dielectric", "Thickness": 0.2, "DielectricConstant": "4.0", "LossTangent": "0.02"},
        {"Type": "Copper", "Thickness": 0.02},
        {"Type": "Dielectric", "Thickness": 0.6, "DielectricConstant": 4.8, "LossTangent": 0.02},
        {"Type": "Copper", "Thickness": 0.02},
        {"Type": "Dielectric", "Thickness": 0.2, "DielectricConstant": 4.0, "LossTangent": 0.02},
        {"Type": "Copper", "Thickness": 0.04},
    ],
}


@pytest.fixture
def read(tmp_path):
    def circuit(files, flags=FR4, **options):
        return read_circuit(as_zip(tmp_path / "order.zip", files), flags, ReadOptions(**options))

    return circuit


def said(circuit):
    return "\n".join(circuit.warnings)


def four_layers(first_inner):
    return fab_files(g1=gerber(*first_inner), g2=gerber(EDGE), gbrjob=json.dumps(FOUR_LAYERS))


@pytest.mark.parametrize(
    ("role", "names"),
    [
        (("copper", "top"), "a.GTL a.cmp a-F_Cu.gbr a-F.Cu.gbr copper_top.gbr a-CuTop.gbr a.toplayer.ger TOP.art"),
        (("copper", "bottom"), "a.gbl a.sol a-B_Cu.gbr Gerber_BottomLayer.gbr a.bottom.gbr a_Copper_Signal_Bot.gbr"),
        (("copper", "inner"), "a.G1 a.gp1 a-In2_Cu.gbr a.G2L a.GL3 Gerber_InnerLayer1.gbr copper_l2.gbr a_Inner1.gbr"),
        (
            ("mask", "top"),
            "a.gts a.stc a-F_Mask.gbr soldermask_top.gbr a.topmask.gbr a.topsoldermask.ger a-MaskTop.gbr",
        ),
        (("edge", ""), "a.gko a.GM1 a-Edge_Cuts.gbr profile.gbr a_BoardOutline.gbr a-EdgeCuts.gbr"),
        (
            ("other", ""),
            "a.gto a-F_Silkscreen.gbr silkscreen_top.gbr a-F_Fab.gbr a-F_Courtyard.gbr a.GM15 a_Pads_Top.gbr",
        ),
    ],
)
def test_the_usual_names_tell_the_layer(role, names):
    assert {name: role_of_name(name)[:2] for name in names.split()} == dict.fromkeys(names.split(), role)


def test_a_zip_and_its_folder_give_the_same_board(read, tmp_path):
    files = {**fab_files(LINE, STUB, vias=[(14.75, 6.5)]), "how to order.txt": "T1 is 0.3 mm", "__MACOSX/._a.gtl": "x"}
    for circuit in (read(files), read_circuit(as_folder(tmp_path / "a", files), FR4, ReadOptions())):
        assert (circuit.board.ports, circuit.board.vias) == (PORTS, [Via(14.75, 6.5, 0.3)])
        assert circuit.board.copper.equals(LINE | STUB) and circuit.board.outline.equals(EDGE)
        assert circuit.facts[0] == "circuit on filter.gtl, ground on filter.gbl (layer 2); 1 via to ground"
        assert circuit.facts[2:] == ["left out (not a Gerber, drill or stack file): how to order.txt"]


def test_the_project_s_name_is_no_part_of_a_layer_s(read):
    circuit = read({"no_mask_top-F_Cu.gbr": gerber(LINE), "no_mask_top-B_Cu.gbr": gerber(EDGE)})
    assert "ground on no_mask_top-B_Cu.gbr" in circuit.facts[0] and "no drill file" in said(circuit)


def test_attributes_and_the_job_file_overrule_names(read):
    marked = {"a.gbl": gerber(LINE, function="Copper,L1,Top"), "a.gtl": gerber(EDGE, function="Copper,L2,Bot")}
    job = {"FilesAttributes": [{"Path": "x/1.gbr", "FileFunction": "Copper,L1,Top"}]}
    assert read(marked).board.ports == PORTS
    assert read({"1.gbr": gerber(LINE), "2.gbl": gerber(EDGE), "a.gbrjob": json.dumps(job)}).board.ports == PORTS


@pytest.mark.parametrize(
    ("files", "name"),
    [
        ({"one.pho": gerber(LINE), "two.pho": gerber(EDGE)}, "one.pho"),
        (
            {"v1/a.gtl": gerber(STUB), "v1/a.gbl": gerber(STUB), "v2/a.gtl": gerber(LINE), "v2/a.gbl": gerber(EDGE)},
            "v2/a.gtl",
        ),
    ],
)
def test_an_unclear_top_layer_is_asked_for(read, files, name):
    with pytest.raises(InputError, match=f"--layer: .*{name}"):
        read(files)
    assert read(files, layer=name).board.ports == PORTS


def test_a_circuit_on_the_bottom_is_found(read):
    circuit = read(fab_files(EDGE, ground=LINE | STUB))
    assert circuit.board.ports == PORTS and "filter.gbl is solved" in said(circuit)


def test_the_ground_is_the_first_solid_layer_and_the_stack_reaches_to_it(read):
    near = read(four_layers([EDGE]), {}).board.substrate
    assert (near.height_mm, near.er, near.copper_mm, near.finish) == (0.2, 4.0, 0.04, "ENIG")
    far = read(four_layers([box(0, -10, 30, -4)]), {})
    assert (far.board.substrate.height_mm, far.board.substrate.loss_tangent) == (0.82, 0.02)
    assert far.board.substrate.er == pytest.approx(0.8 / (0.2 / 4.0 + 0.6 / 4.8), abs=1e-4)
    assert "unlike er" in said(far)


def test_a_negative_plane_is_solid_where_nothing_is_drawn(read):
    files = fab_files(gp1=gerber(Point(3, 8).buffer(1)), g2=gerber(EDGE), gbrjob=json.dumps(FOUR_LAYERS))
    assert read(files, {}).board.substrate.height_mm == 0.2


def test_flags_override_the_files(read):
    files = four_layers([EDGE])
    given = read(files, {"er": "4.2", "copper": "18um"}).board.substrate
    assert (given.er, given.copper_mm, given.height_mm, given.loss_tangent) == (4.2, 0.018, 0.2, 0.02)
    assert read(files, {"laminate": "RO4350B"}).board.substrate.loss_tangent < 0.005
    assert read(files, Substrate(3, 1)).board.substrate == Substrate(3, 1)
    assert read(files, {}, ground="3").board.substrate.height_mm == 0.82


def test_a_missing_stack_is_asked_for(read):
    with pytest.raises(InputError, match="give --height, with --er or --laminate"):
        read(fab_files(), {})
    job = json.dumps({"GeneralSpecs": {"LayerNumber": 2, "BoardThickness": 0.87}})
    assert read(fab_files(gbrjob=job), {"er": "4.4"}).board.substrate.height_mm == 0.8


def test_a_ground_that_steps_down_under_the_filter_is_refused_with_a_crop_that_works(read):
    files = four_layers([EDGE - box(6, -9, 24, 9)])
    with pytest.raises(InputError, match=r"filter.g1 lies under part.*--crop 6.000,-9.000,24.000,9.000"):
        read(files, {})
    cropped = read(files, {}, crop=(6, -9, 24, 9)).board
    assert [port.x_mm for port in cropped.ports] == [6, 24] and cropped.substrate.height_mm == 0.82


def test_a_sparse_hatch_over_a_plane_is_refused_with_advice_that_works(read):
    cells = [box(x + 0.2, y + 0.2, x + 1.8, y + 1.8) for x in range(0, 30, 2) for y in range(-9, 9, 2)]
    files = four_layers([EDGE - shapely.union_all(cells)])
    with pytest.raises(InputError, match=r"filter.g1 is hatched.*--ground 2 takes.*--ground 3 solves") as refusal:
        read(files, {})
    assert "--crop" not in str(refusal.value)
    assert [read(files, {}, ground=layer).board.substrate.height_mm for layer in "23"] == [0.2, 0.82]


def test_a_full_temporary_disk_is_not_blamed_on_the_zip(read, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("layoutgen.writing.prepare", full)
    with pytest.raises(InputError, match=r"temporary folder .*\(No space left on device\).*TMPDIR"):
        read(fab_files())


def test_a_slot_in_the_ground_is_refused_under_the_line_and_named_beside_it(read):
    crossing = fab_files(ground=EDGE - box(9, -4, 9.5, 4))
    with pytest.raises(InputError, match=r"crosses a gap in the ground.*\(9, .*--ground 2"):
        read(crossing)
    assert "crosses a gap" in said(read(crossing, ground="2"))
    assert "gap near the circuit, solved as solid: from (8, -2.5)" in said(
        read(fab_files(ground=EDGE - box(8, -2.5, 12, -2)))
    )
    assert "gap" not in said(read(fab_files(ground=EDGE - box(8, -9, 12, -8))))


def test_thermal_reliefs_of_a_connector_are_neither_ports_nor_circuit(read):
    pads = [box(x, y, x + 5, y + 1.5) for x in (0.3, 24.7) for y in (-5, 3.5)]
    pour = EDGE.buffer(-0.4)
    for pad in pads:
        spoke = box(pad.centroid.x - 0.25, pad.centroid.y - 1.5, pad.centroid.x + 0.25, pad.centroid.y + 1.5)
        pour = pour - pad.buffer(0.4) | pad | spoke
    vias = [(x, y) for x in (9, 15, 21) for y in (-2, 2)]
    circuit = read(
        fab_files(
            pour - LINE.buffer(0.4),
            LINE,
            ground=EDGE - box(1, 5, 5, 5.4),
            vias=vias,
            gts=gerber(*pads, box(0, -1, 5, 1), box(25, -1, 30, 1)),
        )
    )
    assert circuit.board.ports == PORTS and len(circuit.board.vias) == 6
    assert "gap" not in said(circuit)


def test_the_mask_comes_from_its_layer(read):
    windows = gerber(box(0, -2, 3, 2), box(27, -2, 30, 2))
    coated = read(fab_files(gts=windows))
    assert coated.board.substrate.mask_mm == 0.01 and coated.board.mask_openings.area == 24
    assert "--mask sets it" in said(coated)
    assert read(fab_files(gts=windows), {**FR4, "mask": "25um"}).board.substrate.mask_mm == 0.025
    assert read(fab_files(gts=windows), {**FR4, "mask": "0"}).board.substrate.mask_mm == 0
    assert read(fab_files(gts=gerber(EDGE))).board.substrate.mask_mm == 0


@pytest.mark.parametrize(("origin", "sense"), [((0, -10), 1), ((-41.3, 17.25), 1), ((0, 0), -1)])
def test_a_drill_file_with_another_origin_is_laid_on_the_pads(read, origin, sense):
    moved = [(x - origin[0], sense * (y - origin[1])) for x, y in FENCE]
    circuit = read(fab_files(vias=moved, flashes=VIA_PADS))
    assert [(via.x_mm, via.y_mm) for via in circuit.board.vias] == FENCE
    assert "another origin" in said(circuit)


def test_an_unstated_number_format_is_told_by_the_copper(read):
    hits = "".join(f"X{round(x / 25.4e-5)}Y{round(y / 25.4e-5)}\n" for x, y in FENCE[:3])
    circuit = read(fab_files(flashes=VIA_PADS, drl=f"%\nM48\nM72\nT01C0.0118\n%\nT01\n{hits}M30\n"))
    assert [(round(via.x_mm, 2), round(via.y_mm, 2)) for via in circuit.board.vias] == FENCE[:3]
    assert "2:5 digits" in said(circuit)


def test_holes_that_fit_nowhere_are_refused_and_the_flag_places_them(read):
    files = fab_files(vias=[(114.75, 56.5)])
    with pytest.raises(InputError, match=r"do not lie on the copper.*--drill-origin"):
        read(files)
    assert read(files, drill_origin=(-100, -50)).board.vias == [Via(14.75, 6.5, 0.3)]


def test_drill_data_may_be_gerber_and_a_plated_slot_is_a_row_of_vias(read):
    drawn = gerber(function="Plated,1,2,PTH", flashes=[("O,1.3X0.3", 14.75, 6.5, [])])
    vias = read(fab_files(drl=None, gbr=drawn)).board.vias
    assert [round(via.x_mm, 2) for via in vias] == [14.25, 14.75, 15.25]


def test_holes_that_are_not_vias_to_ground_are_named(read):
    files = fab_files(vias=[(14.75, 6.5)], ground=EDGE - Point(14.75, 6.5).buffer(0.6))
    circuit = read({**files, "filter-NPTH.drl": excellon([(8, 2), (2, 9)], 1.0)})
    assert circuit.board.vias == []
    assert "may join other layers): hole at (14.75, 6.5) mm" in said(circuit)
    assert "(near the circuit, but not modelled): unplated hole at (8, 2) mm\n" in said(circuit) + "\n"


def test_a_signal_that_dives_to_another_layer_is_refused(read):
    jumper = box(11, -0.5, 19, 0.5)
    files = fab_files(
        LINE - box(13, -1, 17, 1),
        vias=[(12, 0), (18, 0)],
        g1=gerber(EDGE - box(11.5, -0.4, 12.5, 0.4) - box(17.5, -0.4, 18.5, 0.4)),
        ground=jumper,
    )
    with pytest.raises(InputError, match=r"runs on through filter.gbl.*--port 0.300,0.000 --port 29.700,0.000"):
        read(files)
    assert "runs on through" in said(read(files, ports=[(0.3, 0), (29.7, 0)]))


def test_copper_far_from_the_circuit_is_left_out_and_a_chain_of_resonators_is_not(read):
    logo, chain = box(2, 8, 4, 9), [affinity.translate(box(10, -3, 20, -2), 0, -3 * k) for k in range(3)]
    circuit = read(fab_files(LINE, logo, *chain))
    assert circuit.left_out.equals(logo) and len(circuit.board.copper.geoms) == 4
    assert "left out (over 6.4 mm from the circuit): copper from (2, 8) mm to (4, 9) mm" in said(circuit)


def test_a_single_file_takes_its_vias_from_drill(tmp_path):
    folder = as_folder(tmp_path, fab_files(vias=[(14.75, 6.5)]))
    circuit = read_circuit(folder / "filter.gtl", FR4, ReadOptions(drill=folder / "filter.drl"))
    assert (circuit.board.vias, circuit.warnings) == ([Via(14.75, 6.5, 0.3)], [])


def test_names_in_a_zip_never_become_paths(read, tmp_path, monkeypatch):
    scratch = tmp_path / "deep" / "scratch"
    scratch.mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    files = {"../../a.gtl": gerber(LINE), f"{tmp_path}/a.gbl": gerber(EDGE), "..\\..\\a.drl": excellon([])}
    assert read(files).board.ports == PORTS
    assert {path.name for path in tmp_path.rglob("*")} == {"order.zip", "deep", "scratch"}


def test_a_zip_past_a_limit_is_refused_before_it_is_unpacked(read, monkeypatch):
    with pytest.raises(InputError, match="limit of 1,000 files"):
        read({f"{k}.gbr": "" for k in range(1001)})
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 1_000_000)
    monkeypatch.setattr(archive.shutil, "copyfileobj", lambda *_: pytest.fail("unpacked"))
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read({"a.gtl": "0" * 1_000_001})


def test_a_zip_that_understates_its_size_is_not_believed(tmp_path):
    path = as_zip(tmp_path / "a.zip", {"a.gtl": "0" * 1_000_000})
    path.write_bytes(path.read_bytes().replace((1_000_000).to_bytes(4, "little"), (10).to_bytes(4, "little")))
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_circuit(path, FR4, ReadOptions())


def test_other_faults_of_a_zip_are_named(read, tmp_path):
    with pytest.raises(InputError, match="Deflate"):
        read_circuit(as_zip(tmp_path / "b.zip", fab_files(), zipfile.ZIP_BZIP2), FR4, ReadOptions())
    with pytest.raises(InputError, match="no Gerber"):
        read({"readme.txt": "nothing"})
    with pytest.raises(InputError, match=r"'filter.gtl'.*truncated"):
        read(fab_files(gtl=gerber(LINE)[:-6]))
    assert read({"inner.zip": as_zip(tmp_path / "c.zip", fab_files()).read_bytes()}).board.ports == PORTS
