import re
from pathlib import Path

import pytest

from layoutgen.errors import InputError
from layoutgen.spec import rules
from layoutgen.spec.keys import TABLE_KEYS
from layoutgen.spec.laminates import laminates
from layoutgen.spec.load import load_spec, spec_to_toml, template_text

DOCS = Path(__file__).parents[2] / "docs"
PLAIN = """\
[filter]
order = 7
cutoff = "2 GHz"
ripple = "0.05 dB"
[substrate]
er = 2.2
height = "0.7874 mm"
loss_tangent = 0.0009
"""


@pytest.fixture
def load(tmp_path):
    def load_text(text, overrides=None, encoding="utf-8"):
        (tmp_path / "spec.toml").write_bytes(text.encode(encoding))
        return load_spec(tmp_path / "spec.toml", overrides)

    return load_text


def test_no_spec_is_the_reference_design(load):
    assert load(PLAIN) == load_spec()


def test_the_templates_commented_keys_all_work(load):
    spec = load(re.sub(r"^# (?=\w+ = |\[)", "", template_text(), flags=re.MULTILINE))
    assert (spec.filter.min_yield, spec.filter.cutoff, spec.tolerances().er) == (0.9, 2e9, 0.02)


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        ('"2 GHz"', "2 GHz"),
        ('"2 GHz"', "2GHz  # the edge"),
        ('"2 GHz"', "“2 GHz”"),
        ('"2 GHz"', "‘2 GHz’ # it’s the edge"),
        ('"2 GHz"', "2e9"),
        ('"0.7874 mm"', '0.031"'),
        ('"0.05 dB"', "-0.05 dB"),
        ("2.2", "2,2"),
        ("0.0009\n", ".0009"),
        (" = ", "\u00a0=\u00a0"),
        ("\n", "\r\n"),
    ],
)
def test_toml_as_people_type_it(load, plain, typed):
    assert load(PLAIN.replace(plain, typed)) == load_spec()


@pytest.mark.parametrize(
    ("plain", "typed", "cause"),
    [
        ("cutoff =", "cutof =", r"'cutof' in \[filter\]; did you mean 'cutoff'"),
        ("height =", "h =", "did you mean 'height'"),
        ("[filter]", "[Filter]", "did you mean 'filter'"),
        ("[substrate]\n", "", r"'er' in \[filter\]; it belongs in \[substrate\]"),
        ("[filter]\n", "", r"it belongs in \[filter\]"),
        ("er = 2.2", 'er = 2.2\nname = "x"', "belongs at the top"),
        ("[filter]", "[[filter]]", "must be one table"),
        ('cutoff = "2 GHz"', "", "filter.cutoff is missing"),
        ('height = "0.7874 mm"', "", "substrate.height is missing"),
        ("er = 2.2", "", "substrate.er is missing.*laminate"),
        ("order = 7", "", r"filter.order is missing.*\[stopband\]"),
        ("order = 7", "order = 7\norder = 9", "line 3: 'order = 9' repeats"),
        ('"2 GHz"', '"2 GHz', "line 3.*not valid TOML"),
        ('"2 GHz"', "'2 GHz", "line 3.*not valid TOML"),
        ("order = 7", "order: 7", "line 2.*not valid TOML"),
        ("order = 7", "order = " + "[" * 5000, "not valid TOML"),
        ('"2 GHz"', "2,400 MHz", "ambiguous"),
        (PLAIN, "# nothing\n", "is empty"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_in_a_file_is_named(load, plain, typed, cause):
    with pytest.raises(InputError, match=cause):
        load(PLAIN.replace(plain, typed))


def test_a_missing_loss_tangent_is_zero_with_a_warning(load):
    spec = load(PLAIN.replace("loss_tangent = 0.0009", ""))
    assert spec == load_spec(overrides={"substrate.loss_tangent": 0})
    assert "lossless" in spec.warnings()[0]


def test_a_laminate_flag_replaces_the_files_figures_and_an_er_flag_keeps_its_name(load):
    assert load(PLAIN, {"substrate.laminate": "4350"}).substrate.er == 3.66
    on_laminate = PLAIN.replace("er = 2.2", 'laminate = "4350"').replace("loss_tangent = 0.0009", "")
    substrate = load(on_laminate, {"substrate.er": "3.7"}).substrate
    assert (substrate.laminate, substrate.er, substrate.loss_tangent) == ("RO4350B", 3.7, 0.0037)


def test_a_korean_windows_file_is_read_and_the_guess_is_reported(load):
    text = 'name = "저역 필터"\n' + PLAIN.replace("[substrate]", 'impedance = "75 Ω"\n[substrate]\ncopper = "17 μm"')
    spec = load(text, encoding="cp949")
    assert (spec.name, spec.filter.impedance, spec.substrate.copper) == ("저역 필터", 75, 0.017)
    assert "cp949" in spec.warnings()[0]


def test_a_name_in_an_unrecognised_code_page_gets_a_warning(load):
    assert "save it as UTF-8" in load(f'name = "Фильтр"\n{PLAIN}', encoding="cp1251").warnings()[0]


def test_a_written_spec_leaves_out_what_says_nothing():
    text = spec_to_toml(load_spec(overrides={"substrate.laminate": "5880"}))
    assert 'cutoff = "2 GHz"' in text
    assert not re.search(r"rules|tolerance|guard_band|loss_tangent", text)


def test_the_manual_has_every_key_and_laminate():
    manual = "".join((DOCS / page).read_text(encoding="utf-8") for page in ("spec.md", "stack.md"))
    keys = {key for keys in (*TABLE_KEYS.values(), rules.KEYS) for key in keys}
    assert [key for key in keys if f"`{key}`" not in manual] == []
    assert [each.name for each in laminates() if f"| {each.name} | {each.er:.2f}" not in manual] == []


def test_the_manuals_examples_load(load):
    manual = "".join((DOCS / page).read_text(encoding="utf-8") for page in ("guide.md", "spec.md"))
    examples = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert [load(text).warnings() for text in examples] == [[], []]
