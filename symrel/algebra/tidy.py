"""Choosing, among the equal forms of a result, the one that a textbook would print."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import combinations

import sympy as sp

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import Expr, Phi, factored, is_rational_form, to_sympy
from symrel.algebra.signs import AT_LEAST, NEGATIVE, POSITIVE, is_unwieldy
from symrel.errors import Stuck
from symrel.formula.build import is_call
from symrel.formula.rewrite import fold, transform
from symrel.formula.tree import (
    EULER,
    ONE,
    Add,
    Binder,
    Call,
    Cases,
    Const,
    Div,
    Index,
    Mul,
    Neg,
    Node,
    Num,
    Pow,
    Product,
    Sum,
    Sym,
)

# Multiplied-out forms win ties: 3R^2 - 2R^3, not R^2(3 - 2R).
EXPANDED_DISCOUNT = 0.78
MOST_OPERATIONS = 400
# A result with more digits than this reads better as the formula that gives it.
LONGEST_NUMBER = 22


def size(node: Node) -> float:
    """How much there is to read."""
    if isinstance(node, Num):
        return 1 + (node.value.numerator.bit_length() + node.value.denominator.bit_length()) / 40
    inner = sum(map(size, node.children))
    if isinstance(node, Div) and any(isinstance(n, Div) and n.symbols for child in node.children for n in child.walk()):
        inner += 3
    return inner + (0.3 if isinstance(node, Neg) else 1)


def _terms_bound(expr: Expr) -> float:
    """At most how many terms multiplying out gives."""
    if expr.is_Add:
        return sum(map(_terms_bound, expr.args))
    if expr.is_Mul:
        total = 1.0
        for arg in expr.args:
            total = min(total * _terms_bound(arg), 1e9)
        return total
    if expr.is_Pow and expr.exp.is_Integer and (base := _terms_bound(expr.base)) > 1:
        return float(min(sp.binomial(abs(expr.exp) + int(base) - 1, abs(expr.exp)), 10**9)) if base < 1e3 else 1e9
    return 1


@lru_cache(maxsize=4096)
def expanded(expr: Expr) -> Expr:
    """Multiplied out, with powers of one base gathered again."""
    if _terms_bound(expr) > 3000:
        return expr
    if is_rational_form(expr):
        return sp.expand_mul(sp.expand_multinomial(expr)) if expr.is_polynomial() else sp.expand(expr, power_base=False)
    return _gathered(sp.expand(expr, power_exp=False, power_base=False, log=False))


def _gathered(expr: Expr) -> Expr:
    return expr if is_rational_form(expr) else sp.powsimp(expr, combine="exp")


def _upper_tails(expr: Expr, known: Assumptions) -> Expr:
    """Normal tables have positive arguments only."""
    return expr.replace(Phi, lambda z: 1 - Phi(-z) if known.signs(z) == NEGATIVE else Phi(z))


def _logs_apart(expr: Expr, known: Assumptions) -> Expr:
    def apart(x: Expr) -> Expr:
        pairs = [f.as_base_exp() for f in sp.Mul.make_args(sp.factor(x))] if not x.is_Rational else []
        pairs = [(-b, p) if known.signs(b) == NEGATIVE else (b, p) for b, p in pairs if b != -1]
        if known.signs(x) <= AT_LEAST and pairs and all(known.signs(b) == POSITIVE for b, _ in pairs):
            return sp.Add(*(p * sp.expand_log(sp.log(b), factor=True) for b, p in pairs))
        return sp.expand_log(sp.log(x), factor=True)

    return expr.replace(sp.log, apart)


def _inside(expr: Expr, known: Assumptions) -> Expr:
    """With the arguments of functions and the exponents tidied."""

    def best(part: Expr) -> Expr:
        if part.is_Atom or part.has(sp.Sum, sp.Product, sp.Integral, sp.Float) or sp.count_ops(part) > 40:
            return part
        if is_rational_form(part) and not part.has(sp.Add):
            return part
        forms = [
            part,
            sp.expand(part),
            factored(part) if part.is_rational_function() else sp.factor_terms(sp.together(part)),
        ]
        forms += (
            [sp.logcombine(part)]
            if part.is_number and part.has(sp.log) and not is_unwieldy(part) and _digits(part) < 2
            else []
        )
        return min(forms, key=lambda form: size(known.tree(form)))

    def rewrite(part: Expr) -> Expr:
        if part.is_Pow:
            return (part.base if part.exp.is_Integer else best(part.base)) ** best(part.exp)
        return part.func(*map(best, part.args)) if part.is_Function and not isinstance(part, sp.Piecewise) else part

    return sp.bottom_up(expr, rewrite)


def _forms(expr: Expr, known: Assumptions) -> Iterator[Expr]:
    yield expr
    opened = expanded(expr)
    yield opened
    if (
        _digits(expr) > 150
        or expr.has(sp.Float, sp.Integral, sp.Piecewise, sp.oo, -sp.oo)
        or sp.count_ops(opened) > MOST_OPERATIONS
    ):
        return
    operations: list[Callable[[Expr], Expr]] = [sp.factor_terms, _as_complement]
    large = is_unwieldy(expr) or (expr.has(sp.log) and any(abs(n) > 12 for n in expr.atoms(sp.Integer)))
    if expr.free_symbols and not large and not expr.has(sp.Sum, sp.Product):
        operations += [lambda e: _gathered(factored(e)), lambda e: 1 - _gathered(factored(1 - e))]
    if expr.is_number and any(p.exp.is_negative and p.base.is_Add for p in expr.atoms(sp.Pow)):
        operations += [sp.radsimp, sp.together]
    if expr.has(sp.gamma, sp.factorial, sp.binomial, sp.beta) and not (large and expr.has(sp.Sum)):
        if not _reflects(expr):
            operations += [lambda e: sp.gammasimp(e.rewrite(sp.gamma)), lambda e: known.with_positives(sp.combsimp, e)]
    if expr.has(sp.log):
        operations += [lambda e: expanded(_logs_apart(e, known))]
        if all(term.as_independent(sp.log)[0].is_Integer for term in sp.Add.make_args(opened) if term.has(sp.log)):
            operations += [lambda e: known.with_positives(sp.logcombine, e) if not e.has(sp.exp) and not large else e]
    if any(not p.exp.is_Integer for p in expr.atoms(sp.Pow)):
        operations += [lambda e: known.with_positives(lambda f: sp.powsimp(sp.powdenest(f)), sp.factor_terms(e))]
        operations += [
            lambda e: known.with_positives(lambda f: sp.powsimp(sp.expand_power_base(_bases_factored(f, known))), e)
        ]
    if expr.has(sp.sin, sp.cos):
        operations += [sp.trigsimp]
    for operation in operations:
        yield operation(expr)


def _reflects(expr: Expr) -> bool:
    """Whether SymPy would make a sine of it, as of k! (3 - k)!, and then 0 of that for a whole k."""
    arguments = [g.args[0] for g in expr.rewrite(sp.gamma).atoms(sp.gamma) if g.free_symbols]
    return any((a + b).is_Integer for a, b in combinations(arguments, 2))


def _as_complement(expr: Expr) -> Expr:
    rest = sp.factor_terms(expanded(1 - expr))
    return expr if rest.is_Mul and rest.args[0].is_Rational and rest.args[0] < 0 else 1 - rest


def _as_powers(expr: Expr) -> Expr:
    """x^a for e^(a ln x)."""

    def power(exponent: Expr) -> Expr:
        rest, logarithm = exponent.as_independent(sp.log, as_Add=False)
        return logarithm.args[0] ** rest if isinstance(logarithm, sp.log) else sp.exp(exponent)

    return expr.replace(sp.exp, power)


def _bases_factored(expr: Expr, known: Assumptions) -> Expr:
    return expr.replace(
        lambda p: p.is_Pow and p.base.is_Add and not p.exp.is_Integer, lambda p: sp.together(p.base) ** p.exp
    )


def _score(tree: Node) -> float:
    flat = isinstance(tree, Add) and not any(
        term.has(Add) for term in tree.terms if not term.has(Call) and not term.has(Const)
    )
    return size(tree) * (
        EXPANDED_DISCOUNT if flat and not any(isinstance(t, Div) or isinstance(-t, Div) for t in tree.children) else 1
    )


def _infinite(expr: Expr, known: Assumptions) -> Expr:
    """oo, -oo or nan for a sum with infinite terms."""
    terms = [term for term in sp.Add.make_args(sp.expand_mul(expr)) if {sp.oo, -sp.oo} & set(sp.Mul.make_args(term))]
    sizes = [term.xreplace({sp.oo: sp.S.One, -sp.oo: sp.S.NegativeOne}) for term in terms]
    return sp.Add(*(sp.oo if known.holds(size, POSITIVE, loose=True) else -sp.oo for size in sizes)) if terms else expr


@lru_cache(maxsize=4096)
def best_form(expr: Expr, known: Assumptions) -> Node:
    expr = known.simplified(known.settled(_as_powers(expr) if expr.has(sp.log) else expr))
    if expr.has(sp.zoo, sp.I):
        raise Stuck("the value is not a real number")
    if expr.has(sp.oo, -sp.oo):
        expr = _infinite(expr, known)
    if is_rational_form(expr) and not expr.has(sp.Add):
        return known.tree(expr)
    if sp.count_ops(expr) < MOST_OPERATIONS:
        expr = known.simplified(_inside(_upper_tails(expr, known), known))
    trees = []
    for form in dict.fromkeys(_forms(expr, known)):
        with suppress(Stuck):
            trees.append(known.tree(form := known.simplified(form)))
            if form.is_Add and form.free_symbols and len(form.args) < 40:
                # SymPy multiplies a number into a sum, and would make (a + b)/2 into a/2 + b/2.
                content, primitive = form.as_content_primitive(clear=True)
                trees += (
                    [known.tree(sp.Mul(content, primitive, evaluate=False))]
                    if content != 1 and primitive.is_Add
                    else []
                )
    if not trees:
        raise Stuck("the result has no form in the notation")
    return min(trees, key=_score)


def _digits(expr: Expr) -> float:
    return max((0.3 * (n.p.bit_length() + n.q.bit_length()) for n in expr.atoms(sp.Rational)), default=0)


def _occurrences(node: Node) -> int:
    return sum(isinstance(part, Sym) for part in node.walk())


def _has_arithmetic(node: Node) -> bool:
    """Whether numbers are left to be added, multiplied or raised."""

    def plain(part: Node) -> bool:
        return isinstance(part, Num) or (isinstance(part, Neg | Div) and all(map(plain, part.children)))

    def undone(part: Node) -> bool:
        if isinstance(part, Add | Mul):
            return sum(map(plain, part.children)) > 1 or (isinstance(part, Mul) and any(map(plain, part.factors[1:])))
        numeric = isinstance(part, Pow | Call | Div) and all(map(plain, part.children))
        return (
            numeric
            and to_sympy(part).is_Rational
            and _digits(to_sympy(part)) < LONGEST_NUMBER
            and not (isinstance(part, Div) and str(part) == str(to_sympy(part)))
        )

    return any(map(undone, node.walk()))


def _is_binomial_term(node: Node) -> bool:
    """A textbook keeps C(n, k) p^k q^(n - k) as it is, though the powers of numbers could be merged."""
    counted = isinstance(node, Mul) and any(is_call(f, "binomial") and f.symbols for f in node.factors)
    return counted and len(node.symbols) == 1 and not _has_arithmetic(node) and not node.has(Binder, Const)


def tidy(node: Node, known: Assumptions) -> Node:
    """The best form of a formula; the formula itself unless another is clearly better."""

    def body_only(part: Node) -> Node:
        if not isinstance(part, Sum | Product) or not _has_arithmetic(part):
            return part
        inner = known.over(part.var, part.low, part.high, integer=True)
        return type(part)(tidy(part.body, inner), part.var, tidy(part.low, known), tidy(part.high, known))

    if node.has(Binder):
        node = transform(node, body_only)
    if isinstance(node, Add) and len(node.terms) == 2 and node.terms[0] == ONE and isinstance(-node.terms[1], Add):
        complement = (-node.terms[1]).children
        node = -complement[1] if len(complement) == 2 and complement[0] == ONE else node
    expr = to_sympy(node)
    if (
        _digits(expr) > LONGEST_NUMBER
        and (node.has(Pow, Call, Binder) or not expr.is_Rational)
        and size(node) < 45
        and not known.fixed
    ):
        return fold(node)
    best = best_form(expr, known)
    if _is_binomial_term(node) and node.symbols == best.symbols and any(is_call(n, "binomial") for n in best.walk()):
        return node
    finished = (
        node.symbols == best.symbols and not _has_arithmetic(node) and (node.symbols or node.has(Call, Const, Index))
    )
    if finished and not node.has(Binder, Cases):
        # Like terms are still to be gathered, or letters to be put in order.
        finished = _occurrences(node) <= _occurrences(known.tree(expr)) and not all(
            isinstance(f, Sym) for f in node.children
        )
    if isinstance(node, Add) and isinstance(node.terms[0], Neg) and not isinstance(best, Neg):
        finished = False
    if EULER in node.walk() and EULER not in best.walk():
        finished = False
    # A product of probabilities such as p(1 - p) shows where it came from, and multiplying out would hide that.
    if (
        finished
        and (isinstance(node, Mul) or len(node.symbols) > 1 or node.has(Index))
        and not node.has(Const)
        and size(node) <= size(best) + 1.5
    ):
        return node
    return node if finished and _score(node) <= _score(best) + (4 if node.has(Binder) else 0.5) else best


def with_tidy_powers(node: Node, known: Assumptions) -> Node:
    """A formula that was just filled in, with e^(-lambda 2) as e^(-2 lambda) and (1 - (1 - p))^n as p^n."""

    def rule(part: Node) -> Node:
        if not isinstance(part, Pow) or not part.symbols or not part.symbols <= set(known.scope.symbols):
            return part
        return Pow(tidy(part.base, known) if isinstance(part.base, Add) else part.base, tidy(part.exponent, known))

    return transform(node, rule)
