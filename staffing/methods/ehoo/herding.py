"""Improved elephant herding optimisation (Algorithm 1)."""

from collections.abc import Callable

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.solver import EhooSettings


def scale_factors(settings: EhooSettings, progress: float) -> tuple[float, float]:
    """Return the matriarch's influence alpha and the clan's beta, by (14) and (15).

    As `progress` goes from 0 to 1, the first falls and the second rises.
    """
    low, high = settings.matriarch_influence
    least, most = settings.clan_influence
    alpha = low + (high - low) * np.exp(np.log((low / high) ** 2) * progress)
    return alpha, least + (most - least) * (1 - np.exp(-most / least * progress))


def herd(
    fitness: Callable[[Integers], Floats],
    lower: Integers,
    upper: Integers,
    settings: EhooSettings,
    random: np.random.Generator,
) -> Integers:
    """Return the fittest distinct whole points that the herd has stood on, best first.

    `fitness` gives a value for each of several points, and lower is fitter.
    """
    shape = (settings.clans, settings.clan_size, len(lower))
    clans = np.arange(settings.clans)
    seen: dict[tuple[int, ...], float] = {}

    def anywhere(*count: int) -> Floats:  # (10) and (13)
        return lower + random.random((*count, len(lower))) * (upper - lower + 1)

    def judged(positions: Floats) -> Floats:
        whole = np.minimum(positions, upper).astype(np.int64).reshape(-1, len(lower))
        values = fitness(whole)
        seen.update(zip(map(tuple, whole.tolist()), values, strict=True))
        return values.reshape(shape[:2])

    positions = anywhere(*shape[:2])
    values = judged(positions)
    for iteration in range(settings.iterations):
        alpha, beta = scale_factors(settings, iteration / settings.iterations)
        best = values.argmin(axis=1)
        worst = values.argmax(axis=1)
        matriarchs = positions[clans, best]
        elite_values = values[clans, best]
        centers = positions.mean(axis=1)
        pull = alpha * (matriarchs[:, None] - positions)
        positions = positions + pull * random.random(shape)  # (11)
        positions[clans, best] = matriarchs + beta * (centers - matriarchs)  # (12), about herself
        positions[clans, worst] = anywhere(len(clans))
        values = judged(positions)
        worst = values.argmax(axis=1)  # elitism
        positions[clans, worst] = matriarchs
        values[clans, worst] = elite_values
    return np.array(sorted(seen, key=seen.__getitem__)[: settings.finalists])
