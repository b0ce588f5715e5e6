"""Finding the temperatures for weights of several scales, and searching at them by chains."""

import math

import numpy as np

from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.ejection import Annealed, Chains
from kcut.search.graphs.network import Network
from kcut.support.arrays import TINY, Array
from kcut.support.run import Run

# An exchange, as within a choice of one, and two exchanges, as in an assignment.
_LENGTHS = (2, 4)
_DESCENT_PASSES = 50
_QUENCH_SWEEPS = 20  # by chains, so that the penalties are met before the gains are measured
_SMALL = (0.01, 0.1)  # quantiles of the nodes' least rises: the finest gains, and the small ones
_HIDDEN = 0.3  # the usual anneal cannot tell rises of under so many times its last temperature
# The linear terms of penalties make one node of a QUBO's graph a hub, which heats that anneal.
_HUB_SHARE = 0.8
_HIDDEN_BY_A_HUB = 3
_HOTTEST = 1 / 3  # of a typical flip's rise, at which penalties are still crossed
_COLDEST = 1 / 12  # of the finest gains
_WINDOW = (2.0, 0.5)  # times the temperature at which the last anneals froze
_LEAD_SHARE = 0.05  # of an anneal, for coming down from the hottest to that window


class Scales:
    """What one descent shows of a graph in two parts, and what the anneals then learn."""

    def __init__(self, network: Network, labels: Array, run: Run) -> None:
        self._network = network
        self._run = run
        self._tried = [Chains(network, length) for length in _LENGTHS]
        self._chains = self._tried[0]
        self._frozen_at: float | None = None
        labels = network.best_responses(labels, passes=_DESCENT_PASSES, flag=run.flag)
        rng = np.random.default_rng(run.seed)  # so that looking changes no other search
        quench = Cooling(TINY, TINY, _QUENCH_SWEEPS * (network.n + network.entries), run)
        labels = self._tried[-1].anneal(quench, rng, labels).labels
        rises = self._tried[-1].least_rises(labels, rng, run.flag)
        least, small = np.quantile(rises, _SMALL) if len(rises) else (math.inf, math.inf)
        hidden = _HIDDEN_BY_A_HUB if network.hub_share > _HUB_SHARE else _HIDDEN
        self.are_several = bool(small < hidden * network.temperatures.cold)
        spins = 1.0 - 2 * labels
        typical = float(np.median(-spins * (network.matrix @ spins)))
        self._hottest = _HOTTEST * max(typical, small)
        self._coldest = _COLDEST * least

    def pilot(self, work: float) -> list[Array]:
        """Anneal through all the scales with each length of chain, and keep to the better one."""
        run = self._run
        share = 1 if run.timed and run.threads > 1 else 1 / len(_LENGTHS)
        cooling = Cooling(self._hottest, self._coldest, work * share, run)
        jobs = list(zip(self._tried, run.rng.spawn(len(_LENGTHS)), strict=True))
        found = run.map(lambda job: job[0].anneal(cooling, job[1], None), jobs)
        best = int(np.argmin([self._network.uncut(own.labels) for own in found]))
        self._chains = self._tried[best]
        self._frozen_at = found[best].frozen_at
        return [own.labels for own in found]

    def search(self, batch: int, work: float) -> list[Array]:
        """Fresh anneals, each with this much work, around where the earlier ones froze."""
        run = self._run
        assert self._frozen_at is not None
        hot, cold = (self._frozen_at * own for own in _WINDOW)
        lead = Cooling(max(self._hottest, hot), hot, _LEAD_SHARE * work, run)
        main = Cooling(hot, min(cold, _WINDOW[0] * self._coldest), work - lead.work, run)

        def anneal(rng: np.random.Generator) -> Annealed:
            return self._chains.anneal(main, rng, self._chains.anneal(lead, rng, None).labels)

        found = run.map(anneal, run.rng.spawn(batch))
        logarithms = np.log([self._frozen_at, *(own.frozen_at for own in found)])
        self._frozen_at = float(np.exp(logarithms.mean()))
        return [own.labels for own in found]
