"""`kcut compile`."""

import time

from kcut import terminal


def compile() -> None:
    """Fill the cache of compiled code, for an image or for CI.

    The code suits this kind of processor. Set NUMBA_CACHE_DIR to choose the folder.
    """
    began = time.perf_counter()
    terminal.fill_cache(lambda name: print(f"Compiling for {name} ...", flush=True))
    print(f"Done in {time.perf_counter() - began:.0f} s. Later runs start without this wait.")
