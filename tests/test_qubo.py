import itertools
import json
import unittest
from dataclasses import replace
from pathlib import Path

import dimod
import dimod.testing
import numpy as np
import pytest
import scipy

import kcut
from kcut.bounds.certificate import sealed
from kcut.sampler import KcutSampler

CASES = Path(__file__).parent / "formats/cases/graphs"
SAVED = Path(__file__).parent / "saved"


def values(matrix):
    vectors = np.array(list(itertools.product([0, 1], repeat=len(matrix))))
    return ((vectors @ matrix) * vectors).sum(axis=1)


def test_every_form_of_one_problem_has_the_same_answer(rng):
    matrix = rng.standard_normal((10, 10))
    terms = {(9 - i, 9 - j): matrix[9 - i, 9 - j] for i in range(10) for j in range(10)}
    first = kcut.qubo(matrix)
    assert first.value == pytest.approx(values(matrix).min())
    assert first.value == pytest.approx(first.x @ matrix @ first.x)
    for given in scipy.sparse.csr_array(matrix), terms, dimod.BQM(matrix, "BINARY"):
        result = kcut.qubo(given)
        assert (result.x.tolist(), result.optimal) == (first.x.tolist(), True)
        assert result.bound == result.value == pytest.approx(first.value)
        assert kcut.verify(given, result.x, result.certificate).optimal
    assert kcut.qubo(matrix, maximise=True).value == pytest.approx(values(matrix).max())


def test_an_ising_model_keeps_its_spins_names_and_offset():
    model = dimod.BQM({"a": 1, ("b", 1): -0.5}, {("a", "c"): 2}, 10, "SPIN")
    result = kcut.qubo(model)
    sample = dict(zip(result.variables, result.x.tolist(), strict=True))
    assert sample == {"a": -1, ("b", 1): 1, "c": 1}
    assert result.value == model.energy(sample) == 6.5
    assert kcut.verify(model, sample, result.certificate).optimal


def test_a_term_that_the_floats_would_lose_still_decides():
    matrix = np.array([[-(2.0**-70), 1, 0], [0, 0, 1 / 3], [0, 0, 0]])
    result = kcut.qubo(matrix)
    assert (result.x[0], result.value, result.optimal) == (1, -(2.0**-70), True)
    assert not kcut.verify(matrix, [0, 0, 0], result.certificate).optimal


def test_a_large_problem_has_a_bound_that_is_rechecked(rng):
    matrix = rng.standard_normal((300, 300))
    result = kcut.qubo(matrix, maximise=True)
    assert result.value < result.bound < 1.3 * result.value
    verdict = kcut.verify(matrix, result.x, result.certificate)
    assert verdict.valid
    assert verdict.gap == pytest.approx(result.gap)
    assert kcut.qubo(matrix, maximise=True, initial=result.x, time_limit=0).value >= result.value


def test_a_certificate_serves_only_its_own_problem(rng):
    matrix = rng.integers(-9, 10, (12, 12))
    result = kcut.qubo(matrix)
    claim = result.certificate
    other_way = sealed(replace(claim, qubo={**claim.qubo, "maximise": True}))
    for given, x, certificate in (
        (matrix + np.eye(12), result.x, claim),
        (3 * matrix, result.x, claim),
        (matrix[1:, 1:], result.x[1:], claim),
        (matrix, result.x + 1, claim),
        (matrix, result.x, other_way),
        (matrix, result.x, sealed(replace(claim, qubo=None))),
        (matrix, result.x, sealed(replace(claim, sizes="equal"))),
    ):
        assert not kcut.verify(given, x, certificate).valid


def test_the_saved_certificate_still_verifies():
    loaded = kcut.files.read_qubo(CASES / "qubo_triplets.txt")
    assert kcut.verify(loaded.problem, [0, 1, 1], SAVED / "qubo-2.json").optimal


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([[1, 2, 3]], "square"),
        ([[1, np.nan], [0, 1]], r"term \(0, 1\) is nan"),
        ({"a": 1}, "linear term"),
        ({(0, 1): "2"}, "linear term"),
        ({(0, 1): 2**53 + 1}, "rounded"),
        (kcut.Graph.from_edges([(0, 1)]), "is a graph"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(kcut.InputError, match=message):
        kcut.qubo(given)


def test_no_variables_and_no_terms():
    assert (kcut.qubo({}).value, kcut.qubo({}).optimal) == (0, True)
    assert kcut.qubo(np.zeros((3, 3))).optimal


@dimod.testing.load_sampler_bqm_tests(KcutSampler)
class TestDimodsOwnChecks(unittest.TestCase):
    def test_interface(self):
        dimod.testing.assert_sampler_api(KcutSampler())

    def test_reads_and_unknown_keywords(self):
        model = dimod.generators.ran_r(3, 10, seed=1)
        with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
            samples = KcutSampler().sample(model, num_reads=2, num_sweeps=5)
        dimod.testing.assert_sampleset_energies(samples, model)
        least = sorted(dimod.ExactSolver().sample(model).record.energy)[:2]
        assert samples.record.energy.tolist() == least
        assert len(samples.aggregate()) == 2
        assert kcut.verify(model, samples.first.sample, samples.info["certificate"]).optimal


def test_the_sampler_takes_none_and_its_answer_is_json(tmp_path):
    model = dimod.BQM({0: 1}, {(0, 1): -3}, 0, "BINARY")
    samples = KcutSampler().sample(model, seed=None, num_reads=None)
    again = dimod.SampleSet.from_serializable(json.loads(json.dumps(samples.to_serializable())))
    assert (len(again), again.first.energy, again.info["bound"]) == (1, -2, -2)
    (tmp_path / "proof.json").write_text(again.info["certificate"]["json"])
    assert kcut.Certificate.load(tmp_path / "proof.json") == samples.info["certificate"]
    assert kcut.verify(model, again.first.sample, tmp_path / "proof.json").optimal
    assert len(KcutSampler().sample(model, num_reads=10**6, time_limit=0)) < 10**6
