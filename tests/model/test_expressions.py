import numpy as np
import pytest

from simulator import InputError
from simulator.model.expressions import parse, rename


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7),
        ("(1 + 2) * 3", 9),
        ("10 - 4 - 3", 3),
        ("12 / 3 / 2", 2),
        ("2 ** 3 ** 2", 512),
        ("-2 ** 2", -4),
        ("2 ** -1", 0.5),
        ("a * -γ", -6),
        ("1e-2 + .5 + 3.", 3.51),
        ("1 / never", 0),
        (4, 4),
    ],
)
def test_arithmetic_follows_the_usual_rules(text, value):
    assert parse(text).evaluate({"a": 2, "γ": 3, "never": np.inf}) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    ["", "1 +", "(1", "1)", "2 a", "a.b", "a[0]", "exp(1)", "'a'", "a if a else a", "2 ^ 3", "1 // 2", "0,5",
     "(" * 40 + "1" + ")" * 40, "-" * 300 + "1", "1+" * 300 + "1"],
)  # fmt: skip
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        parse(text)


def test_renaming_touches_only_the_whole_name():
    assert rename("e * 1e3 + e2 / e", "e", "rate") == "rate * 1e3 + e2 / rate"
