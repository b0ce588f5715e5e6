"""Split things into k parts that are as alike as possible, and prove how close the split is.

The public interface is the names in ``__all__`` and the modules ``kcut.model_selection``,
``kcut.distributed``, ``kcut.sampler``, ``kcut.files`` and ``kcut.terminal``. Every other module is
private.
"""

import threading
from importlib import import_module
from typing import TYPE_CHECKING

from kcut.support.version import VERSION as _VERSION

if TYPE_CHECKING:
    from kcut import distributed as distributed
    from kcut import files as files
    from kcut import model_selection as model_selection
    from kcut import sampler as sampler
    from kcut import terminal as terminal
    from kcut.api.balance import balance
    from kcut.api.bound import bound
    from kcut.api.exactness import Exactness, exactness
    from kcut.api.pack import pack
    from kcut.api.qubo import QuboResult, qubo
    from kcut.api.randomisation import RandomisationTest, randomisation_test
    from kcut.api.result import Result
    from kcut.api.solve import solve
    from kcut.bounds.certificate import Certificate
    from kcut.bounds.guarantees import Guarantee
    from kcut.checking.verify import Verdict, verify
    from kcut.formats.graphs import read_graph
    from kcut.online import Assigner
    from kcut.problem.graph import Graph
    from kcut.relaxation.embed import embed
    from kcut.search.features.construction.greedy import greedy
    from kcut.streaming import solve_file
    from kcut.support.errors import InfeasibleError, InputError
    from kcut.support.run import Progress
    from kcut.tables.outcome import Split
    from kcut.tables.split import split
    from kcut.tables.wishes.account import Unmet

__version__ = _VERSION

__all__ = [
    "Assigner", "Certificate", "Exactness", "Graph", "Guarantee", "InfeasibleError", "InputError",
    "Progress", "QuboResult", "RandomisationTest", "Result", "Split", "Unmet", "Verdict", "balance",
    "bound", "embed", "exactness", "greedy", "pack", "qubo", "randomisation_test", "read_graph",
    "solve", "solve_file", "split", "verify",
]  # fmt: skip

# Names load on first use, so `kcut --help` imports no compiler and `verify` no solver.
_HOMES = {
    "Assigner": "online",
    "Certificate": "bounds.certificate",
    "Exactness": "api.exactness",
    "Graph": "problem.graph",
    "Guarantee": "bounds.guarantees",
    "InfeasibleError": "support.errors",
    "InputError": "support.errors",
    "Progress": "support.run",
    "QuboResult": "api.qubo",
    "RandomisationTest": "api.randomisation",
    "Result": "api.result",
    "Split": "tables.outcome",
    "Unmet": "tables.wishes.account",
    "Verdict": "checking.verify",
    "balance": "api.balance",
    "bound": "api.bound",
    "embed": "relaxation.embed",
    "exactness": "api.exactness",
    "greedy": "search.features.construction.greedy",
    "pack": "api.pack",
    "qubo": "api.qubo",
    "randomisation_test": "api.randomisation",
    "read_graph": "formats.graphs",
    "solve": "api.solve",
    "solve_file": "streaming",
    "split": "tables.split",
    "verify": "checking.verify",
}


_MODULES = ("distributed", "files", "model_selection", "sampler", "terminal")
# Threads that import NumPy or SciPy by different routes at once can be handed half a module.
_loading = threading.RLock()


def _load(name: str) -> object:
    if name not in (*_MODULES, *_HOMES):
        raise AttributeError(f"module 'kcut' has no attribute {name!r}")
    with _loading:
        if name in _MODULES:
            return import_module(f"kcut.{name}")
        value = globals()[name] = getattr(import_module(f"kcut.{_HOMES[name]}"), name)
    return value


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one that this can load
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
