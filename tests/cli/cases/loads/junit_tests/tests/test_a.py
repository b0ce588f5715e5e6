import unittest

import pytest


@pytest.mark.parametrize("x", ["a b", "x.y", "a::b", "é", "", "a\nb", "#c", "-k", "a "])
def test_p(x):
    pass


class TestB:
    def test_m(self):
        pass

    class TestIn:
        def test_n(self):
            pass


class lowerCase(unittest.TestCase):
    def test_u(self):
        pass

    def test_sub(self):
        for i in range(3):
            with self.subTest(i=i):
                pass


@pytest.fixture
def bad():
    yield
    raise RuntimeError


def test_twice(bad):
    assert 0


n = [0]


@pytest.mark.flaky(reruns=2)
def test_flaky():
    n[0] += 1
    assert n[0] > 2
