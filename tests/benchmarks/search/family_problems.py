"""Problems from outside BBOB, each with a start: CUTEst's, through S2MPJ, and CEC 2022's."""

from __future__ import annotations

import math
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import ioh
import numpy as np
from optiprofiler.problem_libs.s2mpj import s2mpj_load
from scipy import optimize

from problems import Vector
from runs import Trace, cached

# A checksum of its name put each CUTEst problem in one half or the other, and these are even
# selections. hjmad's constants were chosen on the first half. The numbers are CEC 2022's functions.
TUNED = {
    "smooth": """
        BARD BIGGS6 BROYDNBDLS CHNRSNBM CLIFF CUBE DEGTRID2 DENSCHNB DENSCHNE DEVGLA2B DIAGIQE
        DIAGPQE DQRTIC EGGCRATE ENGVAL1 EXPLIN2 FLETCBV2 FLETCHCR GENHUMPS HART6 HATFLDD
        HATFLDFLS HIMMELBB HIMMELBG HS3MOD INTEQNELS LEVYMONT10 LEVYMONT7 LEVYMONT LOGROS
        MANCINO MGH09LS MGH17LS MISRA1BLS MOREBV NONCVXUN OSCIGRAD PENALTY2 PSPDOC QUARTC
        ROSENBR S368 SCURLY10 SINQUAD SPARSINE SSCOSINE TRIDIA TRIGON2B VIBRBEAM""",
    "inequalities": """
        AVGASA CANTILVR CB3 GIGOMEZ1 HIMMELP2 HIMMELP4 HIMMELP6 HS104 HS113 HS16 HS20 HS23 HS29
        HS35I HS35 HS43 HS57 HS83 HS96 JANNSON4 LSQFIT MADSSCHJ MAKELA2 POLAK2 POLAK4 POLAK6
        ROSEPETAL SNAKE TWOBARS ZECEVIC3""",
    "equalities": """
        ALSOTAME BT11 BT13 BT2 BT8 BYRDSPHR GENHS28 HAGER3 HS112 HS28 HS41 HS48 HS55 HS60 HS63
        HS74 HS77 HS80 JANNSON3 MINPERM PORTFL1 PORTFL3 PORTFL6 SUPERSIM TRUSPYR2""",
    "large": """
        BIGGSB1_25 CHNRSNBM_25 HADAMALS_36 NCB20B_21 OSCIGRAD_25 QR3DLS_40 SPMSRTLS_28
        VAREIGVL_20 BROYDN3DLS_50 DIAGIQB_50 DQRTIC_50 MSQRTALS_49 SINQUAD2_50 CHENHARK_100
        DIXMAANP_90 SCURLY20_100""",
    "rugged": "1 3 5 7 9 11",
}
HELD_OUT = {
    "smooth": """
        AIRCRFTB ARGTRIGLS BENNETT5LS BOXBODLS BROWNAL BRYBND COOLHANSLS DANWOODLS EG1 EIGENBLS
        ERRINRSM EXTROSNB HAHN1LS HEART6LS HS2 HS45 JENSMP KOWOSB LANCZOS2LS MEXHAT NCVXBQP2
        NONDQUAR PALMER1B PALMER1E PALMER2B PALMER2 PALMER3C PALMER4A PALMER4E PALMER5B PALMER6A
        PALMER7A PALMER8A PENTDI PFIT3LS POWELLSG POWERSUMB RAT43LS SCHMVETT SINEALI STREG
        TQUARTIC WAYSEA2B YFITU""",
    "inequalities": """
        CHACONN1 CRESC4 HS100 HS11 HS13 HS19 HS24 HS31 HS44 HS64 HS66 HS72 HS86 HS98 LUKVLI11
        LUKVLI13 LUKVLI2 LUKVLI4C LUKVLI6 LUKVLI9 MIFFLIN2 READING4 S365 SIMPLLPB SVANBERG
        WOMFLET""",
    "equalities": """
        ALJAZZAF ALLINITC BT5 BT7 CSFI2 DIXCHLNV EIGENACO EIGENBCO HS100LNP HS26 HS32 HS47 HS51
        HS53 HS73 HS79 HUESmMOD LIN LUKVLE11 LUKVLE1 LUKVLE3 LUKVLE4 LUKVLE6 LUKVLE9 MARATOS
        READING3 READING9 TAME""",
    "large": """
        CHARDIS0_40 CYCLOOCFLS_20 ERRINROS_25 LMINSURF_49 OBSTCLAE_80 OBSTCLBM_80 POWELLSG_20
        POWERSUMB_20 RAYBENDL_24 SPIN2LS_22 ARGTRIGLS_50 NCVXBQP2_50 ARWHEAD_100""",
    "rugged": "2 4 6 8 10 12",
}


