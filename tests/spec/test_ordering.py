"""From what a user types to the board that a fab sells."""

import json
import re
from datetime import date
from pathlib import Path

import pytest

from layoutgen.artwork.board.stack import Stack
from layoutgen.board.finish import FINISHES
from layoutgen.checks.stack import check_stack
from layoutgen.errors import InputError
from layoutgen.spec import rules
from layoutgen.spec.laminate_file import KEYS as LAMINATE_FILE_KEYS
from layoutgen.spec.laminates import laminates
from layoutgen.spec.load import load_spec, spec_from_table, spec_to_toml, with_overrides
from layoutgen.spec.offers import offers
from layoutgen.spec.stackups import stackups
from layoutgen.spec.stock import foil_warnings
from layoutgen.spec.substrate import resolve_substrate, stated_substrate
from layoutgen.workflows.board_substrate import board_substrate

MANUAL = Path(__file__).parents[2] / "docs" / "stack.md"
FILTER = '[filter]\norder = 5\ncutoff = "2 GHz"\nripple = "0.05 dB"\n'


def ordered(fab="generic", **keys):
    return load_spec(None, {"board.fab": fab} | {f"substrate.{key}": value for key, value in keys.items()})


def released_record():
    """As 1.0.0 stored a build on "0.8 mm" FR-4."""
    substrate = {"laminate": "FR-4", "er": 4.5, "height": "0.8 mm", "copper": "35 um", "loss_tangent": 0.02}
    substrate["roughness"] = "0 mm"
    section = {"order": 5, "cutoff": "2 GHz", "ripple": "0.05 dB"}
    return spec_from_table({"filter": section, "substrate": substrate, "board": {"fab": "jlcpcb", "finish": "ENIG"}})


@pytest.mark.parametrize(
    ("keys", "height", "finished"),
    [
        ({"laminate": "FR-4", "thickness": "0.8 mm"}, 0.73, 0.8),
        ({"laminate": "FR-4", "thickness": "1.6 mm", "copper": "2 oz"}, 1.46, 1.6),
        ({"laminate": "FR-4", "height": "0.4 mm"}, 0.33, 0.4),
        ({"laminate": "FR-4", "height": "62 mil"}, 1.53, 1.6),
        ({"laminate": "FR-4", "height": "1.51 mm"}, 1.51, 1.58),
        ({"laminate": "RO4350B", "thickness": "0.6 mm"}, 0.508, 0.6),
        ({"laminate": "RO4350B", "thickness": "20 mil"}, 0.508, 0.578),
        ({"er": 4.4, "height": "1.6 mm"}, 1.6, 1.67),
        ({"stackup": "jlc04161h-7628"}, 0.2104, 1.6),
        ({"stackup": "JLC04081H-7628"}, 0.2104, 0.8),
        ({"stackup": "OSH4"}, 0.1999, 1.6),
        ({"stackup": "JLC3313", "thickness": "0.8 mm"}, 0.0994, 0.8),
    ],
)
def test_the_dielectric_of_what_is_ordered(keys, height, finished):
    spec = ordered(**keys)
    assert (spec.substrate.physical().height_mm, spec.substrate.finished_mm) == (height, finished)
    assert spec_from_table(json.loads(json.dumps(spec.to_table()))) == spec


def test_only_a_build_takes_a_height_for_a_stock_board_and_it_says_so():
    assert "0.73 mm of dielectric" in ordered(laminate="FR-4", height="0.8 mm").warnings()[0]
    assert ordered(laminate="FR-4", thickness="0.8 mm").warnings() == []
    assert resolve_substrate("FR-4", height="0.8 mm").height_mm == 0.8
    assert stated_substrate({"laminate": "FR-4", "thickness": "0.8 mm"}).height_mm == 0.73
    variant = with_overrides(ordered(laminate="FR-4", thickness="1.6 mm"), {"substrate.height": "1.6 mm"})
    assert variant.substrate.height == 1.6


def test_a_stored_build_and_its_corrected_spec_keep_what_they_were_designed_on(tmp_path):
    stored = released_record()
    substrate = stored.substrate.physical()
    assert (substrate.height_mm, substrate.er, substrate.er_at_hz, substrate.finish) == (0.8, 4.5, None, None)
    (tmp_path / "next.toml").write_text(spec_to_toml(stored))
    again = load_spec(tmp_path / "next.toml").substrate
    assert (again.height, again.er, again.er_at, again.finished_mm, again.roughness) == (0.8, 4.5, None, 0.87, 0)


