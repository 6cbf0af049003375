"""The yield of a verified board, and what would raise it."""

from collections.abc import Callable
from dataclasses import replace

from layoutgen.checks.verification import Verification
from layoutgen.network.verdict import Check
from layoutgen.optimise.centring import AIMED_YIELD, is_centred
from layoutgen.optimise.trials import Trials, Yield, in_per_cent, run_trials
from layoutgen.optimise.variations import Sample, Variations
from layoutgen.store.record import Design

_TIGHTER = {
    "er": "`layoutgen coupon` measures a batch of laminate, which narrows it",
    "height": "if the fab holds the height closer, say so with --height-tolerance",
    "etch": "if the fab holds the widths closer, say so with --etch-tolerance",
    "copper": "if the fab holds the copper closer, say so with --copper-tolerance",
}


def with_yield(
    verification: Verification, progress: Callable[[str], None], known: Trials | None = None
) -> tuple[Verification, Trials | None]:
    """Artwork that already fails has no trials. `known` are those of the same solution, if there are any."""
    solved, design = verification.judged, verification.design
    if solved is None or not verification.passed:
        return verification, None
    spec, nominal, least = design.spec, solved.response, design.spec.filter.min_yield
    progress("Estimating the yield")
    sample = Sample(solved.board, spec.filter.impedance, spec.tolerances(), design.ports)
    trials = known or run_trials(Variations(sample, nominal, design.goal, solved.extractor), solved.extractor.density)
    estimate = replace(trials.summary, advice=_advice(trials.summary, design))
    share, checks, warnings = in_per_cent(estimate.within_spec), [], []
    if least:
        passing = round(estimate.within_spec * estimate.trials)
        detail = f"{passing} of {estimate.trials} simulated boards; at least {100 * least:g} %"
        checks.append(Check("yield", estimate.within_spec >= least, detail))
    elif is_centred(spec) and estimate.within_spec < AIMED_YIELD:
        warnings.append(
            f"the design aims at a yield of {100 * AIMED_YIELD:g} %, and the best that it found has {share}"
        )
    return verification.with_findings(checks, warnings), replace(trials, summary=estimate)


def _advice(estimate: Yield, design: Design) -> str | None:
    """A guard band is advised only where it is untried, and nothing can stand in its way."""
    if estimate.matters_most is None or estimate.within_spec >= (design.spec.filter.min_yield or 0.9):
        return None
    goal, untried = design.goal, not is_centred(design.spec) and not design.goal.guard_band
    missed = {limit.quantity for limit in goal.limits if limit.name in estimate.failures}
    if untried and goal.edge_name == "ripple edge" and not goal.on("rejection") and "insertion loss" not in missed:
        return "--guard-band auto leaves room for it"
    return _TIGHTER.get(estimate.matters_most)
