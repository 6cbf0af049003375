"""Holding a build's folder against the spec's design rules."""

from pathlib import Path

from layoutgen.checks.rules import rules
from layoutgen.checks.rules.readback import FabFiles, read_fab_files
from layoutgen.checks.rules.report import RuleCheck, RuleReport, Violation
from layoutgen.fab.connectors import Connector, choose_connector
from layoutgen.fab.floorplan import mask_clearance_mm
from layoutgen.fab.lands import LEAST_DAM_MM
from layoutgen.fab.launch import edge_exemption, ground_pads
from layoutgen.fab.layers import parts_paths
from layoutgen.spec.model import Spec

_SLIVER_MM = 0.075


def check_rules(folder: Path, spec: Spec) -> RuleReport:
    """Check the files in `folder/gerber`. One that is missing or unreadable is itself a violation."""
    has_parts = parts_paths(folder, spec.file_stem)[0].exists()
    files = read_fab_files(folder, spec.file_stem, spec.substrate.stack, has_parts)
    return apply_rules(files, spec, choose_connector(spec)[0])


def apply_rules(
    files: FabFiles, spec: Spec, connector: Connector | None, planes: rules.Planes | None = None
) -> RuleReport:
    """`planes` tell the filter from the launches. Without them, only copper that no hole grounds is RF copper."""
    limits = spec.board.rules
    exemption = edge_exemption(connector, spec)
    clamp_reach = ground_pads(connector, spec).outer / 1e3 if connector and exemption else None
    sliver = min(_SLIVER_MM, limits.min_width_mm, limits.min_space_mm)
    edge, mask = limits.min_edge_clearance_mm, mask_clearance_mm(spec)
    ring, pen = limits.min_annular_ring_mm, limits.min_legend_width_mm
    checks = [
        _check("files", "every layer present and readable", rules.readable(files)),
        _check("width", limits.min_width_mm, rules.width(files, limits.min_width_mm)),
        _check("space", limits.min_space_mm, rules.space(files, limits.min_space_mm)),
        _check("drill", limits.min_drill_mm, rules.drill(files, limits.min_drill_mm, connector is not None)),
        _check("annular ring", ring, rules.annular_ring(files, ring)),
        _check("copper to edge", edge, rules.copper_to_edge(files, edge, clamp_reach, planes)),
        _check("sliver", sliver, rules.slivers(files, sliver)),
        _check(
            "outline",
            f"closed, at most {limits.max_board_mm:g} mm a side",
            rules.closed_outline(files, limits.max_board_mm),
        ),
        _check("legend on copper", "clear of copper and mask openings", rules.legend_clear(files)),
        _check("legend width", pen, rules.legend_width(files, pen)),
    ]
    if not spec.substrate.mask:
        checks.append(_check("mask to RF copper", mask, rules.mask_off_rf(files, mask, planes)))
    elif planes:
        checks.append(_check("mask over the filter", mask, rules.mask_over_filter(files, mask, planes)))
    if files.parts:
        checks.append(_check("pads", "copper under each, and open to solder", rules.pads_to_solder(files)))
        checks.append(_check("courtyard", "no two overlap", rules.courtyards(files)))
        if spec.board.solder_mask:
            checks.append(_check("solder dam", LEAST_DAM_MM, rules.solder_dams(files, LEAST_DAM_MM)))
    return RuleReport(tuple(checks), exemption)


def _check(rule: str, limit: str | float, findings: rules.Findings) -> RuleCheck:
    violations = (
        Violation(rule, layer.name, round(where.x, 4), round(where.y, 4), message) for layer, where, message in findings
    )
    return RuleCheck(rule, limit if isinstance(limit, str) else f"at least {limit:g} mm", tuple(violations))
