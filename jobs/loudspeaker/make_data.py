"""Prints measured.csv. Nothing was measured: this is the circuit's formula, with normal noise."""

import cmath
import math
import random

R_COIL, L_COIL, R_FRICTION, L_SUSPENSION, C_MASS = 6.2, 0.55e-3, 34.0, 21e-3, 430e-6

noise = random.Random(1)
print("Frequency (Hz),Magnitude (ohm),Error (ohm),Phase (deg)")
for step in range(61):
    hertz = float(f"{10 ** (1 + step / 20):.3g}")
    s = 2j * math.pi * hertz
    impedance = R_COIL + s * L_COIL + 1 / (1 / R_FRICTION + 1 / (s * L_SUSPENSION) + s * C_MASS)
    error = 0.01 * abs(impedance)
    magnitude = noise.gauss(abs(impedance), error)
    phase = noise.gauss(math.degrees(cmath.phase(impedance)), 0.5)
    print(f"{hertz:g},{magnitude:.3f},{error:.3f},{phase:.2f}")
