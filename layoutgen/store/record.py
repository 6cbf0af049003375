"""`design.json`: what was designed, in enough detail to verify it again. Each key carries its unit."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field, PlainSerializer, PlainValidator, ValidationError

from layoutgen.board import Port
from layoutgen.errors import InputError
from layoutgen.network.demands import ports_misfit
from layoutgen.network.figures import Figures
from layoutgen.network.goal import GoalSummary
from layoutgen.network.verdict import Check, Verdict, failures, verdict_of
from layoutgen.optimise.runners_up import Option, runners_up_passage
from layoutgen.optimise.search import Step
from layoutgen.optimise.trials import Yield
from layoutgen.optimise.tuning import TuningSummary
from layoutgen.power.rating import Rating
from layoutgen.spec.load import spec_from_table
from layoutgen.spec.model import Spec
from layoutgen.spec.units import format_frequency
from layoutgen.store.board_record import BoardRecord, PlacedCell
from layoutgen.store.folder import DESIGN_FILE, changed_files, manifest
from layoutgen.store.migration import from_format_1, from_format_2
from layoutgen.textfile import read_text
from layoutgen.topologies import topology_of
from layoutgen.topologies.explanation import Explanation
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.record import Record
from layoutgen.topologies.tuned import TunedLayout
from layoutgen.writing import write_file

FORMAT = 3


def _as_spec(value: object) -> Spec:
    if isinstance(value, Spec):
        return value
    if not isinstance(value, dict):
        raise InputError("it must be a table")
    return spec_from_table(value)


class Design(Record):
    """The keys that are not named here are the topology's own description of its layout."""

    model_config = ConfigDict(extra="allow")

    format: int = FORMAT
    layoutgen: str
    passed: bool = False
    verdict: Verdict = "fail"
    spec: Annotated[Spec, PlainValidator(_as_spec), PlainSerializer(Spec.to_table)]
    family: str
    topology: str
    order: int
    parameters: dict[str, float]
    values: dict[str, float] = Field(default_factory=dict)  # of the parts that are dimensions, in ohm, nH or pF
    compensation: str
    accuracy: str
    goal: GoalSummary
    corrections: tuple[Step, ...]
    ports: tuple[Port, ...] = Field(min_length=1)
    cells: tuple[PlacedCell, ...]
    board: BoardRecord
    choices: tuple[str, ...] = ()
    choice: str | None = None  # the first of those
    options: tuple[Option, ...] = ()
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    verification_warnings: tuple[str, ...] = ()
    figures: dict[str, Figures] = Field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    yield_estimate: Yield | None = Field(default=None, serialization_alias="yield", validation_alias="yield")
    power: Rating | None = None
    tuning: TuningSummary | None = None
    files: dict[str, str] = Field(default_factory=dict)

    @property
    def stated(self) -> dict[str, float]:
        return self.parameters | self.values

    @property
    def layout(self) -> Layout:
        record = {"parameters": self.parameters, "values": self.values, "order": self.order, **(self.model_extra or {})}
        if "origin" in record:
            return TunedLayout.restore(topology_of(self.family), record, self.spec, self.goal)
        return topology_of(self.family).restore(record, self.spec, self.goal)

    def explain(self) -> Explanation:
        own = self.layout.explain()
        return replace(own, passages=[*own.passages, *[runners_up_passage(self.options)] * (len(self.options) > 1)])

    def headline(self) -> str:
        spec, explanation = self.spec, self.layout.explain()
        band = spec.band_in_words()
        if self.goal.edge_limits:
            edges = " and ".join(format_frequency(skirt.edge_hz) for skirt in self.goal.skirts)
            band = f"{self.goal.edge_name}{'s' * (len(self.goal.skirts) > 1)} at {edges}"
        return (
            f"{explanation.response}, {band}, {spec.filter.impedance:g} ohm, {explanation.topology};"
            f" er {spec.substrate.er:g}, {spec.substrate.height:g} mm;"
            f" board {self.board.length_mm:.1f} x {self.board.width_mm:.1f} mm"
        )

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True)

    def save(self, folder: Path) -> None:
        write_record(folder / DESIGN_FILE, self.to_json())


def load_design(folder: Path) -> Design:
    path = folder / DESIGN_FILE
    if not path.is_file():
        raise InputError(f"{folder} has no {DESIGN_FILE}; give a folder that `layoutgen build` wrote")
    table = _read(path)
    version = table.get("format") if isinstance(table, dict) else None
    if version not in (1, 2, FORMAT):
        newer = isinstance(version, int) and version > FORMAT
        advice = "upgrade layoutgen" if newer else "it is not a layoutgen design"
        raise InputError(f"{path} has format {version!r} and this release reads formats 1 to {FORMAT}; {advice}")
    try:
        table = from_format_1(table) if version == 1 else table
        design = Design.model_validate(from_format_2(table) if version < FORMAT else table)
        design.layout.record()
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path} is damaged at {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    if bool(design.goal.skirts) != design.spec.is_filter or not design.goal.on("return loss"):
        raise InputError(f"{path} is damaged at goal: it has no passband")
    if problem := ports_misfit(design.goal, design.spec, len(design.ports)):
        raise InputError(f"{path} is damaged at ports: {problem}")
    return design


def update_verdict(folder: Path, checks: Sequence[Check], staged: Path) -> None:
    """Stage a folder's record with a new verdict, beside the staged files that show it. Its format stays."""
    table = _read(folder / DESIGN_FILE)
    table |= {"passed": not failures(checks), "checks": [asdict(check) for check in checks]}
    listed = table.get("files", {})
    edited = changed_files(folder, listed)
    renewed = {name: digest for name, digest in manifest(staged).items() if name in listed and name not in edited}
    table["files"] = listed | renewed
    if "verdict" in table:
        table["verdict"] = verdict_of(checks)
    write_record(staged / DESIGN_FILE, table)


def _read(path: Path) -> Any:
    try:
        return json.loads(read_text(path, "design", 20_000_000))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None


def write_record(path: Path, table: dict[str, Any]) -> None:
    write_file(path, json.dumps(table, indent=1, ensure_ascii=False, allow_nan=False).encode() + b"\n")
