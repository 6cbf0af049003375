"""From the voltages and currents on the feeds to S-parameters at the ports' planes."""

from collections.abc import Sequence

import numpy as np


def at_reference_plane(
    distances: np.ndarray, voltages: np.ndarray, currents: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Voltage and inward current at distance 0, each [frequency].

    `voltages[frequency, probe]` are at `distances`, and `currents` midway between them. The line's
    constants come from these same samples, so it is the feed as meshed that is removed.
    """
    if voltages.shape[1] == 1:
        # A source that is spread along a part goes with the mean of the current there.
        return voltages[:, 0], np.average(currents, axis=1, weights=np.diff(distances))
    midway = (distances[1:] + distances[:-1]) / 2
    series = _fitted_ratio(np.diff(voltages) / np.diff(distances), currents)
    shunt = _fitted_ratio(np.diff(currents) / np.diff(midway), voltages[:, 1:-1])
    gamma = np.sqrt(series * shunt)

    def sinh_over_gamma(length: np.ndarray) -> np.ndarray:
        return length * np.sinc(1j * gamma * length / np.pi)

    # The telegrapher's equations make the mean of each kind of probe linear in the two unknowns.
    a = np.cosh(gamma * distances).mean(axis=1)
    b = (series * sinh_over_gamma(distances)).mean(axis=1)
    c = (shunt * sinh_over_gamma(midway)).mean(axis=1)
    d = np.cosh(gamma * midway).mean(axis=1)
    voltage, current = voltages.mean(axis=1), currents.mean(axis=1)
    determinant = a * d - b * c
    return (d * voltage - b * current) / determinant, (a * current - c * voltage) / determinant


def scattering_matrix(incident: np.ndarray, reflected: np.ndarray, driven: Sequence[int]) -> np.ndarray:
    """S from waves [frequency, port, run], where run k drove port `driven[k]`.

    Entries between two undriven ports are NaN. The others follow by reciprocity, and are off by up
    to the wave that comes back into an undriven port.
    """
    count = incident.shape[1]
    known, idle = np.array(driven), np.setdiff1d(np.arange(count), driven)
    per_drive = np.linalg.inv(incident[:, known])
    columns = reflected @ per_drive
    from_idle = columns[:, idle].transpose(0, 2, 1)
    columns[:, known] -= from_idle @ incident[:, idle] @ per_drive
    s = np.full((len(incident), count, count), np.nan, dtype=complex)
    s[:, :, known] = columns
    s[:, known[:, None], idle] = from_idle
    return s


def _fitted_ratio(numerators: np.ndarray, denominators: np.ndarray) -> np.ndarray:
    """The least-squares ratio in each row, as a column."""
    weight = np.maximum((abs(denominators) ** 2).sum(axis=1, keepdims=True), 1e-300)
    return (numerators * denominators.conj()).sum(axis=1, keepdims=True) / weight
