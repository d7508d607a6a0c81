"""Named distributions in a typed answer, under any of their usual names and parameters."""

from symrel.errors import Unreadable
from symrel.formula.chance import Dist
from symrel.formula.printer import GREEK
from symrel.formula.tree import ONE, TWO, ZERO, Div, Node, Pow, Sym
from symrel.model.distributions import FAMILIES
from symrel.notation.answers.calls import Calls

NICKNAMES = """Exponential exp expo expon, Binomial bin binom b bi, Poisson po poi pois poiss, Normal n norm gaussian,
Uniform u unif uni, Geometric geo geom ge, NegativeBinomial nb negbin nbinom negbinom pascal, Bernoulli ber bern,
ChiSquared chi chisq chisquare, Hypergeometric hyp hyper hypergeom hg, Lognormal ln logn lognorm, Erlang erl,
DiscreteUniform du, Weibull weib, Gamma gam ga"""
NAMES = {name.lower(): name for name in FAMILIES} | {
    word.lower(): group.split()[0] for group in NICKNAMES.split(",") for word in group.split()
}
# What a typed parameter may mean; the family's forms settle which.
PARAMETERS = {
    "lambda": "rate mean", "mu": "mean mu", "mean": "mean", "sigma": "sd sigma", "std": "sd", "stddev": "sd",
    "standarddeviation": "sd", "sigma2": "var", "variance": "var", "theta": "scale mean", "scale": "scale mean",
    "k": "shape n df r", "n": "n shape df draws", "alpha": "shape a", "beta": "b", "a": "a low", "b": "b high",
    "nu": "df", "min": "low minimum", "max": "high", "rate": "rate mean", "probability": "p", "trials": "n",
}  # fmt: skip
Typed = list[tuple[str, Node]]


class Distributions(Calls):
    def distribution(self) -> Dist | None:
        """None, with nothing read, if no family's name comes next."""
        spelled, found = "", None
        for offset in range(14):
            token = self.peek(offset)
            if token.kind not in ("name", "word") and token.text not in ("-", "on", "or"):
                break
            spelled += token.text.lower().strip("-")
            name = NAMES.get(spelled.removeprefix("a").removesuffix("distribution")) or NAMES.get(spelled)
            found = (name, spelled, offset + 1) if name else found
            if spelled == "standardnormal":
                self.move_to(self.position + offset + 1)
                return Dist("Normal", ("mean", "sd"), (ZERO, ONE))
        if found is None or self.peek(found[2]).text not in ("(", "[", "{", "with", "on", "^", "_", ","):
            return None
        family, spelled, length = found
        self.move_to(self.position + length)
        return self.law(family, spelled, self.parameters(family))

    def parameters(self, family: str) -> Typed:
        if family == "ChiSquared" and self.accept("^"):
            self.argument()
        if self.accept("_"):
            degrees = self.script()
            if self.accept("^"):
                self.argument()
            return [("", degrees)]
        if self.accept("with", ","):
            typed = [self.parameter(worded=True)]
            while self.accept("and", ","):
                typed.append(self.parameter(worded=True))
            return typed
        self.accept("on")
        self.expect("(", "[", "{")
        typed = self.listed(self.parameter)
        self.expect(")", "]", "}")
        return typed

    def parameter(self, worded: bool = False) -> tuple[str, Node]:
        spelled, name, length = "", "", 0
        own = {word.rstrip("=") for family in FAMILIES.values() for form in family.forms for word in form.split()}
        for offset in range(12):
            text = self.peek(offset).text
            if text in ("=", ":") and spelled:
                name, length = name if name and worded and length < offset - 1 else spelled, offset + 1
                break
            if not text.isalnum() and text not in ("^", "{", "}"):
                break
            spelled += text.lower() if text.isalnum() else ""
            spelled = "" if spelled in ("parameter", "parameters") else spelled
            if not spelled or (len(spelled) > 1 and spelled not in GREEK and spelled in {*own, *PARAMETERS}):
                name, length = spelled, offset + 1
        self.move_to(self.position + length)
        value = self.number()
        self.skip_units()
        return name, value

    def law(self, family: str, spelled: str, typed: Typed) -> Dist:
        if family == "CouponCollector" and len(typed) > 1:
            return Dist(family, tuple(f"p{i + 1}" for i in range(len(typed))), tuple(value for _, value in typed))
        options = []
        for form in (form.replace("=", "").split() for form in FAMILIES[family].forms):
            meanings = (
                [name, *PARAMETERS.get(name, "").split()] if name else form[i : i + 1]
                for i, (name, _) in enumerate(typed)
            )
            names = [next((name for name in possible if name in form), "") for possible in meanings]
            if sorted(names) == sorted(form):
                values = dict(zip(names, (value for _, value in typed), strict=True))
                options.append(Dist(family, tuple(form), tuple(values[name] for name in form)))
        if not options:
            forms = " or ".join(f"{family}({', '.join(form.split())})" for form in FAMILIES[family].forms)
            raise Unreadable(f"write {forms.replace('=', '=...')}", self.peek(-1).column)
        last = options[0].args[-1]
        if len(options) == 1 or family == "Exponential" or last == ONE:
            return options[0]
        if family == "Normal" and isinstance(last, Pow) and last.exponent == TWO:
            return options[1]
        # N(0, 4) has the variance, and Gamma(3, lambda) the rate, in most books. Anything else is a toss-up.
        usual = spelled == "n" or (family == "Gamma" and Sym("lambda") in last.symbols and not isinstance(last, Div))
        return options[(family == "Normal") != self.in_doubt(even=not usual)]
