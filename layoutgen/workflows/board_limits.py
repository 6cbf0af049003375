"""The limits that a handed-in board is tuned to. They need no kind of circuit and no topology."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from layoutgen.board import Board
from layoutgen.errors import InputError
from layoutgen.network.demands import goal_for, ports_misfit
from layoutgen.network.goal import Goal
from layoutgen.spec import kinds
from layoutgen.spec.filter_table import parse_kind
from layoutgen.spec.keys import tables_of
from layoutgen.spec.laminate_file import is_laminate_file, laminate_path
from layoutgen.spec.load import spec_from_table, stated_table
from layoutgen.spec.model import Spec
from layoutgen.spec.units import parse_impedance
from layoutgen.workflows.tune_request import TuneRequest

_ANY_KIND = "circuit"
_EDGES = {"cutoff", "centre", "center"}
_HEEDED = {
    "filter": {"kind", "response", "bandwidth", "cutoff_at", "ripple", "return_loss", "impedance", *_EDGES}
    | {"ways", "split", "coupling"},
    "board": {"fab", "rules", "finish", "etch_compensation"},
    "parts": {"series"},
    "tolerance": set[str](),
}


@dataclass(frozen=True)
class BoardLimits:
    """`table` has the form of a spec file. Files that it names are looked for in `folder`."""

    table: Mapping[str, Any]
    folder: Path

    @classmethod
    def of(cls, request: TuneRequest) -> Self:
        is_filed = request.limits and not request.keys.get("board.fab")
        table = stated_table(request.limits, request.keys)
        if request.limits and is_laminate_file(laminate := table.get("substrate", {}).get("laminate")):
            table["substrate"]["laminate"] = str(laminate_path(laminate, request.limits.parent))
        return cls(table, request.limits.parent if request.limits and is_filed else Path())

    @property
    def are_given(self) -> bool:
        return any(self.table.get(name) for name in ("passband", "stopband", "limit")) or self._has_edges

    @property
    def substrate_flags(self) -> dict[str, object]:
        finish = self.table.get("board", {}).get("finish")
        return ({"finish": finish} if finish else {}) | dict(self.table.get("substrate", {}))

    @property
    def impedance(self) -> float:
        return parse_impedance(self.table.get("filter", {}).get("impedance", 50), "filter.impedance")

    def warnings(self) -> list[str]:
        idle = [
            f"{name}.{key}"
            for name, heeded in _HEEDED.items()
            for key in self.table.get(name) or ()
            if key not in heeded
        ]
        idle = [key for key in idle if key != "filter.topology" or not self._is_a_coupler]
        return [f"not used, since the board is already drawn: {', '.join(idle)}"] * bool(idle)

    def for_board(self, board: Board) -> tuple[Spec, Goal]:
        """The spec is only a carrier of the impedance, the fab and the substrate. The goal has just what was asked."""
        wanted, fab = (
            {key: value for key, value in self.table.get(name, {}).items() if key in _HEEDED[name]}
            for name in ("filter", "board")
        )
        passbands = [dict(band) for band in tables_of(self.table, "passband")]
        is_matched = self._has_edges or any({"return_loss", "ripple"} & one.keys() for one in (wanted, *passbands))
        if not is_matched and not all(band.keys() - {"from", "to", "port"} for band in passbands):
            raise InputError("a passband needs a return_loss (--return-loss) or an insertion_loss (--insertion-loss)")
        if self._has_edges:
            wanted = {"kind": "lowpass" if "cutoff" in wanted else "bandpass", "order": 3} | wanted
        elif parse_kind(wanted) not in ("divider", "coupler", "diplexer"):
            wanted["kind"] = _ANY_KIND
        elif self._is_a_coupler:  # its topology tells its phases
            wanted["topology"] = self.table["filter"].get("topology")
        if not is_matched:  # a spec must have a matched band; this one is too high to be in any other's way
            passbands = [band | {"return_loss": "10 dB"} for band in passbands]
            if not passbands:
                wanted = {key: wanted[key] for key in wanted.keys() & {"impedance"}} | {"kind": _ANY_KIND}
                passbands = [{"from": "999 GHz", "to": "1000 GHz", "return_loss": "10 dB"}]
        own = board.substrate
        substrate = {"er": own.er, "height": f"{own.height_mm} mm", "copper": f"{own.copper_mm} mm"}
        table = {name: self.table[name] for name in ("stopband", "limit") if name in self.table}
        table |= {"filter": wanted, "passband": passbands, "board": fab, "substrate": substrate}
        if board.parts and (series := (self.table.get("parts") or {}).get("series")):
            table["parts"] = {"series": series}
        ports = len(board.ports)
        if not 2 <= ports <= kinds.MOST_PORTS:
            raise InputError(f"the board has {ports} ports; from 2 to {kinds.MOST_PORTS} can be tuned")
        with nullcontext() if self._has_edges else kinds.registered(_ANY_KIND, "handed-in", ports):
            spec = spec_from_table(table, self.folder)
            goal = goal_for(spec)
            if problem := ports_misfit(goal, spec, ports):
                raise InputError(problem)
        if is_matched and ports == 2 and len(spec.passbands) == 1 and spec.stopbands and not goal.skirts:
            # It is a filter, so its edges are reported and its sweep is fine about them.
            kind = "bandpass" if spec.passbands[0].start else "lowpass"
            goal = replace(
                goal, skirts=goal_for(spec_from_table(table | {"filter": wanted | {"kind": kind}}, self.folder)).skirts
            )
        unasked = [] if is_matched else goal.on("return loss")
        limits = tuple(limit for limit in goal.limits if limit not in unasked)
        # The report should show what lies beyond the last limit, as the other skirt of a peak.
        top_hz = goal.top_hz if is_matched else 1.25 * max((limit.band_hz[1] for limit in limits), default=1e9)
        return spec, replace(goal, limits=limits, top_hz=top_hz)

    @property
    def _is_a_coupler(self) -> bool:
        return parse_kind(self.table.get("filter", {})) == "coupler"

    @property
    def _has_edges(self) -> bool:
        return bool(_EDGES & self.table.get("filter", {}).keys())
