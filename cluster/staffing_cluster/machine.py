"""What differs between machines: how many CPUs may be used, and how arithmetic is rounded."""

import os
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version

_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "pyomo")


def allowed_cpus(seen_by_ray: float) -> int:
    """Cap Ray's count of CPUs by this process's affinity, which Ray ignores and Slurm sets."""
    if hasattr(os, "sched_getaffinity"):
        return min(int(seen_by_ray), len(os.sched_getaffinity(0)))
    return int(seen_by_ray)


@cache
def arithmetic() -> dict[str, str]:
    """Return what the last digits of a calculation depend on, and so the course of a search."""
    import numpy as np
    from threadpoolctl import threadpool_info

    kernels = np.lib.introspect.opt_func_info("^exp$", "float64").get("exp", {})
    blas = [pool for pool in threadpool_info() if "numpy" in pool["filepath"]]
    return {
        "the processor": platform.machine(),
        "NumPy's kernel": " ".join(kernel["current"] for kernel in kernels.values()),
        "the BLAS kernel": " ".join(pool.get("architecture") or "" for pool in blas),
    } | {name: version(name) for name in _LIBRARIES}


def other_arithmetic(there: Mapping[str, str]) -> str | None:
    """Say how another machine's `arithmetic` differs from this one's, or return None."""
    differences = [
        f"{name} is {there[name]} there and {here} here"
        for name, here in arithmetic().items()
        if there.get(name, here) != here
    ]
    return "; ".join(differences) or None
