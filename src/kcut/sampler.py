"""A dimod sampler. It needs the ``dimod`` extra."""

import json
import secrets
from collections.abc import Iterator, Mapping
from typing import Any

from kcut.api.qubo import QuboMethod, most_solutions, qubo
from kcut.bounds.certificate import Certificate
from kcut.support.errors import whole_number
from kcut.support.extras import needs_extra

try:
    import dimod
except ImportError as error:
    raise ImportError(needs_extra("kcut.sampler", "dimod")) from error

__all__ = ["KcutSampler"]


class _Serialisable(Certificate, Mapping[str, str]):
    """A certificate that dimod can serialise, as ``{"json": the text of its file}``.

    Its own fields would not do, since dimod turns true and false into numbers.
    """

    def __getitem__(self, key: str) -> str:
        return {"json": json.dumps(self.to_dict())}[key]

    def __iter__(self) -> Iterator[str]:
        return iter(["json"])

    def __len__(self) -> int:
        return 1

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Certificate) and vars(self) == vars(other)


class KcutSampler(dimod.Sampler):  # type: ignore[misc]
    """`kcut.qubo` for code that is written against dimod's samplers.

    Examples
    --------
    >>> from kcut.sampler import KcutSampler
    >>> samples = KcutSampler().sample_ising({"a": 1}, {("a", "b"): -2})
    >>> float(samples.first.energy), samples.info["bound"], samples.info["optimal"]
    (-3.0, -3.0, True)
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`."""
        return {name: [] for name in ("num_reads", "method", "time_limit", "seed", "threads")}

    @property
    def properties(self) -> dict[str, Any]:
        """None, since it runs on any model."""
        return {}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        num_reads: int | None = 1,
        method: QuboMethod = "auto",
        time_limit: float | None = None,
        seed: int | None = 0,
        threads: int | None = None,
        **unknown: object,
    ) -> dimod.SampleSet:
        """Seek the model's least energy.

        Parameters
        ----------
        bqm : dimod.BinaryQuadraticModel
        num_reads : int or None
            How many samples, up to 10,000. None is 1. They are the best distinct ones that one
            search finds, and the best is repeated if there are too few.
        seed : int or None
            None takes a fresh one, as dimod's samplers do.
        method, time_limit, threads
            As in `kcut.qubo`.
        **unknown
            Keywords of other samplers are ignored, with dimod's warning.

        Returns
        -------
        dimod.SampleSet
            Its `info` has a ``bound`` on the energy, that bound's
            ``certificate``, and whether the least energy is proven ``optimal``.

        Examples
        --------
        See the class.
        """
        self.remove_unknown_kwargs(**unknown)
        reads = 1 if num_reads is None else whole_number(num_reads, "num_reads")
        reads = min(reads, most_solutions(len(bqm.variables)))
        seed = secrets.randbits(32) if seed is None else seed
        best = qubo(
            bqm, method=method, time_limit=time_limit, seed=seed, threads=threads, solutions=reads
        )
        certificate = _Serialisable(**vars(best.certificate))
        info = {"bound": best.bound, "optimal": best.optimal, "certificate": certificate}
        vectors = [*best.solutions, *[best.x] * (reads - len(best.solutions))]
        return dimod.SampleSet.from_samples_bqm((vectors, list(best.variables)), bqm, info=info)
