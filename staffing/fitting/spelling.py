"""Fitted figures as a job file spells them."""

from collections.abc import Iterable

from staffing.model.results.fit import Shape


def number(value: float) -> str:
    return f"{value:.3g}" if value < 10 else f"{value:.1f}".removesuffix(".0")


def in_rows(cells: Iterable[str], size: int = 12) -> list[str]:
    own = list(cells)
    return [f"  {', '.join(own[n : n + size])}," for n in range(0, len(own), size)]


def busyness(sd: float) -> str:
    return f'busyness = {{ dist = "gamma", mean = 1.0, sd = {sd:.3f} }}'


def duration(key: str, shape: Shape) -> list[str]:
    if shape.values:
        values = in_rows((f'"{number(value)}s"' for value in shape.values), 10)
        return [f'{key} = {{ dist = "empirical", values = [', *values, "] }"]
    sd = f', sd = "{number(shape.sd)}s"' * (shape.dist in ("lognormal", "gamma"))
    return [f'{key} = {{ dist = "{shape.dist}", mean = "{number(shape.mean)}s"{sd} }}']


def goodness(shape: Shape) -> str:
    gaps = ", ".join(f"{dist} {distance:.1%}" for dist, distance in shape.rivals.items())
    chance = f"; chance gives up to {shape.chance:.1%}" if shape.chance else ""
    poor = " None is close, so these are the observed times." * bool(shape.values)
    return f" Widest gap from the observed curve: {gaps}{chance}.{poor}" * bool(gaps)
