"""`kcut.balance` and `kcut.pack`, beside plain loops and brute force."""

import itertools
import os
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import kcut

EVERY_WAY = """
import hashlib, sys
import numpy as np
import kcut
rng = np.random.default_rng(0)
found = []
for n, k in (9, 3), (300, 7), (5_000, 100):
    for loads in rng.integers(1, 900, n), rng.random(n):
        found.append(kcut.balance(loads, k))
        found.append(kcut.balance(loads, k, sizes="equal"))
        found.append(kcut.balance(loads, k, shares=1 + rng.random(k)))
        found.append(kcut.balance(loads, k, initial=np.arange(n) % k, max_moves=n // 3))
        found.append(kcut.pack(loads, 2 * loads.max()))
print(hashlib.sha256(np.concatenate(found)).hexdigest())
print(sorted({"polars", "pandas", "narwhals", "scipy.sparse"} & set(sys.modules)))
"""


def longest_first(loads, k, most=np.inf, speeds=None):
    speeds = np.ones(k) if speeds is None else speeds
    sums = np.zeros(k)
    sizes = np.zeros(k)
    for load in sorted(loads, reverse=True):
        part = np.where(sizes < most, (sums + load) / speeds, np.inf).argmin()
        sums[part] += load
        sizes[part] += 1
    return (sums / speeds).max()


def first_fit_decreasing(lengths, cap):
    rooms = []
    for length in sorted(lengths, reverse=True):
        part = next((at for at, room in enumerate(rooms) if room >= length), len(rooms))
        rooms += [cap] * (part == len(rooms))
        rooms[part] -= length
    return len(rooms)


def some_loads(rng, n):
    kinds = rng.integers(0, 4, n), rng.integers(1, 10**9, n), rng.lognormal(0, 2, n), rng.random(n)
    return kinds[rng.integers(len(kinds))]


def test_the_largest_load_is_never_above_longest_first(rng):
    for _ in range(300):
        k = int(rng.integers(1, 12))
        loads = some_loads(rng, int(rng.integers(1, 80)))
        speeds = rng.integers(1, 5, k) if rng.random() < 0.3 else None
        sums = np.bincount(kcut.balance(loads, k, shares=speeds), loads, k)
        largest = (sums if speeds is None else sums / speeds).max()
        assert len(sums) == k
        assert largest <= longest_first(loads, k, speeds=speeds) * (1 + 1e-12)


def test_sizes_are_kept(rng):
    for _ in range(200):
        k = int(rng.integers(1, 9))
        loads = some_loads(rng, int(rng.integers(1, 50)))
        shares = 1 + rng.random(k) if rng.random() < 0.3 else None
        labels = kcut.balance(loads, k, sizes="equal", shares=shares)
        assert np.ptp(np.bincount(labels, minlength=k)) <= 1
        sizes = rng.multinomial(len(loads), np.ones(k) / k)
        labels = kcut.balance(loads, k, sizes=sizes, shares=shares)
        assert np.bincount(labels, minlength=k).tolist() == sizes.tolist()
        if shares is None:
            assert np.bincount(labels, loads).max() <= longest_first(loads, k, sizes) * (1 + 1e-12)


def test_the_exchanges_leave_a_tenth_of_the_excess(rng):
    batches = rng.integers(1, 4_097, (40, 256))
    bounds = np.ceil(batches.sum(axis=1) / 16)
    ours = [np.bincount(kcut.balance(loads, 16), loads).max() for loads in batches]
    theirs = [longest_first(loads, 16) for loads in batches]
    assert (ours - bounds).sum() <= 0.1 * (theirs - bounds).sum()


def test_equal_sizes_weigh_the_loads():
    loads = [11, 9, 5, 5, 5, 5, 3, 1]
    assert np.bincount(kcut.balance(loads, 4, sizes="equal"), loads).max() == 12
    for objective in "largest", "imbalance":
        result = kcut.solve(loads, 4, sizes="equal", objective=objective, method="greedy")
        assert result.sums.max() == 12


def test_every_container_gives_the_same_labels(rng):
    loads = rng.integers(1, 200, 50)
    listed = loads.tolist()
    others = [
        listed, tuple(listed), [listed[0], *loads[1:] * 1.0], list(loads), loads.astype(np.uint8),
        loads.astype(">i4"), loads.astype(np.float32), loads.repeat(2)[::2], loads[:, None],
        pd.Series(loads), list(map(Decimal, listed)), [own << 70 for own in listed], loads / 1024,
    ]  # fmt: skip
    for other in others:
        assert kcut.balance(other, 6).tolist() == kcut.balance(loads, 6).tolist()
    assert kcut.balance([], 3).tolist() == kcut.pack([], 3).tolist() == []
    assert sorted(kcut.balance([1e-280] * 2, 2)) == sorted(kcut.balance([1e280] * 2, 2))


def test_a_generic_processor_gives_the_same_labels_and_no_table_library_loads(tmp_path):
    from numpy._core._multiarray_umath import __cpu_dispatch__

    generic = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
    }
    line = [sys.executable, "-c", EVERY_WAY]
    labels = subprocess.check_output(line, text=True).split()[0]
    assert labels == subprocess.check_output(line, text=True, env=os.environ | generic).split()[0]
    # Only now is the cache sure to be full. Compiling loads more of SciPy in some releases.
    assert subprocess.check_output(line, text=True).endswith("[]\n")


