"""Answers as users get them: in SymPy's own functions, with plain symbols."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from symrel.algebra.convert import HIDDEN, Expr, Phi, Phi_inv, symbol, to_sympy
from symrel.algebra.finite_sum import FiniteSum
from symrel.formula.build import meaning
from symrel.formula.chance import Dist, Formula
from symrel.formula.rewrite import substitute
from symrel.formula.tree import NO, YES, ZERO, Call, Cases, Compare, Label, Node, Range, SetOf, Sym, Table, TupleOf
from symrel.model.distributions import family_of


def _plain(expr: Expr) -> Expr:
    # erfc keeps the digits of a small tail, which 1 - erf would lose.
    expr = expr.replace(
        Phi, lambda z: 1 - sp.erfc(z / sp.sqrt(2)) / 2 if not z.is_negative else sp.erfc(-z / sp.sqrt(2)) / 2
    )
    expr = expr.replace(Phi_inv, lambda p: sp.sqrt(2) * sp.erfinv(2 * p - 1))
    expr = expr.replace(lambda e: isinstance(e, AppliedUndef), lambda member: sp.IndexedBase(member.name)[member.args])
    expr = expr.replace(lambda e: type(e) is sp.Sum and e.has_finite_limits is not False, lambda e: FiniteSum(*e.args))
    return expr.xreplace({s: sp.Symbol(str(HIDDEN.get(s, s))) for s in expr.atoms(sp.Symbol)})


def as_sympy(answer: Node, unknown: Sym | None = None) -> Any:
    """`unknown` is the symbol that was solved for: a condition on it becomes a set."""
    match answer := meaning(answer):
        case Compare() | Call("or") if unknown is not None:
            return _solution_set(answer, unknown)
        case _ if answer in (YES, NO):
            return (sp.S.Reals if answer == YES else sp.S.EmptySet) if unknown else to_sympy(answer)
        case Label(name):
            return sp.Symbol(name)
        case Dist():
            return sp.Tuple(*map(as_sympy, family_of(answer).law.args))
        case Formula(_, (x,)):
            pieces = Cases((*answer.values, ZERO), (*answer.conditions, YES))
            return as_sympy(substitute(pieces, {x: Sym(x.name)}))
        case Cases(values, conditions):
            return sp.Piecewise(*zip(map(as_sympy, values), map(as_sympy, (*conditions[:-1], YES)), strict=True))
        case TupleOf(items):
            return sp.Tuple(*map(as_sympy, items))
        case SetOf(items):
            return sp.FiniteSet(*map(as_sympy, items))
        case Table():
            return sp.Dict({as_sympy(key): as_sympy(value) for key, value in answer.rows()})
    return _plain(to_sympy(answer))


def _solution_set(condition: Node, unknown: Sym) -> Expr:
    if not isinstance(condition, Compare):
        return sp.Union(*(_solution_set(part, unknown) for part in condition.children))
    low, high, open_low, open_high = -sp.oo, sp.oo, True, True
    for left, relation, right in condition.links():
        if isinstance(right, Range):
            ends = as_sympy(right.low), as_sympy(right.high)
            return sp.Range(ends[0], ends[1] + 1)
        end = as_sympy(right if to_sympy(left) == symbol(unknown) else left)
        if relation == "=":
            return sp.FiniteSet(end)
        if relation.startswith("<") == (left == unknown):
            high, open_high = end, len(relation) == 1
        else:
            low, open_low = end, len(relation) == 1
    return sp.Interval(low, high, open_low, open_high)


class _Printer(StrPrinter):
    def _print_Exp1(self, expr: Expr) -> str:
        # `E` may be one of the user's names.
        return "exp(1)"


def as_text(value: Any) -> str:
    return str(_Printer().doprint(value))
