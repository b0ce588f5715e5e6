"""The types that public signatures are written in.

Tables, sparse matrices and NetworkX graphs are protocols, so that naming one imports no library.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Labels = NDArray[np.signedinteger]
Counts = NDArray[np.int64]
Floats = NDArray[np.float64]

Method = Literal["auto", "greedy", "search", "exact", "sdp", "fixed-point"]
ROUNDINGS: tuple[Method, ...] = ("sdp", "fixed-point")  # the methods that round the relaxation
Objective = Literal["imbalance", "largest"]
BoundMethod = Literal["auto", "features", "eigenvalue", "sdp"]
EmbedMethod = Literal["min-rank", "laplacian", "incidence"]
ProofMethod = Literal["features", "positive-weights", "eigenvalue", "sdp"]
Match = Literal["distribution", "energy", "moments"]
StopReason = Literal["optimal", "gap", "effort", "time limit", "interrupted", "finished"]
Oversize = Literal["error", "alone"]


class SparseMatrix(Protocol):
    """A SciPy sparse matrix or array."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def nnz(self) -> int: ...

    def tocsr(self) -> "SparseMatrix": ...

    def toarray(self) -> Floats: ...


class DataFrame(Protocol):
    """A pandas, Polars or Arrow table."""

    @property
    def columns(self) -> object: ...


class NetworkXGraph(Protocol):
    """A NetworkX graph of any class."""

    @property
    def nodes(self) -> Iterable[Hashable]: ...

    @property
    def adj(self) -> object: ...

    def is_directed(self) -> bool: ...


class BinaryModel(Protocol):
    """A dimod ``BinaryQuadraticModel``."""

    @property
    def vartype(self) -> object: ...

    def to_numpy_vectors(self) -> object: ...


class DaskCollection(Protocol):
    """A Dask array or data frame."""

    def to_delayed(self) -> object: ...


class DaskArray(DaskCollection, Protocol):
    """A Dask array of labels."""

    @property
    def chunks(self) -> tuple[tuple[int, ...], ...]: ...

    def compute(self) -> Labels: ...


class DaskClient(Protocol):
    """A ``distributed.Client``."""

    def scheduler_info(self) -> object: ...


FeatureData = ArrayLike | Sequence[object] | SparseMatrix | DataFrame
Numbers = Sequence[float] | ArrayLike
Sizes = Literal["equal"] | Numbers
RowValues = Sequence[Hashable] | ArrayLike  # one value for each row
RowSets = RowValues | Sequence[Iterable[int]]  # an id for each row, or lists of row numbers
FixedParts = RowValues | Mapping[int, int]
# For each row the parts it may join (None for any), a rows × parts mask, or {row: parts}.
AllowedParts = Sequence[Iterable[int] | int | None] | ArrayLike | Mapping[int, Iterable[int] | int]
GroupNames = Sequence[str] | Sequence[int]
Limit = float | Numbers  # for every part, or one for each
Caps = (
    Mapping[int, Limit]
    | Mapping[str, Limit]
    | Mapping[int | str, Limit]
    | Sequence[tuple[int | str | Numbers, Limit]]
    | Sequence[tuple[Numbers, Limit, str]]
)
Columns = Mapping[str, RowValues]
ColumnNames = str | int | Iterable[str | int]
ColumnType = Literal["number", "category", "code", "date", "duration", "choices"]
_Codes = str | float | Iterable[str | float]
MissingCodes = _Codes | Mapping[str, _Codes] | Iterable[str | float | Mapping[str, _Codes]]
