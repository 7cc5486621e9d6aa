"""Improved elephant herding optimisation (Algorithm 1)."""

from collections.abc import Callable

import numpy as np

from staffing.model.core.arrays import Floats, Integers
from staffing.model.solver import EhooSettings


def scale_factors(settings: EhooSettings, progress: float) -> tuple[float, float]:
    """(14) and (15): the matriarch's influence alpha falls, and the clan's beta rises."""
    (low, high), (least, most) = settings.matriarch_influence, settings.clan_influence
    alpha = low + (high - low) * np.exp(np.log((low / high) ** 2) * progress)
    return alpha, least + (most - least) * (1 - np.exp(-most / least * progress))


def herd(
    fitness: Callable[[Integers], Floats],
    lower: Integers,
    upper: Integers,
    settings: EhooSettings,
    random: np.random.Generator,
) -> Integers:
    """The fittest distinct whole points that the herd has stood on, best first."""
    shape, clans = (settings.clans, settings.clan_size, len(lower)), np.arange(settings.clans)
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
        best, worst = values.argmin(axis=1), values.argmax(axis=1)
        matriarchs, elite_values = positions[clans, best], values[clans, best]
        centers = positions.mean(axis=1)
        positions = positions + alpha * (matriarchs[:, None] - positions) * random.random(
            shape
        )  # (11)
        positions[clans, best] = matriarchs + beta * (centers - matriarchs)  # (12), about herself
        positions[clans, worst] = anywhere(len(clans))
        values = judged(positions)
        worst = values.argmax(axis=1)  # elitism
        positions[clans, worst], values[clans, worst] = matriarchs, elite_values
    return np.array(sorted(seen, key=seen.__getitem__)[: settings.finalists])
