import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import kcut
from kcut.bounds.certificate import sealed

SAVED = Path(__file__).parent.parent / "saved"
VALUES = [8, 7, 6, 5, 4, 3]


def test_certificates_survive_a_file_and_a_change_of_container(rng, tmp_path):
    rows = rng.integers(0, 5, (40, 3))
    result = kcut.solve(rows, 3)
    result.certificate.save(tmp_path / "c.json")
    assert kcut.Certificate.load(tmp_path / "c.json") == result.certificate
    assert (tmp_path / "c.json").stat().st_size < 1000
    for same in rows.tolist(), rows.astype(np.float32), sparse.csc_array(rows):
        assert kcut.verify(same, result.labels, tmp_path / "c.json").optimal == result.optimal


@pytest.mark.parametrize("problem", [VALUES, nx.petersen_graph()])
def test_any_altered_field_is_refuted(problem):
    result = kcut.solve(problem, 2, method="sdp")
    proof = result.certificate
    changes = {
        "upper_bound": proof.upper_bound - 1,
        "k": 3,
        "n": 7,
        "digest": "0",
        "relaxation": 1.0,
    }
    for name, value in changes.items():
        altered = replace(proof, **{name: value})
        assert not kcut.verify(problem, result.labels, altered).valid
        assert not kcut.verify(problem, result.labels, sealed(altered)).valid  # a fresh checksum
    lowered = {**proof.witness, "diagonal": [value - 0.5 for value in proof.witness["diagonal"]]}
    assert (
        "semidefinite"
        in kcut.verify(problem, result.labels, sealed(replace(proof, witness=lowered))).reason
    )


def test_other_data_and_other_labels():
    result = kcut.solve(VALUES, 2, sizes="equal")
    assert not kcut.verify(VALUES[::-1], result.labels, result.certificate).valid
    assert not kcut.verify(VALUES, [0, 0, 1, 1, 1, 1], result.certificate).valid
    assert not kcut.verify(VALUES, [0, 0, 0, 1, 1, 2], result.certificate).valid
    worse = kcut.verify(VALUES, [0, 0, 0, 1, 1, 1], result.certificate)
    assert (worse.valid, worse.optimal) == (True, False)


def test_an_exhausted_search_of_format_1_is_repeated_unless_it_had_constraints(rng):
    rows = rng.standard_normal((10, 3))
    for rules in {}, {"apart": [[0, 1]]}:
        result = kcut.solve(rows, 3, method="exact", **rules)
        plain = sealed(replace(result.certificate, enumeration=None))
        verdict = kcut.verify(rows, result.labels, plain)
        assert result.optimal
        assert plain.to_dict()["format_version"] == 1
        assert (verdict.valid, verdict.optimal, verdict.rechecked) == (True, not rules, not rules)
    assert "unchecked" in verdict.reason


def test_verify_imports_no_solver_and_none_of_their_bounds():
    script = (
        "import sys, kcut;"
        "assert kcut.verify([3, 3, 2, 2, 2], [0, 0, 1, 1, 1], sys.argv[1]).optimal;"
        "print(*(m for m in sys.modules if m.startswith(('kcut.search', 'kcut.relaxation', "
        "'kcut.exact', 'kcut.bounds.'))))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, SAVED / "features-1.json"])
    assert loaded.split() == [b"kcut.bounds.certificate"]


def test_files_of_format_1_still_open():
    assert kcut.verify([3, 3, 2, 2, 2], [0, 0, 1, 1, 1], SAVED / "features-1.json").optimal
    assert kcut.verify(nx.cycle_graph(5), [0, 1, 0, 1, 1], SAVED / "graph-1.json").optimal
    assert kcut.Assigner.load(SAVED / "assigner-1.json").sums.tolist() == [[5], [4]]


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"format_version": 99}, "Upgrade"),
        ({"k": "two"}, "'k'"),
        ({"format_version": None}, "format_version"),
    ],
)
def test_a_malformed_file_is_bad_input(tmp_path, change, word):
    content = json.loads((SAVED / "features-1.json").read_text())
    (tmp_path / "c.json").write_text(json.dumps(content | change))
    with pytest.raises(kcut.InputError, match=word):
        kcut.Certificate.load(tmp_path / "c.json")
