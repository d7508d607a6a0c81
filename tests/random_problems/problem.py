"""A problem as it is being written: its declarations so far, and at last its question."""

import warnings
from fractions import Fraction

import numpy as np

from .expectation import simulate
from .expressions import Parameter, Variable, listed, number, renamed, variables_in

POINTS = 3
PILOT = 200

# For each role a constant can play: its usual values, its names as a symbol, and the symbol's `let`.
ROLES = {
    "rate": ("1/4 1/2 1 3/2 2 3", ["lambda", "nu"], "{} > 0"),
    "size": ("1/2 1 3/2 2 3 4", ["a", "b"], "{} > 0"),
    "probability": ("1/5 1/4 1/3 2/5 1/2 3/5 2/3 3/4 9/10", ["p", "q"], "0 < {} < 1"),
    "count": ("1 2 3 4 5 6", ["n", "m"], "integer {} >= 1"),
    "location": ("-2 -1 0 1/2 1 2 3", ["mu", "theta"], "{}"),
}


class Problem:
    def __init__(self, random, symbols=0):
        self.random = random
        self.symbols_left = symbols
        self.parameters = []
        self.roles = {}
        self.lets = []
        self.lines = []
        self.question = None
        self.arguments = []
        self.condition = None
        self.observed = {}

    @property
    def text(self):
        given = [f"{variable} = {value}" for variable, value in self.observed.items()]
        given += [self.condition] if self.condition else []
        bar = f" | {listed(given)}" if given else ""
        first, *rest = self.arguments
        inside = f"{first}, {rest[0]}{bar}" if self.question == "Cov" else listed([f"{first}{bar}", *rest])
        question = f"E[{inside}]" if self.question == "E" else f"{self.question}({inside})"
        return "\n".join([*[f"let {item}" for item in self.lets], *self.lines, question])

    @property
    def points(self):
        """The values of the symbols, by name, at each point of comparison."""
        count = POINTS if self.parameters else 1
        return [{parameter.text: parameter.values[i] for parameter in self.parameters} for i in range(count)]

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, weights):
        return self.random.choices(list(weights), list(weights.values()))[0]

    def number(self, value):
        return number(value, decimal=self.chance(0.4))

    def one_of(self, values):
        return self.number(self.random.choice(values.split()))

    def symbol(self, name, values, let=None):
        """Without a `let` it is the free variable of a cdf, pdf or pmf."""
        self.parameters.append(Parameter(name, values))
        if let:
            self.lets.append(let.format(name))
            self.symbols_left -= 1
        return self.parameters[-1]

    def constant(self, role):
        """A number or a symbol. A symbol takes the usual numbers too, so it sometimes lands on a breakpoint."""
        usual, names, let = ROLES[role]
        known = self.roles.setdefault(role, [])
        if known and self.chance(0.5):
            return self.random.choice(known)
        if self.symbols_left > 0 and len(known) < len(names) and self.chance(0.7):
            usual = [Fraction(value) for value in usual.split()]
            values = [self.random.choice(part) for part in (usual[:2], usual[2:-2], usual[-2:])]
            known.append(self.symbol(names[len(known)], self.random.sample(values, POINTS), let))
            return known[-1]
        return self.one_of(usual)

    def declare(self, names, text, law):
        self.lines.append(f"{listed(names)} ~ {text}")
        return [Variable(name, law) for name in names]

    def name(self, name, expression):
        self.lines.append(f"{name} = {expression}")
        return renamed(name, expression)

    def pilot(self, expression, extreme=False):
        """Some values of the expression, a row for each point; extreme ones reach the edges of its support."""
        variables = variables_in([expression])
        generator = np.random.default_rng(0)
        uniforms = generator.random((len(variables), PILOT))
        if extreme:
            ends = generator.choice([1e-100, 1 - 1e-15], uniforms.shape)
            uniforms = np.where(generator.random(uniforms.shape) < 0.6, ends, uniforms)
        rows = []
        for i in range(len(self.points)):
            point = {parameter: float(parameter.values[i]) for parameter in self.parameters}
            # scipy complains of quantiles this far out, which need only be roughly right.
            with warnings.catch_warnings(action="ignore"):
                rows.append(np.broadcast_to(expression.value(simulate(variables, point, uniforms)), PILOT))
        return np.array(rows * (POINTS // len(rows)), dtype=float)
