"""The kinds of circuit and their topologies, by the names that a spec may use."""

from collections.abc import Iterator
from contextlib import contextmanager

from layoutgen.spec.words import choose, spellings

Aliases = dict[str, tuple[str, ...]]

KINDS: Aliases = {
    "lowpass": ("lpf", "lp"),
    "highpass": ("hpf", "hp"),
    "bandpass": ("bpf", "bp"),
    "bandstop": ("bsf", "bs", "notch", "band reject"),
    "divider": ("divider", "power divider", "power splitter", "combiner"),
    "coupler": ("coupler", "directional coupler", "hybrid"),
    "diplexer": (),
}
FILTERS = ("lowpass", "highpass", "bandpass", "bandstop")
PORTS = dict.fromkeys(FILTERS, 2) | {"divider": 3, "coupler": 4, "diplexer": 3}  # a divider may have more ways
BUILT_KINDS = tuple(PORTS)
MOST_PORTS = 9  # a path has one digit for each end
KINDS_IN_WORDS = {"lowpass": "low-pass", "highpass": "high-pass", "bandpass": "band-pass", "bandstop": "band-stop"}
_OPEN_STUBS = ("stubs", "open stub", "open stubs", "single stub")
_SHORTED_STUBS = ("shorted stubs", "short stub", "short circuited stub", "short circuited stubs")
TOPOLOGIES: dict[str, Aliases] = {
    "lowpass": {
        "stub": _OPEN_STUBS,
        "double-stub": ("double stubs", "cross"),
        "stepped": ("stepped impedance", "step", "hi-lo", "high-low"),
        "radial": ("radial stub", "radial stubs", "fan"),
    },
    "highpass": {"shorted-stub": _SHORTED_STUBS},
    "bandpass": {
        "hairpin": (),
        "edge-coupled": ("parallel coupled", "coupled line", "coupled lines"),
        "interdigital": (),
        "open-loop": ("open loops", "cross coupled", "square open loop"),
        "shorted-stub": _SHORTED_STUBS,
    },
    "bandstop": {"stub": _OPEN_STUBS, "coupled": ("coupled resonator", "coupled resonators")},
    "divider": {"wilkinson": ()},
    "coupler": {
        "coupled-line": ("coupled lines", "edge coupled"),
        "branch-line": ("quadrature hybrid",),
        "rat-race": ("ring", "hybrid ring"),
    },
}
# Those with chip inductors or capacitors, and the kinds that each builds.
WITH_PARTS = {"lumped": FILTERS, "semi-lumped": ("lowpass", "highpass"), "combline": ("bandpass",)}
for _name, _kinds in WITH_PARTS.items():
    for _kind in _kinds:
        TOPOLOGIES[_kind][_name] = {"lumped": ("LC", "lumped element"), "combline": ("comb",)}.get(_name, ())
# A diplexer names its two filters' topologies, such as "stub+hairpin", or one for both.
TOPOLOGIES["diplexer"] = {name: others for kind in FILTERS for name, others in TOPOLOGIES[kind].items()}
# Any circuit that a user draws, which has limits but no topology of ours.
for _ports in range(2, MOST_PORTS + 1):
    KINDS[f"{_ports}-port"], PORTS[f"{_ports}-port"], TOPOLOGIES[f"{_ports}-port"] = (), _ports, {}


def parse_topology(value: object, kind: str) -> str:
    known, each = (
        spellings(TOPOLOGIES[kind] | {"auto": ()}),
        str(value).split("+", 1) if kind == "diplexer" else [value],
    )
    return "+".join(dict.fromkeys(choose(one, "filter.topology", known, f" for a {in_full(kind)}") for one in each))


def in_full(kind: str) -> str:
    return f"{kind} filter" if kind in FILTERS else kind


@contextmanager
def registered(kind: str, topology: str, ports: int = 2) -> Iterator[None]:
    """Let specs name a topology from outside, and its kind if that is new. All of one kind have as many ports."""
    if not 2 <= ports <= MOST_PORTS or ports != PORTS.get(kind, ports):
        raise ValueError(f"a {in_full(kind)} has {PORTS.get(kind, f'2 to {MOST_PORTS}')} ports, and not {ports}")
    known = TOPOLOGIES.get(kind)
    KINDS.setdefault(kind, ())
    TOPOLOGIES[kind], PORTS[kind] = {topology: ()} | (known or {}), ports
    try:
        yield
    finally:
        if known:
            TOPOLOGIES[kind] = known
        else:
            del KINDS[kind], TOPOLOGIES[kind], PORTS[kind]
