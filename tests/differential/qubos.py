"""QUBOs and Ising models, to be minimised or maximised."""

import itertools
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import dimod
import numpy as np

import kcut
from differential.brute_force import integers
from differential.forgery import kind_of_proof
from differential.graphs import is_short_decimal
from differential.values import EPS, random_values
from kcut.bounds.certificate import sealed


class Instance(NamedTuple):
    matrix: np.ndarray
    spins: bool
    maximise: bool
    method: str

    def __repr__(self):
        return f"Instance(np.array({self.matrix.tolist()}), *{tuple(self[1:])})"

    def given(self):
        if not self.spins:
            return self.matrix
        return dimod.BQM(np.diag(self.matrix), np.triu(self.matrix, 1), 0, "SPIN")


def random_instance(rng):
    n = int(rng.integers(1, 10))
    matrix = random_values(rng, n * n).reshape(n, n) * rng.choice([1, -1], (n, n))
    matrix = matrix * (rng.random((n, n)) < rng.choice([0.3, 0.6, 1]))
    if not 1e-99 < np.abs(np.triu(matrix)).max() < 1e99:  # which would be refused
        matrix = np.sign(matrix)
    spins = bool(rng.random() < 0.3)
    if spins:
        matrix = np.triu(matrix).astype(float)
    method = str(rng.choice(["auto", "exact", "search"], p=[0.4, 0.5, 0.1]))
    return Instance(matrix, spins, bool(rng.integers(2)), method)


def asks_for_proof(instance):
    return instance.method == "exact"


def check(instance, rng):
    matrix, spins, maximise, method = instance
    whole, scale = integers(matrix)
    sign = -1 if maximise else 1
    vectors = np.array(list(itertools.product([-1 if spins else 0, 1], repeat=len(matrix))))
    linear = np.diag(whole)
    losses = sign * (vectors @ linear + ((vectors @ (whole - np.diag(linear))) * vectors).sum(1))
    least = Fraction(losses.min(), scale)
    # Short decimals are read as written, which differs from their floats by this much.
    noise = Fraction(2 * EPS * np.abs(matrix).sum()) if is_short_decimal(matrix) else 0

    def loss(x):
        return Fraction(losses[(vectors == x).all(axis=1).argmax()], scale)

    given = instance.given()
    result = kcut.qubo(given, maximise=maximise, method=method, threads=1)
    certificate = result.certificate
    own = loss(result.x)
    assert abs(sign * Fraction(result.value) - own) <= noise + abs(own) * Fraction(EPS) + 5e-324
    assert sign * result.bound <= least + noise, "false bound"
    assert sign * certificate.qubo["bound"] <= least + noise, "the certificate's bound is false"
    assert own - Fraction(result.gap) <= least + noise, "false gap or optimal"
    assert result.optimal or method == "search", "not closed"

    runner_up = vectors[np.argsort(losses)[min((losses == losses.min()).sum(), len(losses) - 1)]]
    for x in result.x, runner_up:
        verdict = kcut.verify(given, x, certificate)
        assert verdict.valid, verdict.reason
        assert loss(x) - Fraction(verdict.gap) <= least + noise, f"false verdict on {x}"
    assert kcut.verify(given, result.x, certificate).optimal >= result.optimal, "not rechecked"

    false = sign * np.nextafter(float(least + noise), np.inf)
    claim = sealed(replace(certificate, qubo={"maximise": maximise, "bound": float(false)}))
    assert not kcut.verify(given, result.x, claim).valid, "a false bound passes"
    return kind_of_proof(certificate) if result.optimal else "not proven"
