"""Random functions of the declared variables, and random events about them."""

from fractions import Fraction

import numpy as np

from . import expressions as ex
from .expressions import number, variables_in


def is_discrete(problem, x):
    values = problem.pilot(x)[0]
    return not any(v.law.has_density for v in variables_in([x])) or (values == np.round(values)).all()


def _atoms(problem, x, row):
    """The values that repeat, where they are simple fractions."""
    values, counts = np.unique(problem.pilot(x)[row], return_counts=True)
    return [exact for value in values[counts > 2] if (exact := _simple(value, 1e-12)) is not None]


def _simple(value, closeness):
    if not abs(value) < 100:
        return None
    exact = Fraction(value).limit_denominator(20)
    return exact if abs(exact - value) < closeness else None


def inside(problem, x, row=0):
    """A round number in the thick of the distribution."""
    values = np.clip(np.nan_to_num(problem.pilot(x)[row]), -1000, 1000)
    spread = np.subtract(*np.quantile(values, [0.9, 0.1]))
    denominator = 1 if spread > 5 else 2 if spread > 2 else 4 if spread > 0.8 else 10
    return Fraction(round(np.quantile(values, problem.random.uniform(0.1, 0.9)) * denominator), denominator)


def landmark(problem, x, row=0, place=None):
    """A number inside the support, at an atom, on an edge of the support or outside it."""
    place = place or problem.pick({"inside": 5, "atom": 5, "edge": 1, "outside": 0.7})
    if place == "atom" and (atoms := _atoms(problem, x, row)):
        return problem.random.choice(atoms)
    if place in ("edge", "outside"):
        values = problem.pilot(x, extreme=True)[row]
        ends = [(_simple(values.min(), 1e-4), -1), (_simple(values.max(), 1e-4), 1)]
        if ends := [(edge, side) for edge, side in ends if edge is not None and abs(edge) < 25]:
            edge, side = problem.random.choice(ends)
            return edge + side * (place == "outside")
    return inside(problem, x, row)


def landmarks(problem, x):
    """One for each point of comparison, on different sides of the breakpoints."""
    places = ["inside", "atom", problem.random.choice(["edge", "outside", "outside"])]
    return [landmark(problem, x, row, place) for row, place in enumerate(places)]


def threshold(problem, x):
    if problem.symbols_left > 0 and "c" not in problem.points[0] and problem.chance(0.6):
        values = landmarks(problem, x)
        return problem.symbol("c", values, "{} > 0" if min(values) > 0 and problem.chance(0.5) else "{}")
    return problem.number(landmark(problem, x))


def _is_positive(problem, x):
    """Never negative, and 0 with probability 0."""
    only_atoms = not any(v.law.has_density for v in variables_in([x]))
    least = problem.pilot(x, extreme=True).min()
    if only_atoms or any(v.law.has_atoms for v in variables_in([x])):
        return least > 0
    return least >= 0 and problem.pilot(x).min() > 0


def _linear(problem, x):
    scaled = ex.multiply(problem.one_of("2 3 1/2 3/10"), x) if problem.chance(0.7) else x
    shift = problem.one_of("1 2 3 1/2")
    return problem.random.choice([ex.add(scaled, shift), ex.subtract(scaled, shift), ex.subtract(shift, scaled)])


def _centred(problem, x):
    centre = inside(problem, x) if problem.chance(0.5) else 0
    return ex.subtract(x, number(centre)) if centre > 0 else ex.add(x, number(-centre)) if centre else x


def transform(problem, x):
    choices = {
        lambda: _linear(problem, x): 3,
        lambda: ex.square(_centred(problem, x)): 2,
        lambda: ex.absolute(_centred(problem, x)): 2,
        lambda: ex.minimum(x, threshold(problem, x)): 2,
        lambda: ex.maximum(x, threshold(problem, x)): 1,
        lambda: ex.maximum(ex.subtract(x, threshold(problem, x)), number(0)): 2,
    }
    if not any(variable.law.heavy_tailed for variable in variables_in([x])):
        choices[lambda: ex.floor(ex.divide(x, number(2)) if is_discrete(problem, x) else x)] = 1.5
        # Larger exponents leave the range of floats, and of a first course.
        if not x.arguments and np.abs(problem.pilot(x)).max() < 25:
            choices[lambda: ex.exp(ex.multiply(problem.one_of("-1 1/2"), x) if problem.chance(0.6) else x)] = 2
    if problem.pilot(x, extreme=True).min() >= 0:
        choices[lambda: ex.sqrt(x)] = 1.5
        positive = x if _is_positive(problem, x) else ex.add(x, number(1))
        choices[lambda: ex.ln(positive)] = 1.5
        choices[lambda: ex.divide(number(1), positive)] = 1.5
    return problem.pick(choices)()


def combine(problem, x, y):
    if x is y:
        y = _linear(problem, y)
    choices = {ex.add: 5, ex.subtract: 3, ex.multiply: 2, ex.minimum: 2, ex.maximum: 2}
    if _is_positive(problem, y):
        choices[ex.divide] = 2
    return problem.pick(choices)(x, y)


def quantity(problem, variables):
    """A function of all the variables; the more of them, the fewer transforms."""
    terms = problem.random.sample(variables, len(variables))
    if len(terms) < 3 and problem.chance(0.15):
        terms.append(problem.random.choice(terms))
    if len(terms) == 3 and problem.chance(0.25):
        return problem.random.choice([ex.minimum, ex.maximum])(*terms)
    transforms = problem.pick({0: 3, 1: 5, 2: 2} if len(terms) == 1 else {0: 7, 1: 3})
    steps = ["transform"] * transforms + ["combine"] * (len(terms) - 1)
    for step in problem.random.sample(steps, len(steps)):
        x = terms.pop(problem.random.randrange(len(terms)))
        terms.append(transform(problem, x) if step == "transform" else combine(problem, x, terms.pop()))
    return terms[0]


def simple_event(problem, x):
    discrete = is_discrete(problem, x)
    form = problem.pick({"side": 6, "interval": 2, "equal": 2 if discrete else 0.4, "set": 0.7 * discrete})
    if form == "side":
        return ex.compare(x, problem.random.choice(["<", "<=", ">", ">="]), threshold(problem, x))
    if form == "equal":
        return ex.compare(x, problem.pick({"=": 4, "!=": 1}), problem.number(landmark(problem, x, place="atom")))
    low, high = sorted([landmark(problem, x), landmark(problem, x)])
    low, high = problem.number(low), problem.number(high + (low == high))
    if form == "set":
        return ex.member(x, [low, high])
    first, second = problem.random.choices(["<", "<="], k=2)
    return ex.between(low, first, x, second, high)


def compound(problem, simple):
    """An event from `simple()`, or a union, intersection or complement of such."""
    event = simple()
    if problem.chance(0.25):
        event = problem.random.choice([ex.both, ex.either])(event, simple())
    return ex.complement(event) if problem.chance(0.1) else event
