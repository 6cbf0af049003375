"""Whether a fit can be relied on."""

from layoutgen.measured.choice import EXPLAINED_RMS
from layoutgen.measured.findings import BoardFit
from layoutgen.measured.measurement import Measurement
from layoutgen.measured.soundness import check_soundness
from layoutgen.network.verdict import Check

_MOST_DOUBT_OF_PARTS = 0.02  # of er, which is about what a laminate is known to
_UNEXPLAINED = (
    "the fit does not explain this board, so do not rely on the fitted values; look for a poor calibration,"
    " a bad joint, a lid, or another height or artwork than stated"
)


def check_fit(fit: BoardFit, measured: Measurement) -> tuple[list[Check], list[str]]:
    """The checks where there is no spec, and warnings of faults that lie outside the fitted band."""
    left = f"{fit.residual:.3f} RMS is left; at most {EXPLAINED_RMS[fit.fitted_to]} beyond the noise"
    faults = check_soundness(measured.within(fit.band_hz))
    elsewhere = [] if faults else [f"outside the fitted band, {fault.detail}" for fault in check_soundness(measured)]
    return [
        Check("fit", fit.explained, left if fit.explained else f"{_UNEXPLAINED} ({fit.objection})"),
        *faults,
    ], elsewhere


def reason_not_to_correct(fit: BoardFit, measured: Measurement) -> str | None:
    """Why the next board must not be designed on this fit, if it must not."""
    if not fit.explained:
        return f"{_UNEXPLAINED} ({fit.objection})"
    if check_soundness(measured.within(fit.band_hz)):
        return "the measurement is faulty where it was fitted, so the fitted values are no ground for a new spec"
    if not fit.landmarks:
        return "the measurement shows no -3 dB point, and without the skirt the fitted er is no ground for a new spec"
    if (doubt := dict(fit.er_doubts).get("parts", 0.0)) > _MOST_DOUBT_OF_PARTS * fit.er.value:
        return (
            f"the parts' tolerances move the response as much as a change of {doubt:.2f} in er, so no spec is corrected"
        )
    return None
