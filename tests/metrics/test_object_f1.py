import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parcella.metrics import object_f1

ids = st.sampled_from([0, 1, 2, 3, 2**63 - 1])


def objects(labels):
    return [{i for i, x in enumerate(labels) if x == value} for value in set(labels) - {0}]


@given(st.lists(st.tuples(ids, ids), min_size=1, max_size=20), st.integers(0, 10))
def test_equals_the_best_of_all_pairings(items, tenths):
    found, true = map(list, zip(*items, strict=True))
    few, many = sorted([objects(found), objects(true)], key=len)
    hits = max(
        sum(
            Fraction(len(a & b), len(a | b)) > Fraction(tenths, 10)
            for a, b in zip(few, partners, strict=True)
        )
        for partners in itertools.permutations(many, len(few))
    )
    expected = 2 * hits / (len(few) + len(many)) if many else 1
    assert object_f1(found, true, tenths / 10) == object_f1(true, found, tenths / 10) == expected


def test_the_best_overlap_gives_way_to_two_matches():
    assert object_f1([1, 1, 1, 1, 2], [4, 3, 3, 3, 3], 0.1) == 1


def test_an_overlap_of_exactly_iou_is_no_match():
    assert object_f1(np.arange(90) < 63, np.ones(90), 0.7) == 0
    assert object_f1(np.arange(90) < 64, np.ones(90), 0.7) == 1


def test_empty_sides_and_several_truths():
    some, none = np.eye(3, dtype=int), np.zeros((3, 3), int)
    assert (object_f1(none, none), object_f1(some, none), object_f1(none, some)) == (1, 0, 0)
    assert object_f1(some, [some, none]) == 0.5
    assert object_f1([[1, 2], [3, 0]], [[3, 1], [2, 0]]) == 1  # rows, not groups of nodes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1], [1], 1.5), "from 0 to 1"),
        (([1], [1], -0.1), "at least 0"),
        (([1], [1], np.nan), "finite"),
        (([1], [1, 1]), "shape"),
        (([0.5], [1]), "whole numbers"),
        (([1], [-1]), "negative"),
        ((["a"], [1]), "whole numbers"),
        (([], []), "empty"),
        (("a.png", [1]), "read_image"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        object_f1(*arguments)
