from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.errors import InputError
from simulator.population.ages import apportion, band_labels, parse_band

BANDS = {
    (0, 15): ["0-14", "0–14", " 0 − 14 years", "Aged 0 to 14", "[0,15)", "[0, 14]",
              "under 15", "<15", "≤14", "X0.14"],
    (60, None): ["60+", "60 and over", "60 years or older", ">=60", "≥ 60", "[60,Inf)",
                 ">59", "Y_GE60", "60-999"],
    (5, 6): ["5", "05", "5.0", "5 years", "５"],
    None: ["Nurses", "", "Total", "1.5", "14-0", "2020", "5-Sep", "2020-03-01", "-5", "under 0"],
}  # fmt: skip


@pytest.mark.parametrize("band", BANDS)
def test_every_spelling_of_a_band_reads_alike(band):
    assert {label: parse_band(label) for label in BANDS[band]} == dict.fromkeys(BANDS[band], band)


def test_labels_follow_from_first_ages():
    assert band_labels([0, 1, 15, 60]) == ["0", "1-14", "15-59", "60+"]


@pytest.mark.parametrize("ages", [[], [0, 15, 15], [15, 0], [0, 2.5], [-1, 5], [0, float("nan")]])
def test_impossible_first_ages_are_refused(ages):
    with pytest.raises(InputError, match="bands"):
        band_labels(ages)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 20_000_000_000), st.lists(st.floats(0, 1e9), min_size=1, max_size=30).filter(any))
def test_apportioning_sums_exactly_and_stays_within_one_of_each_quota(total, shares):
    sizes = apportion(total, shares)
    whole = sum(map(Fraction, shares))
    assert sum(sizes) == total
    assert all(abs(size - total * Fraction(share) / whole) < 1 for size, share in zip(sizes, shares, strict=True))


def test_the_largest_remainders_get_the_spare_people():
    assert apportion(10, [0.14, 0.27, 0.59]) == [1, 3, 6]
