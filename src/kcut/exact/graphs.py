"""Proving a graph's optimum: exact reductions, then branch and bound on each component."""

import numpy as np

from kcut.bounds.forms import GraphForm
from kcut.exact import russian_dolls
from kcut.exact.reductions import Reduction
from kcut.exact.russian_dolls import Outcome
from kcut.problem.part_spec import SizeRange
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.run import Run


def prove(
    form: GraphForm, sizes: SizeRange | None, labels: Array, work: float, run: Run
) -> Outcome:
    """Labels at least as good as these, and whether no others are better."""
    if sizes:  # reductions hold only for free parts
        return _exhaust(form, sizes, labels, work, run)
    reduction = Reduction(form)
    reduction.remove_all(lambda: run.stopped)
    labels = labels.copy()
    exhausted = True
    for nodes in reduction.components():
        piece = reduction.form(nodes)
        labels[nodes], exhausted, work = _exhaust(piece, None, labels[nodes], work, run)
        if not exhausted:
            break
    reduction.put_back(labels)
    return Outcome(labels, exhausted, work)


def _exhaust(
    form: GraphForm, sizes: SizeRange | None, labels: Array, work: float, run: Run
) -> Outcome:
    if form.n > limits.EXACT_ITEMS:
        return Outcome(labels, False, work)
    weights = np.zeros((form.n, form.n), object)
    weights[form.heads, form.tails] = form.amounts.tolist()
    step = int(form.step / form.unit)
    found = russian_dolls.exhaust(weights + weights.T, form.k, labels, sizes, step, work, run)
    return found._replace(work=found.work - cost_model.doll_set_up(form.n))