@pytest.mark.parametrize(
    "keys",
    [
        {"fab": "jlcpcb", "laminate": "FR-4", "height": "0.8 mm"},
        {"fab": "jlcpcb", "laminate": "FR-4", "thickness": "1 mm", "er": 4.6, "er_at": "1 GHz"},
        {"laminate": "RO4350B", "height": "10 mil", "mask": "20 um", "lid": "5 mm", "finish": "hasl"},
        {"stackup": "OSH4"},
    ],
)
def test_a_saved_spec_orders_the_same_board(tmp_path, keys):
    spec = ordered(**keys)
    (tmp_path / "saved.toml").write_text(spec_to_toml(spec))
    assert load_spec(tmp_path / "saved.toml") == spec


def test_a_laminate_brings_its_frequency_and_a_bare_er_is_constant():
    assert resolve_substrate("RO4350B").er_at_hz == 10e9
    assert resolve_substrate("RO4350B", er=3.7).er_at_hz is None
    assert resolve_substrate(er=3.7, er_at="2.5 GHz").er_at_hz == 2.5e9
    assert ordered(laminate="RO4350B", height="4 mil").substrate.er == pytest.approx(3.56)


@pytest.mark.parametrize(
    ("keys", "foil", "roughness_um"),
    [
        ({"laminate": "RO4350B"}, "standard", 2.8),
        ({"laminate": "RO3003"}, "standard", 2),
        ({"stackup": "JLC7628", "height": None}, "standard", 2),
        ({"laminate": "RO4350B", "foil": "LoPro"}, "low-profile", 1),
        ({"laminate": "RO4350B", "foil": "smooth"}, "smooth", 0),
        ({"laminate": "RO4350B", "foil": "rolled", "roughness": "0.5 um"}, "rolled", 0.5),
        ({"laminate": "RO4350B", "roughness": "0"}, None, 0),
        ({"laminate": "RO4350B", "copper": "0"}, None, 0),
        ({"er": 3, "foil": "rolled"}, "rolled", 0.3),
        ({"er": 3}, None, 0),
    ],
)
def test_the_foil_and_its_roughness(tmp_path, keys, foil, roughness_um):
    keys = {"height": "0.508 mm"} | keys
    spec = ordered(**keys)
    assert (spec.substrate.foil, 1e3 * spec.substrate.roughness) == (foil, pytest.approx(roughness_um))
    assert resolve_substrate(**keys).roughness_mm == spec.substrate.roughness
    (tmp_path / "saved.toml").write_text(spec_to_toml(spec))
    assert load_spec(tmp_path / "saved.toml") == spec_from_table(spec.to_table()) == spec


@pytest.mark.parametrize(
    ("built", "flags", "roughness_um"),
    [
        ({}, {"foil": "rolled"}, 0.3),
        ({}, {"laminate": "RO3003"}, 2),
        ({}, {"copper": "0"}, 0),
        ({}, {"er": 3.7}, 2.8),
        ({"roughness": "1.5 um"}, {"laminate": "RO3003"}, 1.5),
        ({"roughness": "0"}, {"foil": "standard"}, 2.8),
    ],
)
def test_a_flag_changes_the_roughness_of_a_stored_build(built, flags, roughness_um):
    stored = ordered(laminate="RO4350B", height="20 mil", **built)
    changed = with_overrides(stored, {f"substrate.{key}": value for key, value in flags.items()})
    assert 1e3 * changed.substrate.roughness == pytest.approx(roughness_um)


def test_a_foil_that_the_laminate_does_not_come_with_is_warned_of():
    assert "`verify --foil standard`" in foil_warnings(released_record().substrate)[0]
    assert "design er" in foil_warnings(ordered(laminate="RO4350B", foil="low-profile").substrate)[0]
    assert foil_warnings(ordered(laminate="RO4350B").substrate) == foil_warnings(ordered().substrate) == []


