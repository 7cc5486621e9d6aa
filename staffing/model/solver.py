"""Which method solves a job, and each method's own settings.

They stand here, apart from the methods, so that checking a job loads no solver.
"""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from staffing.model.core import sizes
from staffing.model.core.part import Part
from staffing.model.core.units import Count, Length, Share, Size, whole

Scenarios = Annotated[int, BeforeValidator(whole(1, sizes.SCENARIOS))]
Step = Annotated[int, BeforeValidator(whole(1, 1_000))]
Method = Literal["auto", "two-stage", "cutting-planes", "sa", "sasoc", "ehoo", "erlang"]


class AutoSettings(Part):
    max_time: Length | None = None
    mean_value: bool = True


class TwoStageSettings(Part):
    """The paper's symbols: `clusters` is L, `fluid_share` alpha, `concave_from` rho,
    `difference_step` d and `climb_step` s."""

    master: Literal["multi-cut", "single-cut", "deterministic-equivalent"] = "multi-cut"
    clusters: Scenarios | None = None
    fluid_share: Size | None = None
    concave_from: Share = 0.5
    difference_step: Step = 1
    climb_step: Step = 1
    mir: bool = True
    test_cuts: bool = True
    runners_up: Annotated[int, BeforeValidator(whole(0, 1_000))] = 12
    gap: Share = 0.0005
    max_iterations: Count = 300
    max_rounds: Count = 50
    mean_value: bool = True


class CuttingPlaneSettings(Part):
    difference_step: Step = 1
    max_iterations: Count = 200


def _above_zero(value: float) -> float:
    if value <= 0:
        raise ValueError("this cannot be zero; give a positive number")
    return value


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("give the least value first")
    return pair


Positive = Annotated[Size, AfterValidator(_above_zero)]
Fraction = Annotated[Share, AfterValidator(_above_zero)]
Span = Annotated[tuple[Fraction, Fraction], AfterValidator(_rising)]
Several = Annotated[int, BeforeValidator(whole(2, 100_000))]


class SaSettings(Part):
    """The paper's symbols: `accuracy` and `tolerance` are its two uses of delta, `risk` epsilon,
    and `cost_accuracy` delta_C as a share of the upper bound."""

    steps: Literal["scaled", "theory"] = "scaled"
    accuracy: Fraction = 0.01
    tolerance: Share = 0.0
    risk: Fraction = 0.05
    cost_accuracy: Fraction = 0.002
    window: Length | None = None


class SasocSettings(Part):
    """The paper's symbols: `perturbation` is delta, `days_a_step` K and `utilisation_weight` r."""

    objective: Literal["cost", "paper"] = "cost"
    utilisation_weight: Share = 0.5
    perturbation: Step = 1
    iterations: Several = 3_000
    days_a_step: Count | None = None


class EhooSettings(Part):
    """The paper's symbols, in order: M, delta, xi, I, c, t_max, alpha, beta, N, L_0, Delta, eta."""

    training_plans: Annotated[int, BeforeValidator(whole(16, 1_000_000))] = 9_604
    regularisation: Positive = 0.5
    looseness: Positive = 1e-3
    clans: Step = 5
    clan_size: Annotated[int, BeforeValidator(whole(3, 1_000))] = 10
    iterations: Several = 500
    matriarch_influence: Span = (0.3, 0.9)
    clan_influence: Span = (0.1, 0.3)
    finalists: Step = 10
    first_replications: Several = 20
    more_replications: Step = 10
    cost_weight: Fraction = 0.9
    penalty: Positive = 1e4
    box: Positive = 2.0
    stages: Annotated[int, BeforeValidator(whole(1, 20))] = 2


class ErlangSettings(Part):
    model: Literal["c", "a"] = "c"


class Solver(Part):
    method: Method = "auto"
    scenarios: Scenarios = 50
    replications: Count | None = None
    validation_scenarios: Scenarios = 50
    seed: Annotated[int, BeforeValidator(whole(0, 2**63 - 1))] = 0
    max_calls: Annotated[int, BeforeValidator(whole(1, 10**15))] | None = None
    auto: AutoSettings = Field(default_factory=AutoSettings)
    sa: SaSettings = Field(default_factory=SaSettings)
    sasoc: SasocSettings = Field(default_factory=SasocSettings)
    ehoo: EhooSettings = Field(default_factory=EhooSettings)
    erlang: ErlangSettings = Field(default_factory=ErlangSettings)
    two_stage: TwoStageSettings = Field(default_factory=TwoStageSettings, alias="two-stage")
    cutting_planes: CuttingPlaneSettings = Field(
        default_factory=CuttingPlaneSettings, alias="cutting-planes"
    )
