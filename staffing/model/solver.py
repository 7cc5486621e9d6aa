"""Which method solves a job, and each method's own settings.

They stand here, apart from the methods, so that checking a job loads no solver.
"""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from staffing.model import sizes
from staffing.model.base import Part
from staffing.model.units import Count, Length, Share, Size, whole

Scenarios = Annotated[int, BeforeValidator(whole(1, sizes.SCENARIOS))]
Step = Annotated[int, BeforeValidator(whole(1, 1_000))]
Method = Literal["auto", "two-stage", "cutting-planes", "erlang"]


class AutoSettings(Part):
    """A budget for the search. Without one it runs until it stops gaining."""

    max_calls: Annotated[int, BeforeValidator(whole(1, 10**15))] | None = None
    max_time: Length | None = None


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


class ErlangSettings(Part):
    model: Literal["c", "a"] = "c"


class Solver(Part):
    method: Method = "auto"
    scenarios: Scenarios = 50
    replications: Count | None = None
    validation_scenarios: Scenarios = 50
    seed: Annotated[int, BeforeValidator(whole(0, 2**63 - 1))] = 0
    auto: AutoSettings = Field(default_factory=AutoSettings)
    erlang: ErlangSettings = Field(default_factory=ErlangSettings)
    two_stage: TwoStageSettings = Field(default_factory=TwoStageSettings, alias="two-stage")
    cutting_planes: CuttingPlaneSettings = Field(
        default_factory=CuttingPlaneSettings, alias="cutting-planes"
    )
