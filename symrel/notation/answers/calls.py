"""Functions, sums, integrals and questions in a typed answer."""

import re
from collections.abc import Callable

from symrel.errors import Unreadable
from symrel.formula.build import (
    ask,
    between,
    binomial,
    both,
    call,
    compare,
    equal,
    exp,
    factorial,
    is_call,
    ln,
    sqrt,
    when,
)
from symrel.formula.chance import Query
from symrel.formula.functions import FUNCTIONS
from symrel.formula.rewrite import substitute
from symrel.formula.tree import (
    INF,
    ONE,
    YES,
    ZERO,
    Binder,
    Call,
    Cases,
    Derivative,
    Div,
    Each,
    Integral,
    Label,
    Limit,
    Mul,
    Node,
    Pow,
    Product,
    Range,
    SetOf,
    Sum,
    Sym,
    TupleOf,
    mul,
)
from symrel.model.variables import is_event
from symrel.notation.answers.arithmetic import UNNAMED, permutations
from symrel.notation.answers.atoms import Atoms
from symrel.notation.answers.cursor import PARTNERS
from symrel.notation.calls import TWO_ARGUMENTS

INDEX = Sym("j", local=True)
BINDERS: dict[str, type[Binder]] = {"sum": Sum, "prod": Product, "integral": Integral}
BARE = ("ln", "exp", "sqrt", "cbrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "Phi")
# Functions that are written in terms of others, by their name and number of arguments.
DERIVED: dict[tuple[str, int], Callable[..., Node]] = {
    ("exp", 1): exp,
    ("cbrt", 1): lambda x: x ** (ONE / 3),
    ("ln", 2): lambda x, base: ln(x) / ln(base),
    ("log10", 1): lambda x: ln(x) / ln(10),
    ("log2", 1): lambda x: ln(x) / ln(2),
    ("sqrt", 2): lambda x, n: x ** (1 / n),
    ("erfinv", 1): lambda x: call("Phi_inv", (1 + x) / 2) / sqrt(2),
    ("sign", 1): lambda x: Cases((ONE, -ONE, ZERO), (compare(x, ">", 0), compare(x, "<", 0), YES)),
    ("heaviside", 1): lambda x: when(compare(x, ">=", 0), 1, 0),
    ("indicator", 1): lambda x: x,
    ("permutations", 2): permutations,
    ("subfactorial", 1): lambda n: factorial(n) * Sum((-ONE) ** INDEX / factorial(INDEX), INDEX, ZERO, n),
    ("integer", 1): lambda x: x,
    ("rational", 1): lambda x: x,
    ("rational", 2): Div,
    ("pow", 2): Pow,
    ("harmonic", 2): lambda n, power: call("harmonic", n, power),
    ("eq", 2): equal,
    ("ne", 2): lambda a, b: compare(a, "!=", b),
}


class Calls(Atoms):
    def call(self, name: str, typed: str) -> Node:
        if name in BINDERS:
            return self.binder(BINDERS[name])
        if name == "frac":
            return self.fraction()
        if name == "lim":
            return self.limit()
        if typed == "binom" and not self.sees("("):
            return binomial(self.argument(), self.argument())
        if name == "sqrt" and self.sees("[") and self.peek(self.after_group(0)).text == "{":
            degree = self.as_number(self.atom())
            return self.argument() ** (1 / degree)
        if name == "interval":
            return self.interval()
        base = self.script() if name == "ln" and self.accept("_") else None
        power = self.as_number(self.signed() if not self.sees("{") else self.atom()) if self.accept("^") else ONE
        if power == -ONE and name in ("Phi", "sin", "cos", "tan"):
            name, power = "Phi_inv" if name == "Phi" else "a" + name, ONE
        node = self.applied(name, typed, self.arguments(name))
        return (node if base is None else node / ln(base)) ** power

    def arguments(self, name: str) -> list[Node]:
        if opening := self.accept("(", "[", "{"):
            outside, self.bar_closes, self.in_integral = (self.bar_closes, self.in_integral), False, False
            args = self.listed(self.expression)
            self.expect(PARTNERS[opening.text])
            self.bar_closes, self.in_integral = outside
            return args
        if name not in BARE:
            raise self.expected(f"`(` after `{name}`")
        node = self.as_number(self.postfix() if name in ("sqrt", "cbrt") else self.signed())
        function_follows = self.next.text.lower() in BARE
        return [node if function_follows or self.peek(-1).kind == "sign" else self.with_following(node, even=False)]

    def applied(self, name: str, typed: str, args: list[Node]) -> Node:
        if name in ("and", "or", "not", "union"):
            return Call(
                "or" if name == "union" else name, tuple(map(self.as_condition, args[:1] if name == "not" else args))
            )
        if name in ("finiteset", "tuple"):
            return (SetOf if name == "finiteset" else TupleOf)(tuple(args))
        if name == "piecewise" and all(isinstance(arg, TupleOf) and len(arg.items) == 2 for arg in args):
            values = tuple(self.as_number(arg.children[0]) for arg in args)
            return Cases(values, tuple(self.as_condition(arg.children[1]) for arg in args))
        if name in ("series", "parallel", "kofn", "count", "min", "max") and all(
            arg.variables for arg in args[name == "kofn" :]
        ):
            return Call(name, tuple(args))
        args = list(map(self.as_number, args))
        if name == "range" and len(args) == 3 and args[2] == ONE or (name, len(args)) == ("range", 2):
            return Range(args[0], args[1] - 1)
        if (name, len(args)) == ("gamma", 2):
            name = "uppergamma" if typed[0].isupper() else "lowergamma"
        if (name, len(args)) in DERIVED:
            return DERIVED[name, len(args)](*args)
        if name in ("min", "max") or (name in FUNCTIONS and len(args) == 1 + (name in TWO_ARGUMENTS)):
            return Call(name, tuple(args))
        raise Unreadable(f"`{typed}` can't take these {len(args)} argument(s)", self.peek(-1).column)

    def interval(self) -> Node:
        """SymPy's Interval(a, b), with .open, .Lopen or .Ropen."""
        kind = ""
        while not self.sees("(") and self.next.kind != "end":
            kind += self.take().text
        args = self.arguments("interval")
        if len(args) not in (2, 4) or kind not in ("", ".open", ".Lopen", ".Ropen"):
            raise Unreadable("write Interval(a, b), or its .open, .Lopen or .Ropen", self.peek(-1).column)
        opened = [flag == YES for flag in args[2:]] or [kind in (".open", ".Lopen"), kind in (".open", ".Ropen")]
        low, high = map(self.as_number, args[:2])
        return between(low, UNNAMED, high, *("<" if is_open else "<=" for is_open in opened))

    def fraction(self) -> Node:
        texts = "".join(self.peek(i).text for i in range(self.after_group(self.after_group(0))))
        match = re.fullmatch(r"\{d(?:\^\{?(\d)\}?)?\}\{d(\w+?)(?:\^\{?\d\}?)?\}", texts)
        if match is None or "d" in self.vocabulary.names:
            return Div(self.argument(), self.argument())
        self.move_to(self.position + self.after_group(self.after_group(0)))
        var, body = Sym(match[2]), self.as_number(self.power())
        point: Node = var
        if self.sees("|") and self.peek(1).text == "_":
            self.move_to(self.position + 2)
            point = self.atom().children[-1:][0] if self.peek(2).text == "=" else self.script()
        return Derivative(body, var, point, int(match[1] or 1))

    def limit(self) -> Node:
        self.expect("_")
        closing, var = PARTNERS[self.expect("{", "(").text], Sym(self.take().text)
        self.expect("->")
        point = -self.script() if self.accept("-") else self.script()
        side = -1 if point == INF else 1
        if self.accept("^"):
            side = -1 if "-" in [self.take().text for _ in range(self.after_group(0))] else 1
        self.expect(closing)
        return Limit(self.as_number(self.product()), var, point, side)

    def binder(self, kind: type[Binder]) -> Node:
        if self.sees("_", "^"):
            var, low, high = self.limits()
        elif self.sees("from", "[") or (self.sees("(") and self._holds_limits_only()):
            var, low, high = self.worded_limits()
        else:
            return self.called_binder(kind)
        outside, self.in_integral = self.in_integral, self.in_integral or kind is Integral
        if kind is Integral:
            body = self.number() if self.starts_factor() or self.sees("-") else ONE
            on_top = [
                n
                for n in body.walk()
                if isinstance(n, Mul) and n.factors[-2] == Sym("d") and isinstance(n.factors[-1], Sym)
            ]
            if self.next.text == "d" and self.peek(1).kind == "name":
                self.take()
                var = Sym(self.take().text)
            elif on_top:  # as in dx/x
                var, body = Sym(str(on_top[0].factors[-1])), substitute(body, {on_top[0]: mul(*on_top[0].factors[:-2])})
            else:
                raise self.expected("the integral's variable, as in `dx`")
        else:
            body = self.as_number(self.product())
        self.in_integral = outside
        if var is None:
            raise Unreadable("the lower limit must name the index, as in k=0", self.next.column)
        return kind(body, var, low, high)

    def _holds_limits_only(self) -> bool:
        return self.peek(2).text == "=" or any(self.peek(i).text == "to" for i in range(2, 5))

    def worded_limits(self) -> tuple[Sym | None, Node, Node]:
        """`from k = 0 to n of`, `(k=0 to n)` or `[0, 1]`."""
        closing = PARTNERS.get(self.take().text)
        var = Sym(self.take().text) if self.peek(1).text == "=" else None
        self.accept("=")
        low = self.number()
        self.expect("to", "..", ",")
        high = self.number() if closing or any(t.text == "of" for t in self.tokens) else self.script()
        self.expect(closing) if closing else self.accept("of")
        return var, low, high

    def called_binder(self, kind: type[Binder]) -> Node:
        """Sum(f, (k, a, b)), sum(f, k, a, b), sum(f, k = a..b) or sum(f for k in a..b)."""
        self.expect("(")
        body, loops = self.expression(), []
        if isinstance(body, Each) and self.accept(")"):
            return kind(*body.fields)
        looped = self.sees("if")
        while self.accept(",", "if"):
            bracket = self.accept("(", "{")
            if self.next.kind != "name":
                raise self.expected("the name of the index")
            var = Sym(self.take().text)
            self.expect(",", "in", "=")
            low = self.number()
            self.expect("..", ",", "to")
            loops.append((var, low, self.number()))
            if bracket:
                self.expect(PARTNERS[bracket.text])
        if not loops:
            raise self.expected("the index and its limits")
        self.expect(")")
        for var, low, high in loops[::-1] if looped else loops:
            body = kind(self.as_number(body), var, low, high)
        return body

    def question(self, kind: str) -> Node:
        """P(...) or E[...]. About variables that aren't known here, it keeps only its text."""
        start, end = self.position, self.position + self.after_group(0)
        texts = [token.text for token in self.tokens[start:end]]
        if texts[-1] != PARTNERS[texts[0]]:
            self.move_to(end)
            raise self.expected(f"`{PARTNERS[texts[0]]}`")
        if kind == "P" and len(texts) == 5 and texts[2] == "," and all(t.isdigit() or t.islower() for t in texts[1::2]):
            return permutations(*map(self.as_number, self.arguments(kind)))
        outside = self.bar_closes, self.in_integral, self.depth
        try:
            with self.nested():
                found = self.asked(kind)
            strange = [x for x in found.symbols if x.name[0].isupper() and x.name not in self.vocabulary.names]
            if self.position == end and not strange and any(arg.variables for arg in found.args):
                return found
        except Unreadable:
            pass
        finally:
            self.bar_closes, self.in_integral, self.depth = outside
        self.move_to(end)
        return Query(kind, (Label(" ".join(texts[1:-1])),))

    def asked(self, kind: str) -> Query:
        closing, self.bar_closes, self.in_integral = PARTNERS[self.take().text], True, False
        args = [both(*self.listed(self.event))] if kind == "P" else self.listed(self.number)
        given = self.listed(self.disjunction) if self.accept("|") else []
        self.expect(closing)
        if len(args) != 1 + (kind in ("Cov", "Corr")):
            raise self.expected("other arguments")
        if given and not any(map(is_event, given)):
            return ask(kind, *args, given=Call("knowing", tuple(given)))
        return ask(kind, *args, given=both(*map(self.as_condition, given)))

    def event(self) -> Node:
        """In P(AB), events side by side mean that all happen."""
        node = self.disjunction()
        if isinstance(node, Mul) and all(is_call(factor, "indicator") for factor in node.factors):
            return both(*(factor.children[0] for factor in node.factors))
        return self.as_condition(node)
