"""`kcut solve` and `kcut verify` on files that are read in blocks, here or on a cluster."""

import os
from dataclasses import replace
from typing import Any

from kcut.cli import common, options
from kcut.support import limits
from kcut.support.errors import InputError


def wanted(file: str, stream: bool | None, scheduler: str | None, whole: dict[str, Any]) -> bool:
    """Whether to work in blocks. `whole` holds the flags that need all the data in memory."""
    flags = [f"--{name}" for name, value in whole.items() if value]
    if stream or scheduler or os.path.isdir(file):
        if flags:
            raise InputError(
                f"{' and '.join(flags)} cannot be honoured when the file is read in blocks; only "
                "--sizes and --shares can."
            )
        return True
    if stream is False or flags or file == "-":
        return False
    from kcut.formats.stored import is_large

    return is_large(file)


def solve(
    file: str, k: int, columns: Any, ignore: Any, asked: dict[str, Any], clock: common.Clock,
    threads: int | None, scheduler: str | None, output: str | None, group_column: str,
    certificate: str | None,
) -> tuple[Any, list[tuple[str, str]], list[str] | None]:  # fmt: skip
    """The result, what to say of the file, and the columns used."""
    from kcut.blocks.driver import solve_blocks
    from kcut.blocks.local import LocalBlocks
    from kcut.formats.stored import Stored
    from kcut.support.run import Run

    stored = Stored(file, options.names(columns), options.names(ignore))
    if output:
        stored.check_output(output, group_column)
    run = Run(clock.left, asked["seed"], threads, True)
    if scheduler:
        result = _on_cluster(stored, scheduler, k, asked, run)
    else:
        blocks = LocalBlocks(stored, run)
        result = run.supervise(
            lambda: solve_blocks(blocks, k, asked["sizes"], asked["shares"], run)
        )
    if certificate:
        result.certificate.save(certificate)
    if output:
        stored.write(result.labels, group_column, output)
    facts = common.data_facts(result.certificate.n, result.sums.shape[1], stored.sheet, stored.used)
    return result, [*facts, ("Read in", f"{len(stored.pieces):,} block(s)")], stored.used


def _on_cluster(stored: Any, address: str, k: int, asked: dict[str, Any], run: Any) -> Any:
    import numpy as np

    from kcut.blocks.driver import solve_blocks

    try:
        import dask
        from distributed import Client
    except ModuleNotFoundError:
        raise InputError("--scheduler needs Dask: install kcut with its 'dask' extra.") from None
    from kcut.blocks.cluster import DaskBlocks

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            raise InputError(f"The Dask scheduler at {address} has no workers.")
        pieces = [dask.delayed(reader)() for reader in map(stored.reader, stored.pieces)]
        result = solve_blocks(
            DaskBlocks(pieces, [piece.origin for piece in stored.pieces], client),
            k,
            asked["sizes"],
            asked["shares"],
            run,
        )
        return replace(
            result, labels=result.labels.astype(np.min_scalar_type(-k)).compute(scheduler=client)
        )


def verify(
    file: str, columns: Any, ignore: Any, labels: str, column: str | None, certificate: Any
) -> Any:
    from kcut.blocks.driver import verify_blocks
    from kcut.blocks.local import LocalBlocks
    from kcut.formats.labels import read_labels
    from kcut.formats.stored import Stored, read_label_column
    from kcut.support.run import Run

    run = Run(threads=None, progress=True)
    blocks = LocalBlocks(Stored(file, options.names(columns), options.names(ignore)), run)
    large = (
        os.path.isfile(labels)
        and os.path.getsize(labels) > limits.STREAM_BYTES / 16
        and not labels.endswith(".npy")
    )
    parts = read_label_column(labels, column) if large else read_labels(labels, column)
    return run.supervise(lambda: verify_blocks(blocks, parts, certificate))
