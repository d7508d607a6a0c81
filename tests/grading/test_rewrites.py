"""Random keys: what SymPy rewrites them into is correct, and a small change is not."""

import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import symrel

p, t, n = sympy.Symbol("p", positive=True), sympy.Symbol("t", positive=True), sympy.Symbol("n", positive=True)
LET = "0 < p < 1, t > 0, integer n >= 1"
POINT = {p: sympy.Rational(3, 11), t: sympy.Rational(17, 13), n: 3}
ATOMS = [p, 1 - p, t, n, p**n, sympy.exp(-t), sympy.log(1 + t), sympy.sqrt(t), sympy.Rational(2, 3), sympy.Integer(2)]
JOINS = [lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a * b, lambda a, b: a / (1 + b**2), lambda a, b: a**2 * b]
keys = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.builds(lambda join, a, b: join(a, b), st.sampled_from(JOINS), inner, inner),
    max_leaves=6,
)  # fmt: skip
rewrites = st.sampled_from([sympy.expand, sympy.factor, sympy.together, sympy.factor_terms])
spellings = st.sampled_from([str, sympy.latex, lambda value: str(value).replace("**", "^").replace("*", " ")])
changes = st.sampled_from(
    [
        lambda key: key + sympy.Rational(1, 10**25),
        lambda key: key * (1 + sympy.Rational(1, 10**12)),
        lambda key: key.subs(n, n + 1),
        lambda key: key.subs(p, 1 - p),
        lambda key: key.subs(t, 1 / t),
        lambda key: -key,
    ]
)


@settings(max_examples=max(200, settings().max_examples))
@given(keys, rewrites, spellings)
def test_a_rewrite_is_correct(key, rewrite, spell):
    assert symrel.check(spell(rewrite(key)), str(key), LET).verdict == "correct"


@settings(max_examples=max(200, settings().max_examples))
@given(keys, changes, rewrites, spellings)
def test_a_small_change_is_incorrect(key, change, rewrite, spell):
    assume(abs((change(key) - key).subs(POINT).evalf(60)) > 1e-50)
    assert symrel.check(spell(rewrite(change(key))), str(key), LET).verdict == "incorrect"
