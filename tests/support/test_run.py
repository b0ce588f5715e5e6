import time

import networkx as nx
import pytest

import kcut
from kcut.support.outputs import atomic
from kcut.support.run import Run


@pytest.mark.parametrize("kind", ["features", "graph"])
def test_ctrl_c_returns_the_best_so_far(rng, kind):
    problem = (
        rng.standard_normal((500, 20))
        if kind == "features"
        else nx.gnp_random_graph(300, 0.1, seed=1)
    )
    seen = []

    def interrupt(progress):  # callbacks run on the thread that Ctrl-C reaches
        seen.append(progress)
        if progress.stage == "search" and progress.best is not None:
            raise KeyboardInterrupt

    result = kcut.solve(problem, 3, time_limit=600, progress=interrupt)
    assert result.stop_reason == "interrupted"
    assert kcut.verify(problem, result.labels, result.certificate).valid
    assert all(0 <= progress.fraction <= 1 for progress in seen)


def test_the_library_prints_nothing_and_results_show_themselves(capfd):
    result = kcut.solve([3, 3, 2, 2, 2], 2, progress=True)
    assert capfd.readouterr() == ("", "")
    assert "lower bound 0" in repr(result)
    assert "<table>" in result._repr_html_()


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(kcut.InputError, match="No space"), atomic(tmp_path / "out") as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_inner_share_is_a_share_of_the_outer_one():
    run = Run(time_limit=1000)
    with run.share(0.4):
        with run.share(0.5):
            assert run.left == pytest.approx(200, abs=20)
        assert run.left == pytest.approx(400, abs=20)
    assert run.left == pytest.approx(1000, abs=20)


def test_the_end_of_a_share_stops_its_kernels_and_no_later_ones():
    run = Run(time_limit=1000)

    def work():
        with run.at_most(0.01):
            while not run.flag[0]:
                time.sleep(0.01)
        return run.stopped

    assert run.supervise(work) is False