def test_few_moves_give_the_best_largest_load_in_the_fewest(rng):
    for _ in range(250):
        n = int(rng.integers(1, 8))
        k = int(rng.integers(1, 4))
        loads = rng.integers(0, rng.choice([4, 100]), n)
        initial = rng.integers(k, size=n)
        most = int(rng.integers(0, n + 1))
        speeds = 2 ** rng.integers(0, 3, k) if rng.random() < 0.3 else np.ones(k)
        sizes = [None, "equal", rng.multinomial(n, np.ones(k) / k)][rng.integers(3)]
        every = np.array(list(itertools.product(range(k), repeat=n)))
        marks = np.eye(k)[every]
        moves = (every != initial).sum(axis=1)
        allowed = moves <= most
        if isinstance(sizes, str):
            allowed &= np.ptp(marks.sum(axis=1), axis=1) <= 1
        elif sizes is not None:
            allowed &= (marks.sum(axis=1) == sizes).all(axis=1)
        asked = {"sizes": sizes, "shares": speeds, "initial": initial, "max_moves": most}
        if not allowed.any():
            with pytest.raises(kcut.InfeasibleError, match="need at least"):
                kcut.balance(loads, k, **asked)
            continue
        scores = list(zip((loads @ marks / speeds).max(axis=1), moves, strict=True))
        own = np.ravel_multi_index(kcut.balance(loads, k, **asked), [k] * n)
        assert allowed[own]
        assert scores[own] == min(itertools.compress(scores, allowed))


@pytest.mark.parametrize("sizes", [None, "equal"])
def test_a_few_of_many_items_move_and_most_of_the_excess_goes(sizes, rng):
    loads = rng.integers(100, 5_000, 288)
    initial = kcut.balance(loads, 32, sizes="equal")
    loads = loads * rng.uniform(0.8, 1.2, 288)
    labels = kcut.balance(loads, 32, sizes=sizes, initial=initial, max_moves=30)
    before, after = (np.bincount(own, loads).max() - loads.sum() / 32 for own in (initial, labels))
    assert (labels != initial).sum() <= 30
    assert after < before / 5
    assert sizes is None or set(np.bincount(labels)) == {9}


def test_pack_keeps_the_cap_in_no_more_parts_than_first_fit_decreasing(rng):
    gained = 0
    for _ in range(300):
        cap = int(rng.choice([0, 7, 100, 10**12]))
        lengths = rng.integers(
            rng.choice([0, cap // 5]), cap // 2 + cap % 7 + 1, rng.integers(1, 90)
        )
        labels = kcut.pack(lengths, cap)
        assert np.bincount(labels, lengths).max() <= cap
        assert np.bincount(labels).all()
        fewer = first_fit_decreasing(lengths.tolist(), cap) - (labels.max() + 1)
        assert fewer >= 0
        gained += fewer
    assert gained > 0


def test_pack_takes_decimals_as_they_are_written(rng):
    assert kcut.pack([0.1, 0.2], 0.3).tolist() == [0, 0]
    assert kcut.pack([0.1, 0.2000001], 0.3).tolist() == [1, 0]
    lengths = rng.random(200)
    labels = kcut.pack(lengths, 1.5)
    assert all(sum(map(Fraction, lengths[labels == part])) <= 1.5 for part in set(labels))
    assert labels.max() < first_fit_decreasing(lengths, 1.5)


def test_an_item_over_the_cap_is_alone_if_that_is_asked():
    assert kcut.pack([12, 0, 5, 99, 4], 9, oversize="alone").tolist() == [1, 0, 0, 2, 0]
    assert kcut.pack([12], 9, oversize="alone").tolist() == [0]
    with pytest.raises(kcut.InfeasibleError, match=r"12 at position 1 is over 9.*'alone'"):
        kcut.pack([5, 12], 9)


@pytest.mark.parametrize(
    ("loads", "words"),
    [
        ([1, -2], "-2 at position 1"),
        ([1.0, np.nan], "nan at position 1"),
        (np.array([np.inf]), "inf at position 0"),
        ([1, None], "None at position 1"),
        ([1, "2"], "'2' at position 1"),
        ([1j], "no number"),
        ([[1, 2], [3, 4]], "several columns"),
        ([[1], [3, 4]], "flat list"),
        ({"a": 1}, "not dict"),
        (7, "not int"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
    ],
)
@pytest.mark.parametrize("function", ["balance", "pack"])
def test_bad_loads(function, loads, words):
    with pytest.raises(kcut.InputError, match=words):
        getattr(kcut, function)(loads, 20)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"k": 0}, "positive integer"),
        ({"k": True}, "positive integer"),
        ({"k": 10**7}, "past the limit"),
        ({"k": 2, "sizes": "even"}, "equal"),
        ({"k": 2, "sizes": [1, 1]}, "add up to 2"),
        ({"k": 2, "shares": [1, 0]}, "positive"),
        ({"k": 2, "max_moves": 1}, "needs initial"),
        ({"k": 2, "initial": [0, 1, 2]}, "2 at row 2"),
        ({"k": 2, "initial": [0, 1, 1], "max_moves": -1}, "at least 0"),
    ],
)
def test_bad_requests(asked, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.balance([3, 2, 1], **asked)