def nothing(_x: Vector) -> Vector:
    return np.zeros(0)


@dataclass(frozen=True)
class Case:
    name: str
    value: Callable[[Vector], float]
    start: Vector
    lower: Vector
    upper: Vector
    best: float
    inequalities: Callable[[Vector], Vector] = nothing  # Feasible at <= 0.
    equalities: Callable[[Vector], Vector] = nothing  # Feasible at 0.
    noise: float = 0  # Relative.

    def constrained(self) -> bool:
        return len(self.inequalities(self.start)) + len(self.equalities(self.start)) > 0

    def gap(self) -> float:
        """What precisions are relative to. An infeasible start's value says nothing."""
        if not self.constrained():
            return self.value(self.start) - self.best
        return abs(self.best) if abs(self.best) > 1e-6 else 1.0

    def scipy_constraints(
        self, point: Callable[[Vector], Vector]
    ) -> list[optimize.NonlinearConstraint]:
        """On the variables that `point` maps to this problem's."""
        kinds = ((self.inequalities, -np.inf), (self.equalities, 0))
        return [
            optimize.NonlinearConstraint(lambda z, f=f: f(point(z)), lower, 0)
            for f, lower in kinds
            if len(f(self.start)) > 0
        ]


@cache
def cutest(name: str) -> Case:
    """From its standard start. The best known value is the one that a method with gradients finds.

    The box reaches beyond the start and that solution by a random multiple of their size or
    distance, within the problem's own bounds. So the optimum lies nowhere in particular.
    """
    problem = s2mpj_load(name)
    whole = np.clip(problem.x0, problem.xl, problem.xu)
    free = problem.xl < problem.xu

    def full(x: Vector) -> Vector:
        point = whole.copy()
        point[free] = x
        return point

    case = Case(
        name,
        lambda x: float(problem.fun(full(x))),
        whole[free],
        problem.xl[free],
        problem.xu[free],
        best=math.nan,
        inequalities=lambda x: np.r_[problem.aub @ full(x) - problem.bub, problem.cub(full(x))],
        equalities=lambda x: np.r_[problem.aeq @ full(x) - problem.beq, problem.ceq(full(x))],
    )
    best, solution = solved(case)

    random = np.random.default_rng(zlib.crc32(name.encode()))
    size = np.maximum(abs(case.start), abs(case.start - solution))
    size = np.where(size > 1e-4 * size.max(), size, size.max())
    if random.random() < 0.4:
        size = np.maximum(size, 1)
    size *= math.exp(random.uniform(math.log(0.7), math.log(5)))
    below, above = size * random.uniform(0.6, 1.4, (2, len(size)))
    return replace(
        case,
        lower=np.maximum(np.minimum(case.start, solution) - below, case.lower),
        upper=np.minimum(np.maximum(case.start, solution) + above, case.upper),
        best=best,
    )


def solved(case: Case) -> tuple[float, Vector]:
    """The value and the point. They are kept, as finding them takes longer than most runs."""

    def solve() -> Trace:
        found = solve_with_gradients(case)
        return [(found.fun, x) for x in found.x]

    rows = np.array(cached(Path("build/search/solutions"), case.name, solve))
    return rows[0, 0], rows[:, 1]


def solve_with_gradients(case: Case) -> optimize.OptimizeResult:
    if case.constrained():
        method, options = "SLSQP", {"ftol": 1e-12, "maxiter": 200}
    else:
        method = "L-BFGS-B"
        options = {"ftol": 1e-15, "gtol": 1e-12, "maxfun": 400 * len(case.start)}
    with warnings.catch_warnings(action="ignore"):
        return optimize.minimize(
            case.value,
            case.start,
            method=method,
            bounds=optimize.Bounds(case.lower, case.upper),
            constraints=case.scipy_constraints(np.asarray),
            options=options,
        )


def cec(function: int, start: int) -> Case:
    """At n = 10. Start 0 is the centre, and the others are random."""
    problem = ioh.get_problem(1000 + function, 1, 10, ioh.ProblemClass.CEC2022)
    x = np.random.default_rng([function, start]).uniform(-80, 80, 10) * (start > 0)
    ends = np.full(10, 100.0)
    return Case(f"CEC {function} s{start}", problem, x, -ends, ends, problem.optimum.y)


def family(half: dict[str, str], name: str) -> list[Case]:
    if name == "rugged":
        return [cec(int(f), start) for f in half[name].split() for start in range(3)]
    if name == "noisy":
        smooth = family(half, "smooth")[::2]
        return [replace(case, name=f"{case.name} noisy", noise=0.01) for case in smooth]
    return [cutest(problem) for problem in half[name].split()]
