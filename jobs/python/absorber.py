"""A machine on a spring, with a tuned mass damper on top of it."""

MASS_RATIO = 0.05
FREQUENCIES = [0.5 + step / 1000 for step in range(1000)]  # Relative to the machine's own.


def amplification(frequency: float, tuning: float, damping: float) -> float:
    coupling = complex(tuning**2, 2 * damping * tuning * frequency)
    damper = MASS_RATIO * frequency**2 * coupling / (coupling - frequency**2)
    return 1 / abs(1 - frequency**2 - damper)


def peak(tuning: float, damping: float) -> float:
    """The machine's largest amplitude, relative to its deflection under a steady force."""
    return max(amplification(frequency, tuning, damping) for frequency in FREQUENCIES)
