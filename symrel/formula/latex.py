"""Formulas as LaTeX that needs only amsmath."""

import re
from collections.abc import Mapping
from contextvars import ContextVar
from types import MappingProxyType

from symrel.formula.build import is_call, is_simple, meaning
from symrel.formula.chance import Dist, Draws, Formula, Joint, Network, Query, Rv
from symrel.formula.escape import escape
from symrel.formula.printer import (
    FUNCTION_LETTERS,
    GREEK,
    NAMED_PARAMETERS,
    Level,
    Printer,
    digits,
    is_operator,
    is_set_like,
    needs_dot,
    shown,
    split_name,
)
from symrel.formula.rewrite import size, spread, substitute, whole
from symrel.formula.tree import (
    EULER,
    ONE,
    YES,
    Add,
    Approx,
    Binder,
    Bracket,
    Call,
    Cases,
    Compare,
    Const,
    Derivative,
    Div,
    Each,
    Index,
    Integral,
    Label,
    Limit,
    Mul,
    Name,
    Neg,
    Node,
    Num,
    Pow,
    Product,
    Range,
    SetOf,
    Sum,
    Sym,
    Table,
    TupleOf,
)

RELATIONS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "in": r"\in", "~": r"\sim"}
CONSTANTS = {"e": "e", "pi": r"\pi", "inf": r"\infty"}
OPERATORS = {
    **{name: "\\" + name for name in ("ln", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max", "zeta", "Phi")},
    **{"a" + name: r"\arc" + name for name in ("sin", "cos", "tan")},
    "gamma": r"\Gamma",
    "uppergamma": r"\Gamma",
    "lowergamma": r"\gamma",
    "beta": "B",
    "Phi_inv": r"\Phi^{-1}",
}
# How the document in hand sets particular names.
OWN_NAMES: ContextVar[Mapping[str, str]] = ContextVar("own_names", default=MappingProxyType({}))
TALL = re.compile(r"\\(frac|binom|sum|prod|int|left|begin|bigcap|bigcup)")


class Latex(Printer):
    def __init__(self, small: bool = False) -> None:
        self.small = small  # in an exponent or a limit, where fractions take a slash

    def fenced(self, text: str, left: str = "(", right: str = ")") -> str:
        if TALL.search(text) and not self.small:
            return rf"\left{left}{text}\right{right}"
        return f"{left}{text}{right}"

    def applied(self, function: str, text: str, left: str = "(", right: str = ")") -> str:
        fenced = self.fenced(text, left, right)
        return function + (r"\!" if fenced.startswith(r"\left") else "") + fenced

    def brackets(self, text: str, node: Node) -> str:
        return self.fenced(text)

    def level(self, node: Node) -> Level:
        node = shown(node)
        if is_call(node, "not") and is_set_like(node):
            return Level.POWER
        if isinstance(node, Call) and node.name == "ln" and self._is_bare(node.args[0]):
            return Level.PRODUCT
        return Level.PRODUCT if is_call(node, "mod") else super().level(node)

    def word(self, word: str) -> str:
        if word in GREEK:
            return "\\" + word
        if word.endswith("'"):
            return self.word(word[:-1]) + "'"
        if word.isascii() and (len(word) == 1 or word.isdigit()):
            return word
        return (
            rf"\math{'rm' if word.isupper() else 'it'}{{{word}}}"
            if word.isascii() and word.isalnum()
            else rf"\textit{{{escape(word)}}}"
        )

    def name(self, name: str, indices: tuple[Node, ...] = ()) -> str:
        if (own := OWN_NAMES.get().get(name)) is not None:
            return f"{{{own}}}" + (f"_{{{SMALL.listed(indices)}}}" if indices else "")
        stem, below = split_name(name)
        lowered = ([self.word(below)] if below else []) + [SMALL(index) for index in indices]
        return self.word(stem) + (f"_{{{','.join(lowered)}}}" if lowered else "")

    def print_num(self, node: Num | Approx) -> str:
        mantissa, exponent, cut = digits(node)
        mantissa = mantissa.replace("%", r"\%") + r"\ldots{}" * cut
        if not exponent:
            return mantissa
        return ("" if mantissa == "1" else rf"{mantissa} \times ") + f"10^{{{int(exponent)}}}"

    print_approx = print_num

    def print_const(self, node: Const) -> str:
        return CONSTANTS.get(node.name, rf"\text{{{node.name}}}")

    def print_label(self, node: Label) -> str:
        return self.word(node.name) if len(node.name) == 1 else rf"\text{{{escape(node.name)}}}"

    def print_sym(self, node: Sym) -> str:
        return self.name(node.name)

    def print_index(self, node: Index | Rv) -> str:
        return self.name(node.name, node.indices)

    print_rv = print_index

    def print_name(self, node: Name) -> str:
        if node.base == "mean":
            return rf"\bar{{{self(node.subscript[0])}}}"
        text = self.name(node.base, node.subscript)
        return self.applied(text, self.listed(node.args)) if node.args else text

    def print_add(self, node: Add) -> str:
        (sign, first), *rest = self.signed_terms(node)
        return sign.strip("+") + first + "".join(f" {sign} {term}" for sign, term in rest)

    def print_neg(self, node: Neg) -> str:
        return "-" + self.within(node.operand, Level.PRODUCT)

    def factors(self, node: Mul) -> list[tuple[str, str]]:
        """Each factor, with what stands between it and the one before."""
        found: list[tuple[str, str]] = []
        factors = [shown(factor) for factor in node.factors]
        for i, factor in enumerate(factors):
            last = i == len(factors) - 1
            runs_on = (is_operator(factor) and not isinstance(factor, Integral)) or is_call(factor, "mod")
            if (runs_on and not last) or (self.small and isinstance(factor, Div)):
                text = self.fenced(self(factor))
            elif isinstance(factor, Call) and factor.name == "ln" and not last:
                text = self.applied(r"\ln", self(factor.args[0]))
            else:
                text = self.within(factor, Level.PRODUCT)
            found.append((self._gap(factors[i - 1], found[-1][1], factor, text) if i else "", text))
        return found

    def _gap(self, before: Node, left: str, after: Node, right: str) -> str:
        numeric = not before.symbols and not before.has(Rv, Name, Index) and isinstance(before, Num | Div | Pow)
        if needs_dot(before, after) or (isinstance(after, Div) and (numeric or isinstance(before, Div))):
            return r" \cdot "
        if is_operator(after):
            return " "
        words = r"\math" in left or r"\math" in right or left.endswith("!")
        if words or isinstance(after, Div | Query | Name) and not isinstance(before, Num) or isinstance(before, Div):
            return r"\,"
        return " " if left[-1].isalpha() and right[0].isalpha() else ""

    def print_mul(self, node: Mul) -> str:
        return "".join(gap + text for gap, text in self.factors(node))

    def print_div(self, node: Div) -> str:
        if self.small:
            return f"{self.within(node.top, Level.PRODUCT)}/{self.within(node.bottom, Level.POWER)}"

        def half(part: Node) -> str:
            plain = isinstance(part, Div) and isinstance(part.top, Num) and isinstance(part.bottom, Num)
            return SMALL(part) if plain else self(part)

        return rf"\frac{{{half(node.top)}}}{{{half(node.bottom)}}}"

    def print_pow(self, node: Pow) -> str:
        exponent = SMALL(node.exponent)
        if node.base == EULER and (len(exponent) > 60 or node.exponent.has(Binder)):
            return self.applied(r"\exp", self(node.exponent))
        base = shown(node.base)
        text = self.fenced(self(base)) if is_call(base, "sqrt") else self.within(base, Level.ATOM)
        return f"{text}^{{{exponent}}}"

    def _is_bare(self, x: Node) -> bool:
        return isinstance(shown(x), Num | Sym | Rv | Name | Index) and self.level(x) == Level.ATOM

    def print_call(self, node: Call) -> str:
        match node.name, node.args:
            case "and" | "or", _:
                return self._connective(node)
            case "not", (event,):
                inner = self.within(event, Level.ATOM)
                return inner + "^{c}" if is_set_like(event) else rf"\text{{not }} {inner}"
            case "sqrt", (x,):
                return rf"\sqrt{{{self(x)}}}"
            case "abs", (x,):
                return self.fenced(self(x), r"\lvert ", r"\rvert ")
            case "floor" | "ceil" as name, (x,):
                return self.fenced(self(x), rf"\l{name} ", rf"\r{name} ")
            case "factorial", (n,):
                return self.within(n, Level.ATOM) + "!"
            case "binomial", (n, k):
                return rf"\binom{{{self(n)}}}{{{self(k)}}}"
            case "mod", (a, b):
                return rf"{self.within(a, Level.POWER)} \bmod {self.within(b, Level.POWER)}"
            case "ln", (x,) if self._is_bare(x):
                return rf"\ln {self(x)}"
            case "harmonic", (n,):
                return f"H_{{{SMALL(n)}}}"
            case "harmonic", (n, power):
                return f"H_{{{SMALL(n)},{SMALL(power)}}}"
            case "indicator", (event,):
                return self.applied(r"\mathbf{1}", self.event(event), r"\{", r"\}")
            case "count", (Each() as loop,) if not isinstance(loop.body, Each):
                return self.applied(r"\#", f"{self._span(loop)} : {self(loop.body)}", r"\{", r"\}")
            case "order", (k, Each(Rv() as member, _, low)) if low == ONE and is_simple(member):
                return f"{self.word(split_name(member.name)[0])}_{{({SMALL(k)})}}"
            case "kofn", (k, *parts):
                return self.applied(
                    rf"{self.within(k, Level.ATOM)}\text{{-out-of-}}{self.within(size(tuple(parts)), Level.ATOM)}",
                    self.listed(tuple(parts)),
                )
            case "knowing", args:
                return self.listed(args)
        return self.applied(OPERATORS.get(node.name, rf"\operatorname{{{node.name}}}"), self.listed(node.args))

    def _connective(self, node: Call) -> str:
        conjunction, sets = node.name == "and", is_set_like(node)

        def part(arg: Node) -> str:
            if not isinstance(arg, Each):
                return self.within(arg, Level.NOT)
            if sets:
                return (r"\bigcap" if conjunction else r"\bigcup") + self._limits(arg) + part(arg.body)
            return rf"{part(arg.body)} \text{{ for {'all' if conjunction else 'some'} }} {self._span(arg)}"

        joint = (r" \cap " if conjunction else r" \cup ") if sets else rf" \text{{ {node.name} }} "
        return joint.join(map(part, node.args))

    def _span(self, loop: Binder) -> str:
        end = rf"{self(loop.var)} \le {self(loop.high)}"
        return end if loop.low == ONE else rf"{self(loop.low)} \le {end}"

    def event(self, node: Node) -> str:
        if isinstance(node, Call) and node.name == "and" and not is_set_like(node) and len(node.args) > 1:
            return r",\, ".join(
                self(Call("and", (a,))) if isinstance(a, Each) else self.within(a, Level.NOT) for a in node.args
            )
        return self(node)

    def print_compare(self, node: Compare) -> str:
        def operand(item: Node) -> str:
            return self(item) if isinstance(item, Range | Cases) else self.within(item, Level.SUM)

        return operand(node.operands[0]) + "".join(f" {RELATIONS.get(r, r)} {operand(b)}" for _, r, b in node.links())

    def print_range(self, node: Range) -> str:
        return rf"\{{{self(node.low)}, \dots, {self(node.high)}\}}"

    def print_setof(self, node: SetOf) -> str:
        return self.fenced(self.listed(node.items), r"\{", r"\}") if node.items else r"\emptyset"

    def print_tupleof(self, node: TupleOf) -> str:
        return self.fenced(self.listed(node.items))

    def print_table(self, node: Table) -> str:
        return self.fenced(r",\ ".join(rf"{self(k)}\colon {self(v)}" for k, v in node.rows()), r"\{", r"\}")

    def print_cases(self, node: Cases | Formula) -> str:
        rows = [
            rf"\displaystyle {self(v)} & " + (r"\text{otherwise}" if c == YES else rf"\text{{if }} {SMALL(c)}")
            for v, c in node.pieces()
        ]
        gap = r" \\[1.5ex] " if any(TALL.search(row) for row in rows) else r" \\ "
        return rf"\begin{{cases}} {gap.join(rows)} \end{{cases}}"

    def print_each(self, node: Each) -> str:
        low, high = whole(node.low), whole(node.high)
        if node.var not in shown(node.body).symbols and not isinstance(shown(node.body), Rv | Name):
            return rf"{self(size((node,)))} \text{{ copies of }} {self(node.body)}"
        if low is not None and high is not None and high - low < 3:
            return self.listed(spread([node]))
        if is_simple(node.body) or isinstance(shown(node.body), Index):
            first, last = (self(substitute(node.body, {node.var: end})) for end in (node.low, node.high))
            return rf"{first}, \dots, {last}"
        return f"{self(node.body)} : {self._span(node)}"

    def _limits(self, node: Binder) -> str:
        return f"_{{{self(node.var)}={SMALL(node.low)}}}^{{{SMALL(node.high)}}} "

    def print_sum(self, node: Sum) -> str:
        return r"\sum" + self._limits(node) + self.within(node.body, Level.PRODUCT)

    def print_product(self, node: Product) -> str:
        return r"\prod" + self._limits(node) + self.within(node.body, Level.PRODUCT)

    def print_integral(self, node: Integral) -> str:
        body = "" if node.body == ONE else self.within(node.body, Level.PRODUCT)
        return rf"\int_{{{SMALL(node.low)}}}^{{{SMALL(node.high)}}} {body}\,d{self(node.var)}"

    def print_bracket(self, node: Bracket) -> str:
        body = self(node.body)
        fenced = rf"\left[{body}\right]" if TALL.search(body) else rf"\Bigl[{body}\Bigr]"
        low = f"{self(node.var)}=" if node.body.symbols & (node.low.symbols | node.high.symbols) - {node.var} else ""
        return f"{fenced}_{{{low}{SMALL(node.low)}}}^{{{SMALL(node.high)}}}"

    def print_derivative(self, node: Derivative) -> str:
        power = "" if node.order == 1 else f"^{{{node.order}}}"
        text = rf"\frac{{d{power}}}{{d{self(node.var)}{power}}}\,{self.within(node.body, Level.POWER)}"
        return text if node.point == node.var else rf"\left.{text}\right|_{{{self(node.var)}={SMALL(node.point)}}}"

    def print_limit(self, node: Limit) -> str:
        side = "" if node.point.has(Const) else "^{+}" if node.side > 0 else "^{-}"
        point = SMALL.within(node.point, Level.ATOM) if side else SMALL(node.point)
        return rf"\lim_{{{self(node.var)} \to {point}{side}}} {self.within(node.body, Level.PRODUCT)}"

    def print_dist(self, node: Dist) -> str:
        def parameter(name: str, arg: Node) -> str:
            said = node.family in NAMED_PARAMETERS or name in ("start", "types")
            return rf"\text{{{name} }} {self(arg)}" if said else self(arg)

        return self.applied(rf"\operatorname{{{node.family}}}", r",\, ".join(map(parameter, node.names, node.args)))

    def print_formula(self, node: Formula) -> str:
        head = f"{FUNCTION_LETTERS[node.kind]}({self.listed(node.arguments)}) = "
        if len(node.values) > 1:
            return head + self.print_cases(node)
        where = "" if node.conditions[0] == YES else rf" \quad\text{{for }} {self(node.conditions[0])}"
        return head + self(node.values[0]) + where

    def print_joint(self, node: Joint) -> str:
        return self(node.law)

    def print_draws(self, node: Draws) -> str:
        return self.applied(r"\operatorname{Draws}", self(node.urn))

    def print_network(self, node: Network) -> str:
        return rf"{self.name(node.source)} \text{{ reaches }} {self.name(node.target)}"

    def print_query(self, node: Query) -> str:
        kind, args = node.kind, node.args
        first = self.listed(args) if kind in ("Cov", "Corr") else self.event(node.subject)
        given = "" if node.given is None else rf" \mid {self.event(node.given)}"
        if kind in ("P", "E"):
            return self.applied(kind, first + given, *("()" if kind == "P" else "[]"))
        if kind in FUNCTION_LETTERS and len(args) == 2:
            return self.applied(f"{FUNCTION_LETTERS[kind]}_{{{SMALL(node.subject)}}}", self(args[1]) + given)
        if kind == "quantile":
            return self.applied(f"F_{{{SMALL(node.subject)}}}^{{-1}}", self(args[1]) + given)
        if kind in ("normal_approx", "poisson_approx") and isinstance(inner := meaning(node.subject), Query):
            return f"P_{{\\text{{{kind.split('_')[0].replace('poisson', 'Poisson')}}}}}" + self(inner).removeprefix("P")
        if kind in ("Var", "SD", "Cov", "Corr", "median", "mode", "outcomes"):
            return self.applied(rf"\operatorname{{{kind}}}", first + given)
        words = kind.replace("_", "\\ ")
        return self.applied(rf"\operatorname{{{words}}}", self.listed(args) + given)


latex = Latex()
SMALL = Latex(small=True)
