"""Formulas mean what they mean in Python."""

import math
import random
import re
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import pytest

from support import ROOT

NUMBERS = {"a": 0.3, "b": -1.7, "c": 2.5, "huge": 3e35, "zero": 0.0}
SERIES = {"x": [1.25, -0.5, 3.0], "y": [0.75, 2.0, -4.5]}
IN_MATH = """sqrt cbrt exp log log10 log2 sin cos tan asin acos atan sinh cosh tanh asinh acosh
    atanh floor ceil"""
OF_ONE = {name: getattr(math, name) for name in IN_MATH.split()} | {
    "ln": math.log,
    "abs": abs,
    "round": lambda v: Decimal(v).to_integral_value(ROUND_HALF_UP),
}
OF_TWO = {"pow": math.pow, "hypot": math.hypot, "atan2": math.atan2}
OF_MANY = {"sum": sum, "min": min, "max": max, "mean": lambda v: sum(v) / len(v)}


def real(function):
    def call(*arguments):
        if any(isinstance(argument, complex) for argument in arguments):
            raise ValueError
        return float(function(*arguments))

    return call


SCOPE = {name: real(f) for name, f in (OF_ONE | OF_TWO | OF_MANY).items()}
SCOPE |= NUMBERS | SERIES | {"pi": math.pi}


class Formulas(random.Random):
    """Draws pairs of a formula and its Python. Operators are strung together without brackets, so
    that each language's own precedence decides."""

    def strung(self, parts, operators):
        ours, theirs = parts[0]
        for part in parts[1:]:
            operator = self.choice(operators)
            spelt = {"^": "**", "&&": "and", "||": "or"}.get(operator, operator)
            ours, theirs = f"{ours} {operator} {part[0]}", f"{theirs} {spelt} {part[1]}"
        return ours, theirs

    def formula(self, depth, each=False):
        if depth > 0 and self.random() < 0.2:
            condition = self.condition(depth - 1, each)
            first, second = self.formula(depth - 1, each), self.formula(depth - 1, each)
            return (
                f"{condition[0]} ? {first[0]} : {second[0]}",
                f"({first[1]}) if {condition[1]} else {second[1]}",
            )
        return self.arithmetic(depth, each)

    def condition(self, depth, each):
        comparisons = [
            self.strung(
                [self.wrapped("{}", "float({})", self.arithmetic(depth, each)) for _ in range(2)],
                ["<", "<=", ">", ">=", "==", "!="],
            )
            for _ in range(self.randint(1, 4))
        ]
        return self.strung(comparisons, ["&&", "||"])

    def arithmetic(self, depth, each):
        signed = [self.choice(["{}"] * 5 + ["-{}", "+{}"]) for _ in range(self.randint(1, 3))]
        operands = [self.wrapped(sign, sign, self.operand(depth, each)) for sign in signed]
        return self.strung(operands, ["+", "-", "*", "/"] * 2 + ["^", "**"])

    def operand(self, depth, each):
        if depth == 0 or self.random() < 0.4:
            if each and self.random() < 0.5:
                return self.choice([("x", "x[i]"), ("y", "y[i]"), ("[2, a, b]", "[2., a, b][i]")])
            word = self.choice([*NUMBERS, "pi", "2.", "3.0", ".5", "1e-2"])
            return self.choice([(word, word)] * 9 + [("x_2", "x[1]")])
        name = self.choice(["", "", "", *OF_ONE, *OF_TWO, *OF_MANY])
        if name in OF_MANY:
            parts = [self.formula(depth - 1, each=True) for _ in range(self.randint(1, 2))]
            members = [
                f"*[float({theirs}) for i in range(3)]"
                if self.is_series(theirs)
                else f"float({theirs})"
                for _, theirs in parts
            ]
            return (
                f"{name}({', '.join(ours for ours, _ in parts)})",
                f"{name}([{', '.join(members)}])",
            )
        parts = [self.formula(depth - 1, each) for _ in range(2 if name in OF_TWO else 1)]
        return tuple(f"{name}({', '.join(side)})" for side in zip(*parts, strict=True))

    @staticmethod
    def wrapped(ours, theirs, pair):
        return ours.format(pair[0]), theirs.format(pair[1])

    @staticmethod
    def is_series(python):
        """Whether a member is named outside every inner reduction."""
        depth, inner = 0, []
        for token in re.findall(r"\[i\]|(?:sum|mean|min|max)\(|[()]", python):
            if token == "[i]":
                if not inner:
                    return True
            elif token == ")":
                depth -= 1
                inner = [level for level in inner if level < depth]
            else:
                inner += [depth] if token != "(" else []
                depth += 1
        return False


def in_python(text):
    try:
        value = eval(text, dict(SCOPE))
    except (ArithmeticError, ValueError, TypeError):
        return None
    return value if isinstance(value, float) and math.isfinite(value) else None


def write_job(formulas):
    text = '[objective]\ncommand = "echo {{free}}"\n[stop]\nmax_evaluations = 1\n'
    text += '[[parameter]]\nname = "free"\nlower = 0\nupper = 1\n'
    for name, value in (NUMBERS | SERIES).items():
        text += f'[[parameter]]\nname = "{name}"\nfixed = {value}\n'
        text += "count = 3\n" if name in SERIES else ""
    for i, formula in enumerate(formulas):
        text += f'[[parameter]]\nname = "f{i}"\nexpression = "{formula} + 0 * free"\n'
    Path("job.toml").write_text(text)


def test_random_formulas_have_pythons_value(hjmad):
    draw = Formulas(1)
    pairs = [draw.formula(depth) for depth in [0, 1, 1, 2] * 600]
    expected = {ours: value for ours, theirs in pairs if (value := in_python(theirs)) is not None}
    called = {name for formula in expected for name in re.findall(r"(\w+)\(", formula)}
    assert called == {*OF_ONE, *OF_TWO, *OF_MANY}
    assert all(f"`{name}`" in (ROOT / "docs/formulas.md").read_text() for name in called)
    write_job(f"({formula})" for formula in expected)
    hjmad("run", "job.toml", "--out", "run", "--workers", 0)
    (row,) = hjmad.export("run")
    for i, (formula, value) in enumerate(expected.items()):
        assert float(row[f"f{i}"]) == pytest.approx(value, rel=1e-9, abs=1e-12), formula


@pytest.mark.parametrize(
    "formula", ["max(sqrt(b), ln(b))", "min(1, b ^ a)", "(acos(c) < 1 ? 1 : 2)"]
)
def test_a_point_without_a_value_is_never_simulated(hjmad, formula):
    write_job([formula])
    assert "f0" in hjmad("run", "job.toml", "--out", "run", "--workers", 0, status=2).stderr