def test_a_fabs_spread_covers_its_stated_and_its_measured_boards():
    spec = ordered("jlcpcb", laminate="FR-4", thickness="0.8 mm")
    spread = spec.tolerances()
    assert all(abs(er - spec.substrate.er) <= spread.er + 1e-9 for er in (4.5, 4.78, 4.96))
    assert spread.height_mm == 0.1
    assert ordered("jlcpcb", laminate="FR-4", thickness="1.6 mm").tolerances().height_mm == 0.16
    own = {"board.rules": {"height_tolerance": "2 %"}, "substrate.laminate": "FR-4", "substrate.thickness": "1.6 mm"}
    assert load_spec(None, own).tolerances().height_mm == pytest.approx(0.0306)


@pytest.mark.parametrize("fab", ["jlcpcb", "pcbway", "oshpark"])
def test_the_default_finish_is_sold_and_modelled(fab):
    spec = ordered(fab, laminate="FR-4", thickness="1.6 mm")
    assert (spec.board.finish, spec.substrate.physical().finish, spec.warnings()) == ("ENIG", "ENIG", [])


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"stackup": "JLC7628"}, "JLC04161H-7628"),
        ({"stackup": "JLC7628", "thickness": "0.8 mm"}, "JLC04081H-7628"),
        ({"stackup": "JLC3313", "thickness": "1 mm"}, "JLC04101H-3313"),
        ({"stackup": "JLC7628", "copper": "2 oz"}, "JLC04162H-7628"),
        ({"stackup": "OSH4"}, "4 Layer Prototype Service"),
    ],
)
def test_a_stack_is_ordered_by_the_name_of_its_thickness_and_copper(keys, name):
    assert ordered(**keys).substrate.stack_to_order == name


def test_a_build_on_osh_parks_former_stack_fails_and_its_advice_gives_the_present_one():
    former = ordered(stackup="OSH4", height="0.17018 mm", er=3.66, copper="35 um")
    assert [check.passed for check in check_stack(former.substrate)] == [False]
    present = with_overrides(former, {"substrate.stackup": "OSH4"})
    assert (present.substrate.height, present.substrate.er, present.substrate.copper) == (0.1999, 3.61, 0.0432)
    assert check_stack(present.substrate) == present.warnings() == []


@pytest.mark.parametrize(("finish", "solved"), [("ENEPIG", "ENIG"), ("Hard gold", "ENIG"), ("carbon ink", None)])
def test_an_unknown_finish_in_a_boards_files_is_named(finish, solved):
    flags = {"laminate": "FR-4", "height": "1 mm"}
    stack = Stack((), "board.gbrjob", None, 2, finish)
    substrate, _, (warning,) = board_substrate(flags, stack, (1, 2), is_masked=False)
    assert substrate.finish == solved and finish in warning
    assert board_substrate(flags | {"finish": "OSP"}, stack, (1, 2), is_masked=False)[2] == []


def test_every_catalogue_entry_has_a_source_a_date_and_known_finishes():
    assert all(entry.source for entry in (*offers(), *stackups()))
    dates = [entry.gathered for entry in (*offers(), *stackups(), *laminates())]
    dates += [rules.rules_gathered(fab.name) for fab in rules.builtin_rules()]
    assert min(map(date.fromisoformat, dates)).year >= 2026
    assert {finish for offer in offers() for finish in offer.finishes} <= FINISHES.keys()


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"fab": "oshpark", "laminate": "FR-4", "thickness": "0.8 mm"}, "set thickness to one of 1.6 mm"),
        ({"fab": "jlcpcb", "laminate": "FR-4", "height": "0.21 mm"}, 'stackup = "JLC7628"'),
        ({"fab": "jlcpcb", "laminate": "RO4350B", "height": "10 mil"}, "its heights are 0.508, 0.762, 1.524"),
        ({"fab": "jlcpcb", "laminate": "FR-4", "thickness": "1 mm", "finish": "silver"}, "does not list the finish"),
        ({"fab": "oshpark", "laminate": "FR-4", "thickness": "1.6 mm", "copper": "18 um"}, "18 um copper"),
        ({"stackup": "JLC7628", "thickness": "1.4 mm"}, "not sold 1.4 mm thick"),
        ({"er": 4.4, "height": "0.8 mm"}, "give thickness in its place"),
        ({"finish": "customer's own"}, "not one that is modelled"),
        ({"finish": "ENEPIG"}, "'ENEPIG' is not one that is modelled, so the loss is that of ENIG"),
        ({"stackup": "OSH4", "copper": "1 oz"}, "it lists 43.2 um"),
        ({"mask_er": 3.3}, "does nothing without a mask"),
    ],
)
def test_what_is_not_sold_or_not_meant_gets_a_warning(keys, warning):
    assert [line for line in ordered(**keys).warnings() if warning in line]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"fab": "oshpark", "stackup": "JLC7628"}, "set board.fab to jlcpcb, or substrate.stackup to OSH4"),
        ({"stackup": "JLC7682"}, "did you mean 'JLC7628'"),
        ({"stackup": "JLC7628", "laminate": "RO4350B"}, "made of FR-4"),
        ({"stackup": "JLC7628", "height": "1.6 mm"}, "leaves no core"),
        ({"height": "0.8 mm", "thickness": "0.8 mm"}, "give only one of them"),
        ({"height": "0.2 mm", "thickness": "1.6 mm"}, "substrate.stackup for a four-layer board"),
        ({"thickness": "0.08 mm"}, "too little dielectric"),
        ({"lid": "0.06 mm"}, "all but touch the copper"),
        ({"mask": "20"}, "ambiguous without a unit"),
    ],
)
def test_a_board_that_cannot_be_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        ordered(**keys)


