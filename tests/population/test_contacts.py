import numpy as np
import pytest

from simulator.population.contacts import merge, reciprocity_gap, symmetrise, symmetrise_warning

F, SIZES = [[8, 4], [1, 5]], [1000, 4000]


def test_a_reciprocal_matrix_is_left_unchanged():
    assert symmetrise(F, SIZES).tolist() == F
    assert reciprocity_gap(F, SIZES) == 0


def test_symmetrising_averages_total_contacts():
    assert symmetrise([[8, 6], [1, 5]], SIZES).tolist() == [[8, 5], [1.25, 5]]
    assert reciprocity_gap([[8, 6], [1, 5]], SIZES) == pytest.approx(1 / 3)
    assert symmetrise_warning([[8, 6], [1, 5]], SIZES, ["a", "b"]) is None


def test_a_tenfold_change_is_warned_of():
    warning = symmetrise_warning([[7.6, 0.1], [5, 1]], [100_000, 100], ["Town", "Ward"])
    assert "one person in Ward with Town from 5 to 52.5 (10.5 times" in warning


def test_merging_into_one_group_weights_by_population():
    assert merge(F, SIZES, [[0, 1]]).tolist() == [[pytest.approx(7.2)]]


def test_an_empty_group_changes_nothing():
    assert symmetrise(F, [0, 10]).tolist() == F
    assert reciprocity_gap(F, [0, 10]) == 0
    assert merge(F, [0, 10], [[0], [1]]).tolist() == F


def test_merging_keeps_the_total_contacts_between_any_two_groups():
    random = np.random.default_rng(1)
    for _ in range(20):
        matrix, sizes = random.uniform(0, 5, (7, 7)), random.integers(1, 10**6, 7)
        members = [part.tolist() for part in np.split(random.permutation(7), [2, 3])]
        merged = merge(matrix, sizes, members)
        for a, rows in enumerate(members):
            for b, columns in enumerate(members):
                total = sum(sizes[i] * matrix[i, j] for i in rows for j in columns)
                assert merged[a, b] * sizes[rows].sum() == pytest.approx(total)
