"""The random part of a problem. Each model declares its variables and offers quantities and events about them."""

from fractions import Fraction
from functools import reduce
from itertools import product

from scipy import stats

from . import expressions as ex
from . import families, formulas
from .expressions import Expression, Variable, listed, number, word
from .laws import Mixture, Named, Table
from .quantities import is_discrete, quantity, simple_event, transform

DISCRETE = families.DISCRETE | {formulas.table: 4, formulas.mass_function: 1}
CONTINUOUS = families.CONTINUOUS | {formulas.density: 6, formulas.hazard: 0.7}
ANY = DISCRETE | CONTINUOUS | {formulas.cdf_with_jumps: 5}


class Model:
    """`main` marks the quantity or event that is asked about, as against a condition or a second argument."""

    questions = {"P": 8, "E": 5, "Var": 2.5, "Cov": 1, "cdf": 2, "density": 3, "quantile": 1.5}

    def __init__(self, problem, variables):
        self.problem = problem
        self.variables = variables

    def quantity(self, main=True):
        problem = self.problem
        if main:
            return quantity(problem, self.variables)
        some = problem.random.sample(self.variables, min(len(self.variables), problem.pick({1: 3, 2: 1})))
        return some[0] if len(some) == 1 and problem.chance(0.8) else quantity(problem, some)

    def event(self, main=True):
        problem = self.problem
        if len(self.variables) > 1 and problem.chance(0.25):
            x, *others = problem.random.sample(self.variables, len(self.variables))
            discrete = all(is_discrete(problem, variable) for variable in self.variables)
            relation = problem.random.choice(["<", "<=", ">", ">="] + ["="] * discrete)
            return ex.compare(x, relation, quantity(problem, others) if main else others[0])
        return simple_event(problem, self.quantity(main))


class Dependent(Model):
    """Often asked about one variable alone, given something about the other."""

    def quantity(self, main=True):
        if main and self.problem.chance(0.7):
            x = self.variables[-1] if self.problem.chance(0.75) else self.variables[0]
            return transform(self.problem, x) if self.problem.chance(0.2) else x
        return super().quantity(main)


def single(problem):
    return Model(problem, problem.declare(["X"], *problem.pick(ANY)(problem)))


def several(problem):
    names = "XYZ"[: problem.pick({2: 4, 3: 1})]
    kinds = problem.random.choice([DISCRETE, DISCRETE, CONTINUOUS, CONTINUOUS, CONTINUOUS, ANY])
    # A course combines the common families far more than the rare ones.
    kinds = {family: weight**2 for family, weight in kinds.items()}
    if problem.chance(0.4):
        return Model(problem, problem.declare(names, *problem.pick(kinds)(problem)))
    return Model(problem, [problem.declare([name], *problem.pick(kinds)(problem))[0] for name in names])


def event_law(p):
    return Table([0, 1], lambda p: [1 - p, p], [p])


def mixture(problem):
    if problem.chance(0.5):
        p = problem.constant("probability")
        [selector] = problem.declare(["A"], f"Event({p})", event_law(p))
        first = ex.indicator(selector)
    else:
        [first] = problem.declare(["W"], *problem.pick(families.DISCRETE | {families.uniform: 5})(problem))
        selector = simple_event(problem, first)
    kinds = problem.random.choice([families.DISCRETE, families.CONTINUOUS, families.DISCRETE | families.CONTINUOUS])
    (text, law), (other_text, other) = (problem.pick(kinds)(problem) for _ in range(2))
    law = Mixture([law, other], lambda holds: [holds, 1.0 - holds], [selector])
    return Dependent(problem, [first, *problem.declare(["X"], f"{text} if {selector} else {other_text}", law)])


def _unit_interval(problem):
    return families.uniform(problem, number(1))


def _positive_uniform(problem):
    return families.uniform(problem, problem.constant("size"))


# What a parameter can be drawn from, and the places where such a parameter fits.
HIERARCHIES = [
    ([families.beta, _unit_interval], [(families.binomial, "p"), (families.bernoulli, "p")]),
    ([families.poisson, families.binomial, families.die, families.geometric], [(families.binomial, "n")]),
    ([families.die], [(families.die, "sides"), (families.discrete_uniform, "high"), (families.erlang, "n")]),
    (
        [families.exponential, families.gamma, families.erlang, _positive_uniform, families.die],
        [(families.poisson, "mean"), (families.exponential, "rate"), (families.uniform, "high")],
    ),
    ([families.normal, families.normal, families.uniform, formulas.table], [(families.normal, "mean")]),
]


def hierarchy(problem):
    priors, places = problem.random.choices(HIERARCHIES, [2, 2, 1, 5, 2])[0]
    [prior] = problem.declare(["W"], *problem.random.choice(priors)(problem))
    family, place = problem.random.choice(places)
    return Dependent(problem, [prior, *problem.declare(["X"], *family(problem, **{place: prior}))])


