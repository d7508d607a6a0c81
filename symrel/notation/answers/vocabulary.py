"""The words that an answer may use, and what the reader knows of the question."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from symrel.formula.functions import FUNCTIONS
from symrel.formula.printer import GREEK
from symrel.formula.tree import EULER, INF, PI, UNDEFINED, Node
from symrel.notation.names import Indexed


def _spellings(text: str) -> dict[str, str]:
    """From groups such as `ceil ceiling`, each word with the first of its group."""
    return {word: group.split()[0] for group in text.split(",") for word in group.split()}


# These tables are in lower case, and are looked up that way.
FUNCTION_WORDS = {name.lower(): name for name in FUNCTIONS} | _spellings(
    """ln log, exp, cbrt, log10, log2, min, max, ceil ceiling, asin arcsin, acos arccos, atan arctan, erfinv, sign sgn,
    binomial ncr comb combin binom, permutations npr perm permut, factorial fact, rational fraction, integer,
    heaviside, indicator, sum summation, prod product, integral integrate int, lim, piecewise, finiteset, tuple,
    union, interval, range, subfactorial, eq, ne, pow power, series, parallel, kofn, count, frac, sqrt root"""
) | {"invnorm": "Phi_inv", "normsinv": "Phi_inv", "qnorm": "Phi_inv", "normsdist": "Phi", "pnorm": "Phi"}  # fmt: skip
QUESTION_WORDS = {"pr": "P", "prob": "P", "var": "Var", "sd": "SD", "cov": "Cov", "corr": "Corr", "median": "median"}
KEYWORDS = _spellings(
    """and, or, not, if for when where whenever, else otherwise elsewhere, in, to, from, of, choose, mod, out, with,
    on, is are equals, % percent pct, ≈ approx approximately about roughly circa around, per"""
)
CONSTANTS = {"e": EULER, "E": EULER, "pi": PI, "nan": UNDEFINED} | dict.fromkeys(
    ("inf", "infty", "infinity", "oo"), INF
)
UNITS = set(
    """h hr hour min minute s sec second ms day week month y yr year cycle m km cm mm kg g metre meter mile litre liter
    unit item part component module failure fault defect error trial toss flip roll throw draw attempt people person
    student customer call claim packet box coupon card time dollar euro pound cent usd eur gbp point bit head success
    successes boxes tosses copies copy spare game arrival accident bulb step inch inches""".split()
)


def is_unit(word: str) -> bool:
    """A known unit, or any plural noun that doesn't change the number in front of it."""
    word = word.lower()
    scales = re.search(r"(ss|us|ths|ions|thirds|halves|quarters|tens|dreds|sands|dozens|haps)$", word)
    plural = len(word) > 3 and word.isalpha() and word.endswith("s") and not scales and word not in FUNCTION_WORDS
    return word in UNITS or plural or (len(word) > 2 and word.removesuffix("s") in UNITS)


def plain(name: str) -> str:
    """The same for R1, R_1 and R_{1}."""
    return name.replace("_", "")


@dataclass
class Vocabulary:
    """`shape` is the key's: value, condition, list (a set, tuple or table), truth or distribution; or `key` itself."""

    names: dict[str, Node | Indexed] = field(default_factory=dict)
    shape: str = "key"

    @cached_property
    def declared(self) -> dict[str, str]:
        return {plain(name): name for name in self.names}

    def knows(self, word: str) -> bool:
        lower = word.lower()
        built_in = lower in FUNCTION_WORDS or lower in QUESTION_WORDS or (len(word) > 1 and lower in CONSTANTS)
        return word in self.declared or word in GREEK or word in CONSTANTS or built_in
