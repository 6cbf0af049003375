"""What a build or a verification found, for programs and for the command line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from layoutgen.errors import InputError
from layoutgen.network.figures import Figures
from layoutgen.network.goal import GoalSummary
from layoutgen.network.verdict import Check, Verdict, failures, verdict_of

if TYPE_CHECKING:
    import skrf
    from matplotlib.axes import Axes

    from layoutgen.checks.verification import Verification
    from layoutgen.measured.fit import BoardFit
    from layoutgen.network.response import Response
    from layoutgen.optimise.trials import Yield
    from layoutgen.optimise.tuning import TuningSummary
    from layoutgen.power.rating import Rating
    from layoutgen.report.content import Content


@dataclass(frozen=True, repr=False)
class Result:
    """`figures` is by source: "ladder", "lossy", "circuit", "layout", "board", and on demand "openems" or "measured".

    `response` is the field solution that was judged, and `content` what the result draws of itself.
    """

    name: str
    checks: tuple[Check, ...]
    figures: dict[str, Figures]
    files: tuple[Path, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    goal: GoalSummary | None = None
    yield_estimate: Yield | None = None
    fit: BoardFit | None = None
    power: Rating | None = None
    tuning: TuningSummary | None = None
    response: Response | None = field(default=None, compare=False)
    content: Content | None = field(default=None, compare=False)

    @property
    def passed(self) -> bool:
        return not failures(self.checks)

    @property
    def verdict(self) -> Verdict:
        """One of "pass", "fail", or "incomplete" where nothing failed but something could not be judged."""
        return verdict_of(self.checks)

    @property
    def network(self) -> skrf.Network:
        """The response that was judged: the whole board's if it has connectors. Each is a copy of its own."""
        import skrf

        response = self._solved()
        return skrf.Network(frequency=response.frequency.copy(), s=response.s.copy(), z0=response.z0, name=self.name)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw `network` in dB with its limits, on these Matplotlib axes or on a new figure's, and return them."""
        from layoutgen.report.plot import plot_response

        return plot_response(self._solved(), self.content, f"{self.name}: {self.verdict}", ax)

    def _solved(self) -> Response:
        if self.response is None:
            raise InputError(f"the result {self.name!r} has no response, as no board was solved for it; see its checks")
        return self.response

    def __repr__(self) -> str:
        failed = ", ".join(check.name for check in failures(self.checks))
        counts = {"check": self.checks, "warning": self.warnings, "file": self.files}
        counted = ", ".join(f"{len(items)} {word}{'s' * (len(items) != 1)}" for word, items in counts.items())
        return f"<Result {self.name!r}: {self.verdict}{f' on {failed}' * bool(failed)}; {counted}>"

    def _repr_html_(self) -> str:
        from layoutgen.report.notebook import notebook_html

        return notebook_html(self.name, self.checks, self.warnings, self.content)

    def _repr_png_(self) -> bytes | None:
        from layoutgen.report.notebook import picture_png

        return picture_png(self.content) if self.content else None

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        table = {
            "name": self.name,
            "passed": self.passed,
            "verdict": self.verdict,
            "checks": [{"name": one.name, "passed": one.passed, "detail": one.detail} for one in self.checks],
            "figures": {name: asdict(figures) for name, figures in self.figures.items()},
            "goal": self.goal and asdict(self.goal),
            "yield": self.yield_estimate and asdict(self.yield_estimate),
            "power": self.power and asdict(self.power),
            "files": [str(path) for path in self.files],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }
        table |= {"tuning": asdict(self.tuning)} if self.tuning else {}
        return table | ({"fitted_er": self.fit.er.value, "fit": asdict(self.fit)} if self.fit else {})


def summarise(
    verification: Verification,
    files: Sequence[Path],
    warnings: Sequence[str] = (),
    yield_estimate: Yield | None = None,
    fit: BoardFit | None = None,
) -> Result:
    from layoutgen.workflows.evidence import brief_content

    design = verification.design
    return Result(
        design.spec.name,
        tuple(verification.checks),
        verification.figures,
        tuple(files),
        (*design.warnings, *verification.warnings, *warnings),
        (design.headline(), *design.notes, f"solved with {design.spec.substrate.copper_in_words()}"),
        design.goal,
        yield_estimate,
        fit,
        verification.power,
        response=verification.judged.response if verification.judged else None,
        content=brief_content(verification),
    )