def joint_table(problem):
    xs, ys = (sorted(problem.random.sample(range(-1, 4), problem.random.randint(2, 3))) for _ in range(2))
    cells = sorted(problem.random.sample(list(product(xs, ys)), problem.random.randint(3, len(xs) * len(ys))))
    mass = dict(zip(cells, formulas.shares(problem, len(cells)), strict=True))
    problem.lines.append(f"(X, Y) ~ {{{listed(f'{cell}: {problem.number(mass[cell])}' for cell in cells)}}}")
    x = Variable("X", Table([a for a, _ in cells], lambda: mass.values()))
    y = Variable("Y", Table([b for _, b in cells], lambda x: [(x == a) * float(mass[a, b]) for a, b in cells], [x]))
    return Model(problem, [x, y])


def joint_density(problem):
    """c x^i y^j on a triangle: X has a power law, and so has Y given X."""
    i, j, side = problem.random.randint(0, 2), problem.random.randint(0, 2), problem.random.randint(1, 2)
    c = Fraction((j + 1) * (i + j + 2), side ** (i + j + 2))
    formula = "*".join([f"({c})", *["x"] * i, *["y"] * j])
    problem.lines.append(f"(X, Y) ~ pdf(x, y) = {formula} for 0 < x < {side} and 0 < y < x")
    x = Variable("X", Named(stats.powerlaw, lambda: {"a": i + j + 2, "scale": side}))
    return Dependent(problem, [x, Variable("Y", Named(stats.powerlaw, lambda x: {"a": j + 1, "scale": x}, [x]))])


class Trials(Model):
    """A family C[1..n] on a finite space; `faces` are its possible values, and may be words."""

    def __init__(self, problem, text, faces, law_after, numeric):
        size = problem.random.randint(2, 4)
        problem.lines.append(f"C[1..{size}] ~ {text}")
        family = []
        for i in range(size):
            family.append(Variable(f"C[{i + 1}]", law_after(family[:])))
        super().__init__(problem, family)
        self.faces = faces
        self.numeric = numeric

    def _test(self):
        relation = self.problem.pick({"=": 4, "!=": 1} | ({">=": 2, "<": 2} if self.numeric else {}))
        return relation, self.problem.random.choice(self.faces)

    def _count(self, name="count"):
        relation, face = self._test()
        text = f"{name}(C[i] {relation} {face} for i in 1..{len(self.variables)})"
        return text, [ex.compare(trial, relation, face) for trial in self.variables]

    def _statistic(self):
        family, random = self.variables, self.problem.random
        choices = {lambda: ex.total(*self._count()): 4, lambda: ex.distinct("distinct(C)", family): 1}
        if self.numeric:
            k = random.randint(1, len(family))
            text = "min(C)" if k == 1 else "max(C)" if k == len(family) else f"order({k}, C)"
            choices[lambda: ex.total("sum(C)", family)] = 3
            choices[lambda: ex.order_statistic(text, k, family)] = 3
            choices[lambda: quantity(self.problem, random.sample(family, random.randint(1, 2)))] = 3
        return self.problem.pick(choices)()

    def quantity(self, main=True):
        terms = [self._statistic() for _ in range(self.problem.pick({1: 4, 2: main}))]
        return quantity(self.problem, terms) if len(terms) > 1 or self.problem.chance(0.2) else terms[0]

    def event(self, main=True):
        form = self.problem.pick({"statistic": 5, "trial": 2, "match": 1, "any": 1, "all": 0.5})
        first, second = self.problem.random.sample(self.variables, 2)
        if form == "trial":
            return ex.compare(first, *self._test())
        if form == "match":
            return ex.compare(first, self.problem.pick({"=": 2, "!=": 1, "<": 2 * self.numeric}), second)
        if form == "statistic":
            return simple_event(self.problem, self.quantity(main))
        text, tests = self._count(form)
        return Expression(text, lambda x: x, [reduce(ex.either if form == "any" else ex.both, tests)])


def dice(problem):
    sides = problem.random.choice([4, 6, 6])
    law = Table(range(1, sides + 1), lambda: [1] * sides)
    return Trials(problem, f"Die({sides})", [number(k + 1) for k in range(sides)], lambda _: law, numeric=True)


def coins(problem):
    p = problem.constant("probability") if problem.chance(0.6) else None
    law = event_law(p or number("1/2"))
    return Trials(problem, f"Coin({p or ''})", [word("T", 0), word("H", 1)], lambda _: law, numeric=False)


def draws(problem):
    numeric = problem.chance(0.4)
    if numeric:
        counts = [1] * problem.random.randint(4, 7)
        faces, text = [number(k + 1) for k in range(len(counts))], f"1..{len(counts)}"
    else:
        counts = [problem.random.randint(2, 6) for _ in range(problem.random.randint(2, 3))]
        faces = [word(colour, k + 1) for k, colour in enumerate(["red", "blue", "green"][: len(counts)])]
        text = f"{{{listed(f'{face}: {count}' for face, count in zip(faces, counts, strict=True))}}}"

    def left(*drawn):
        return [count - sum(earlier == k + 1 for earlier in drawn) for k, count in enumerate(counts)]

    return Trials(problem, f"Draws({text})", faces, lambda drawn: Table(range(1, len(faces) + 1), left, drawn), numeric)
