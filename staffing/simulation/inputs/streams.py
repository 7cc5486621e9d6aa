"""Random numbers that follow from a key and a counter, and distributions as lookup tables."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from staffing.model.job.distributions import Distribution
from staffing.simulation.jit import Pointer, compiled, float_bits, internal

LOW_BITS = 2**32 - 1

# A table has 64 cells for each halving of the distance to either end of the distribution, so
# that long tails are as exact as the middle. A float's own bits then say which cell to read.
_CELL_BITS = 6
_SIDE = (32 << _CELL_BITS) + 1
_SPARE_BITS = 52 - _CELL_BITS


def stream(*names: object) -> int:
    """Return the key of the random numbers that go by these names."""
    digest = hashlib.sha256("/".join(map(str, names)).encode()).digest()
    return int.from_bytes(digest[:8], "little", signed=True)


def generator(*names: object) -> np.random.Generator:
    """Return a generator for a method's own choices, as against the days that it simulates."""
    return np.random.default_rng(stream(*names) % 2**64)


@compiled
def random_bits(key: int, counter: int) -> Any:
    """Return number `counter` of Steele, Lea and Flood's SplitMix64 sequence, as a signed int."""
    bits = np.uint64(key) + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))


class Tables:
    """The quantiles of many distributions in one array, each distribution once.

    A table opens with its number of points, or with 0 if the distribution is continuous.
    """

    def __init__(self) -> None:
        self._places: dict[tuple[Distribution, float], int] = {}
        self._parts: list[Iterable[float]] = []
        self._size = 0

    def place(self, distribution: Distribution, scale: float = 1.0) -> int:
        """Add the distribution times `scale`, if it is new, and return where its table begins."""
        if (distribution, scale) not in self._places:
            points = distribution.points()
            values = np.array(points) if points else distribution.quantiles(_shares())
            self._places[distribution, scale] = self._size
            self._parts.append(np.append(len(points or ()), values * scale))
            self._size += len(values) + 1
        return self._places[distribution, scale]

    def array(self) -> NDArray[np.float64]:
        """Return all tables, end to end."""
        return np.concatenate([np.asarray(part) for part in self._parts])


def _shares() -> NDArray[np.float64]:
    octave, cell = np.divmod(np.arange(_SIDE), 1 << _CELL_BITS)
    from_end = (1 + cell / (1 << _CELL_BITS)) * 2.0 ** (octave - 33)
    return np.concatenate([from_end, 1 - from_end])


@internal
def quantile(tables: Pointer, place: int, share: int) -> float:
    """Read the table at `place`, at a share given in units of 2**-32."""
    points = int(tables[place])
    if points:
        return tables[place + 1 + (share * points >> 32)]
    upper = share >> 31
    from_end = (share ^ -upper) & (LOW_BITS >> 1)
    bits = float_bits(float(2 * from_end + 1)) - float_bits(1.0)
    cell = place + 1 + upper * _SIDE + (bits >> _SPARE_BITS)
    between = (bits & ((1 << _SPARE_BITS) - 1)) * 2.0**-_SPARE_BITS
    return tables[cell] + between * (tables[cell + 1] - tables[cell])
