"""Formulas on one line: in the problem notation, or in Unicode for reading."""

import re

from symrel.formula.build import is_call, is_simple
from symrel.formula.chance import Dist, Draws, Formula, Joint, Network, Query, Rv, Unspecified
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
    spelled,
    split_name,
    starts_with_digit,
)
from symrel.formula.rewrite import spread, substitute, whole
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

SUPERSCRIPTS = dict(zip("0123456789+−()ni", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱ", strict=True))
SUBSCRIPTS = dict(zip("0123456789", "₀₁₂₃₄₅₆₇₈₉", strict=True))
SIGNS = {"<=": "≤", ">=": "≥", "!=": "≠", "in": "∈"}


class Notation(Printer):
    """ASCII. Whatever can be an answer reads back as the same value."""

    minus = "-"
    dot = "*"

    def print_num(self, node: Num | Approx) -> str:
        return spelled(node)

    print_approx = print_num

    def print_const(self, node: Const) -> str:
        return "exp(1)" if node == EULER else node.name

    def print_label(self, node: Label) -> str:
        return node.name

    def name(self, name: str) -> str:
        return name

    def print_sym(self, node: Sym) -> str:
        return self.name(node.name)

    def print_index(self, node: Index | Rv) -> str:
        return self.name(node.name) + (f"[{self.listed(node.indices)}]" if node.indices else "")

    def print_rv(self, node: Rv) -> str:
        return self.print_index(node)

    def subscripted(self, base: str, below: str) -> str:
        return f"{base}_{below}" if below.isalnum() else f"{base}_({below})"

    def print_name(self, node: Name) -> str:
        text = self.name(node.base)
        if node.subscript:
            text = self.subscripted(text, ",".join(map(self, node.subscript)))
        return f"{text}({self.listed(node.args)})" if node.args else text

    def print_add(self, node: Add) -> str:
        (sign, first), *rest = self.signed_terms(node)
        head = self.minus + first if sign == "-" else first
        return head + "".join(f" {self.minus if sign == '-' else '+'} {term}" for sign, term in rest)

    def print_neg(self, node: Neg) -> str:
        return self.minus + self.within(node.operand, Level.PRODUCT)

    def print_mul(self, node: Mul) -> str:
        text = ""
        for i, factor in enumerate(map(shown, node.factors)):
            last = i == len(node.factors) - 1
            wrapped = isinstance(factor, Div) or (is_operator(factor) and not last and self.runs_on(factor))
            piece = f"({self(factor)})" if wrapped else self.within(factor, Level.PRODUCT)
            text += piece if i == 0 else self.gap(shown(node.factors[i - 1]), text, factor, piece) + piece
        return text

    def runs_on(self, node: Node) -> bool:
        return False

    def gap(self, before: Node, text: str, after: Node, piece: str) -> str:
        if starts_with_digit(after):
            return self.dot
        if isinstance(before, Num) and not re.match(r"[eE]\b|[eE]\d", piece) and self.level(before) == Level.ATOM:
            return ""
        return "" if piece[0] == "(" and (text[-1] == ")" or isinstance(before, Sym)) else " "

    def print_div(self, node: Div) -> str:
        wrapped = isinstance(shown(node.top), Div) or (is_operator(shown(node.top)) and self.dot != "*")
        top = f"({self(node.top)})" if wrapped else self.within(node.top, Level.PRODUCT)
        return f"{top}/{self.within(node.bottom, Level.POWER)}"

    def print_pow(self, node: Pow) -> str:
        if node.base == EULER:
            return f"exp({self(node.exponent)})"
        return f"{self.within(node.base, Level.ATOM)}^{self.within(node.exponent, Level.ATOM)}"

    def print_call(self, node: Call) -> str:
        if node.name in ("and", "or") and any(isinstance(arg, Each) for arg in node.args):
            return f"{'all' if node.name == 'and' else 'any'}({self.listed(node.args)})"
        if node.name in ("and", "or"):
            return f" {node.name} ".join(self.within(arg, Level.NOT) for arg in node.args)
        if node.name == "not":
            return f"not {self.within(node.args[0], Level.ATOM)}"
        if node.name == "factorial":
            return self.within(node.args[0], Level.ATOM) + "!"
        return self.listed(node.args) if node.name == "knowing" else f"{node.name}({self.listed(node.args)})"

    def relation(self, relation: str) -> str:
        return relation

    def print_compare(self, node: Compare) -> str:
        def operand(item: Node) -> str:
            return self(item) if isinstance(item, Range) else self.within(item, Level.SUM)

        return operand(node.operands[0]) + "".join(f" {self.relation(r)} {operand(b)}" for _, r, b in node.links())

    def print_range(self, node: Range | Binder) -> str:
        return f"{self.within(node.low, Level.PRODUCT)}..{self.within(node.high, Level.PRODUCT)}"

    def print_setof(self, node: SetOf) -> str:
        return f"{{{self.listed(node.items)}}}"

    def print_tupleof(self, node: TupleOf) -> str:
        return f"({self.listed(node.items)})"

    def print_table(self, node: Table) -> str:
        return "{" + ", ".join(f"{self(key)}: {self(value)}" for key, value in node.rows()) + "}"

    def print_cases(self, node: Cases) -> str:
        *pieces, (last, _) = node.pieces()
        return "".join(f"{self.within(v, Level.OR)} if {self(c)} else " for v, c in pieces) + self(last)

    def print_each(self, node: Binder) -> str:
        return f"{self.within(node.body, Level.OR)} for {self(node.var)} in {self.print_range(node)}"

    def print_sum(self, node: Sum) -> str:
        return f"sum({self.print_each(node)})"

    def print_product(self, node: Product) -> str:
        return f"prod({self.print_each(node)})"

    def print_integral(self, node: Integral) -> str:
        return f"integral({self.print_each(node)})"

    def print_bracket(self, node: Bracket) -> str:
        return f"[{self(node.body)} from {self(node.low)} to {self(node.high)}]"

    def print_derivative(self, node: Derivative) -> str:
        power = "" if node.order == 1 else f"^{node.order}"
        text = f"d{power}/d{self(node.var)}{power} [{self(node.body)}]"
        return text if node.point == node.var else f"{text} at {self(node.var)} = {self(node.point)}"

    def print_limit(self, node: Limit) -> str:
        side = "" if node.point.has(Const) else "+" if node.side > 0 else self.minus
        return f"lim({self(node.body)} as {self(node.var)} -> {self(node.point)}{side})"

    def print_dist(self, node: Dist) -> str:
        args = (f"{name}={self(arg)}" for name, arg in zip(node.names, node.args, strict=True))
        return f"{node.family}({', '.join(args)})"

    def print_formula(self, node: Formula) -> str:
        pieces = (self(v) if c == YES else f"{self(v)} for {self(c)}" for v, c in node.pieces())
        return f"{self.function_name(node.kind)}({self.listed(node.arguments)}) = {', '.join(pieces)}"

    def function_name(self, kind: str) -> str:
        return kind

    def print_joint(self, node: Joint) -> str:
        return self(node.law)

    def print_draws(self, node: Draws) -> str:
        return f"Draws({self(node.urn)})"

    def print_unspecified(self, node: Unspecified) -> str:
        return "unspecified"

    def print_network(self, node: Network) -> str:
        links = zip(node.links, node.components, strict=True)
        listed = ", ".join(f"{a} {'->' if one_way else '--'} {b}: {self(part)}" for (a, b, one_way), part in links)
        return f"network({listed}, source={node.source}, target={node.target})"

    def event(self, node: Node) -> str:
        return self(node)

    def print_query(self, node: Query) -> str:
        kind, first, rest = node.kind, self.event(node.subject), node.args[1:]
        if kind in ("solve", "smallest", "largest", "show"):
            condition, x = self(node.subject), self.listed(rest)
            wording = {"solve": f"solve {condition} for {x}", "show": f"show {condition}"}
            return wording.get(kind, f"{kind} {x} such that {condition}")
        if kind == "redundancy":
            return f"redundancy({self.listed(rest)}, target={first})"
        if kind == "normal_approx":
            return f"normal_approx({first}{'' if rest == (YES,) else ', correction=no'})"
        given = "" if node.given is None else f" | {self.event(node.given)}"
        if kind in ("Cov", "Corr", "independent", "pairwise_independent"):
            return f"{kind}({self.listed(node.args)}{given})"
        inner = ", ".join([first + given, *map(self, () if kind == "outcomes" else rest)])
        return f"E[{inner}]" if kind == "E" else f"{kind}({inner})"


class Unicode(Notation):
    """For a terminal: 3R² − 2R³."""

    minus = "−"
    dot = "·"

    def print_num(self, node: Num | Approx) -> str:
        mantissa, exponent, cut = digits(node)
        mantissa += "…" * cut
        return f"{mantissa}×10{self.raised(str(int(exponent)).replace('-', '−'))}" if exponent else mantissa

    print_approx = print_num

    def print_const(self, node: Const) -> str:
        return {"pi": "π", "inf": "∞"}.get(node.name, node.name)

    def name(self, name: str) -> str:
        stem, below = split_name(name)
        stem = GREEK.get(stem, stem)
        return self.subscripted(stem, below) if below else stem

    def subscripted(self, base: str, below: str) -> str:
        if all(c in SUBSCRIPTS for c in below):
            return base + "".join(SUBSCRIPTS[c] for c in below)
        return super().subscripted(base, below)

    def print_index(self, node: Index | Rv) -> str:
        if len(node.indices) == 1 and whole(node.indices[0]) is not None:
            return self.subscripted(self.name(node.name), self(node.indices[0]))
        return super().print_index(node)

    def raised(self, text: str) -> str:
        if all(c in SUPERSCRIPTS for c in text.replace(" ", "")):
            return "".join(SUPERSCRIPTS[c] for c in text.replace(" ", ""))
        return f"^{text}" if len(text) == 1 else f"^({text})"

    def print_pow(self, node: Pow) -> str:
        base = f"({self(node.base)})" if is_call(shown(node.base), "sqrt") else self.within(node.base, Level.ATOM)
        return base + self.raised(self(node.exponent))

    def function_name(self, kind: str) -> str:
        return FUNCTION_LETTERS[kind]

    def runs_on(self, node: Node) -> bool:
        return not isinstance(node, Integral)

    def gap(self, before: Node, text: str, after: Node, piece: str) -> str:
        if needs_dot(before, after):
            return self.dot
        words = re.search(r"[A-Za-z]{2}$|\^\w$|_\w+$|!$", text) or re.match(r"[A-Za-z]{2}|[∫Σ∏]|[A-Z][(\[_]|\w_", piece)
        return " " if words or is_operator(before) or (text[-1] == ")" and piece[0] != "(") else ""

    def level(self, node: Node) -> Level:
        node = shown(node)
        complement = isinstance(node, Call) and node.name == "not" and is_set_like(node)
        return Level.POWER if complement else super().level(node)

    def print_call(self, node: Call) -> str:
        match node:
            case Call("and" | "or" as name, args) if is_set_like(node) and not any(isinstance(a, Each) for a in args):
                return (" ∩ " if name == "and" else " ∪ ").join(self.within(arg, Level.NOT) for arg in args)
            case Call("not", (event,)) if is_set_like(event):
                return self.within(event, Level.ATOM) + "ᶜ"
            case Call("sqrt", (x,)):
                return "√" + (self(x) if isinstance(x, Num | Sym | Const | Rv) else f"({self(x)})")
            case Call("abs", (x,)):
                return f"|{self(x)}|"
            case Call("floor" | "ceil" as name, (x,)):
                return f"⌊{self(x)}⌋" if name == "floor" else f"⌈{self(x)}⌉"
            case Call("binomial" | "gamma" | "Phi" | "Phi_inv" as name, args):
                symbol = {"binomial": "C", "gamma": "Γ", "Phi": "Φ", "Phi_inv": "Φ⁻¹"}[name]
                return f"{symbol}({self.listed(args)})"
        return super().print_call(node)

    def relation(self, relation: str) -> str:
        return SIGNS.get(relation, relation)

    def event(self, node: Node) -> str:
        if isinstance(node, Call) and node.name == "and" and not is_set_like(node) and len(node.args) > 1:
            return ", ".join(self.within(arg, Level.NOT) for arg in node.args)
        return self(node)

    def print_cases(self, node: Cases) -> str:
        return "; ".join(f"{self(v)} {'otherwise' if c == YES else 'if ' + self(c)}" for v, c in node.pieces())

    def print_dist(self, node: Dist) -> str:
        said = node.family in NAMED_PARAMETERS or {"start", "types"} & set(node.names)
        return super().print_dist(node) if said else f"{node.family}({self.listed(node.args)})"

    def print_each(self, node: Binder) -> str:
        if isinstance(node.body, Rv) and is_simple(node.body) and node.low == ONE:
            if (whole(node.high) or 4) < 4:
                return self.listed(spread([node]))
            first, last = (self(substitute(node.body, {node.var: end})) for end in (node.low, node.high))
            return f"{first}, …, {last}"
        return super().print_each(node)

    def operator(self, sign: str, node: Binder) -> str:
        return f"{sign}[{self(node.var)} = {self.print_range(node)}] {self.within(node.body, Level.PRODUCT)}"

    def print_sum(self, node: Sum) -> str:
        return self.operator("Σ", node)

    def print_product(self, node: Product) -> str:
        return self.operator("∏", node)

    def print_integral(self, node: Integral) -> str:
        body = "" if node.body == ONE else self.within(node.body, Level.PRODUCT) + " "
        return f"∫[{self(node.low)}, {self(node.high)}] {body}d{self(node.var)}"

    def print_query(self, node: Query) -> str:
        if node.kind in FUNCTION_LETTERS and len(node.args) == 2 and is_simple(node.subject):
            given = "" if node.given is None else f" | {self.event(node.given)}"
            return f"{self.subscripted(FUNCTION_LETTERS[node.kind], self(node.subject))}({self(node.args[1])}{given})"
        return super().print_query(node)


notation = Notation()
unicode = Unicode()
