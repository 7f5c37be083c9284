"""Drawdown around a pumped well in a confined aquifer, by Theis's solution."""

import math
from pathlib import Path

DISTANCES = (30, 120)  # Of the two observation wells, in metres.
MINUTES = (2, 5, 15, 45, 120, 480)
EULER = 0.5772156649015329


def well_function(u: float) -> float:
    if u > 20:  # The series would lose all its digits, and the sum is below 1e-10.
        return 0
    return -EULER - math.log(u) - sum((-u) ** k / (k * math.factorial(k)) for k in range(1, 90))


lines = Path("aquifer.in").read_text().splitlines()
transmissivity, storativity, rate = (float(line.split()[0]) for line in lines)
with Path("drawdown.out").open("w") as out:
    print("PUMPING TEST\n minutes      near       far", file=out)
    for minutes in MINUTES:
        spread = 4 * transmissivity * minutes / 1440 / storativity
        near, far = (
            rate / (4 * math.pi * transmissivity) * well_function(r * r / spread) for r in DISTANCES
        )
        print(f"{minutes:8} {near:9.6f} {far:9.6f}", file=out)
