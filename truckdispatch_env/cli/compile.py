"""`truckdispatch compile`: fill the compile cache."""

from __future__ import annotations

import time


def compile() -> None:
    """Compile everything once, for an image or a cluster's workers."""
    from truckdispatch_env.cli.compile_parts import PARTS
    from truckdispatch_env.errors import InputError
    from truckdispatch_env.progress import track
    from truckdispatch_env.sim._numba.cache import cache_folder

    if cache_folder() is None:
        raise InputError("no folder for the cache can be written to: set NUMBA_CACHE_DIR to one")
    began = time.monotonic()
    for part in track(PARTS, len(PARTS), "Compiling"):
        part()
    print(f"Everything is compiled, after {time.monotonic() - began:.0f} s, in {cache_folder()}")