def test_a_flag_takes_the_place_of_what_it_contradicts(tmp_path):
    path = tmp_path / "spec.toml"
    path.write_text(f'{FILTER}[substrate]\nstackup = "JLC7628"\nlid = "4 mm"\n')
    assert load_spec(path).board.fab == "jlcpcb"
    other = load_spec(path, {"substrate.laminate": "RO4003C", "substrate.height": "20 mil", "substrate.lid": "none"})
    assert (other.substrate.stackup, other.substrate.er, other.substrate.lid) == (None, 3.55, None)


def test_a_laminate_file_lies_beside_the_spec_and_is_not_needed_once_stored(tmp_path):
    own, path = tmp_path / "laminate.toml", tmp_path / "spec.toml"
    own.write_text('base = "fr4"\ner = 4.82\ner_at = "2 GHz"\ner_tolerance = 0.03\nloss_tangent = 0.018\n')
    path.write_text(f'{FILTER}[substrate]\nlaminate = "laminate.toml"\nheight = "1.6 mm"\n[board]\nfab = "jlcpcb"\n')
    spec = load_spec(path)
    assert (spec.substrate.er, spec.substrate.er_at, spec.substrate.height) == (4.82, 2e9, 1.53)
    assert (spec.substrate.laminate, spec.tolerances().er) == ("FR-4", 0.03)
    assert resolve_substrate(str(own)).loss_tangent == 0.018
    own.write_text('er = 4.82\nroughness = "1.5 um"\n')
    assert [resolve_substrate(str(own), foil=foil).roughness_mm for foil in (None, "rolled")] == [0.0015, 0.0003]
    own.unlink()
    assert spec_from_table(spec.to_table()) == spec


@pytest.mark.parametrize(
    ("text", "cause"),
    [("loss_tangent = 0.02", "has no er"), ("er = 0.4", "er 0.4 is out of range"), ("er = 4\ner_att = 1", "'er_at'")],
)
def test_a_bad_laminate_file_is_named(tmp_path, text, cause):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=f"mine.toml.*{cause}"):
        resolve_substrate(str(tmp_path / "mine.toml"))


def test_the_manual_has_every_key_laminate_and_stack(tmp_path):
    manual = MANUAL.read_text(encoding="utf-8")
    keys = (*rules.KEYS, *LAMINATE_FILE_KEYS, *(stack.name for stack in stackups()))
    assert [key for key in keys if f"`{key}`" not in manual] == []
    assert [each.name for each in laminates() if f"| {each.name} | {each.er:.2f}" not in manual] == []
    board, laminate, shop = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    for name, text in (("spec", FILTER + board), ("laminate", laminate), ("shop", shop)):
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    assert load_spec(tmp_path / "spec.toml").warnings() == []
    assert resolve_substrate(str(tmp_path / "laminate.toml")).er == 4.82
    assert rules.find_rules("shop.toml", tmp_path).min_width_mm == 0.3
