from symrel.notation.statements import read_problem

PROBLEM = "vary n in 3..5, m in {800, 1000, 1200, 1500}\n> It has \\val{n} parts.\n\nX ~ Die(n); m E[X]"


def variant(student, seed=""):
    return {name: str(value) for name, value in read_problem(PROBLEM, student=student, seed=seed).variant.items()}


def test_without_a_student_the_first_values_are_taken():
    assert variant(None) == {"n": "3", "m": "800"}
    assert read_problem(PROBLEM).statement == ["It has 3 parts."]


def test_the_variants_that_were_handed_out_never_change():
    assert variant("007") == {"n": "4", "m": "1200"}
    assert variant("012") == {"n": "5", "m": "1200"}


def test_an_id_gets_its_variant_in_any_case_and_a_seed_changes_it():
    ids = [f"ab{i}" for i in range(60)]
    assert [variant(each.upper() + " ") for each in ids] == list(map(variant, ids))
    assert [variant(each, "resit") for each in ids] != list(map(variant, ids))
    assert len({tuple(variant(each).values()) for each in ids}) > 9
