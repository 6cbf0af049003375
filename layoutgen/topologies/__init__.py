"""The circuits that can be built. Each subfolder that exports `TOPOLOGIES` adds some."""

import pkgutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from itertools import groupby

from layoutgen.errors import InputError
from layoutgen.spec import kinds
from layoutgen.spec.model import Spec
from layoutgen.topologies.scripted import Scripted
from layoutgen.topologies.topology import Topology


@cache
def _known() -> list[Topology]:
    folders = (import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__) if found.ispkg)
    return [topology for folder in folders for topology in getattr(folder, "TOPOLOGIES", ())]


@contextmanager
def registered(topology: Topology) -> Iterator[None]:
    """Add a topology from outside this folder, and let specs name it."""
    with ExitStack() as stack:
        for kind, names in topology.names.items():
            for name in names:
                stack.enter_context(kinds.registered(kind, name, topology.ports))
        _known().insert(0, topology)
        stack.callback(_known().remove, topology)
        yield


def topologies_for(spec: Spec) -> list[list[Topology]]:
    """Those that could build a spec, in groups that compete. The first group is the best suited.

    Those with parts are a group of their own, which comes first.
    """
    kind, name = spec.filter.kind, spec.filter.topology
    able = [topology for topology in _known() if kind in topology.names]
    able = [
        one
        for one in able
        if (one.preference(spec) > 0 if name == "auto" else {*name.split("+")} <= {*one.names[kind]})
    ]
    if spec.filter.zeros and not (able := [one for one in able if one.places_zeros]):
        raise InputError(f"topology {name} cannot place filter.zeros; use topology open-loop, or leave them out")
    able = [one for one in able if spec.parts or name != "auto" or not one.needs_parts]
    if not able and kind.endswith("-port"):
        raise InputError(f"`build` has no topology for a {kind}; draw it, and give it to layoutgen.tune_layout")
    if not able:
        raise InputError(f"this release builds no {kinds.in_full(kind)} with topology {name} for these bands")

    def rank(topology: Topology) -> tuple[bool, float]:
        return not topology.needs_parts, -topology.preference(spec)

    return [list(group) for _, group in groupby(sorted(able, key=rank), rank)]


def topology_of(family: str) -> Topology:
    for topology in (*_known(), Scripted()):
        if topology.family == family:
            return topology
    raise InputError(f"the family {family!r} is not known to this release; upgrade layoutgen")
