"""Which method solves a job, and each method's own settings.

They stand here, apart from the methods, so that checking a job loads no solver.
"""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from staffing.model.core import sizes
from staffing.model.core.part import Part, unwritten
from staffing.model.core.units import Count, Length, Share, Size, whole

Scenarios = Annotated[int, BeforeValidator(whole(1, sizes.SCENARIOS))]
Step = Annotated[int, BeforeValidator(whole(1, 1_000))]
Method = Literal["auto", "two-stage", "cutting-planes", "sa", "sasoc", "ehoo", "erlang"]


class AutoSettings(Part):
    """The settings of the method "auto".

    Parameters
    ----------
    max_time
        The older name of `solver.max_time`, which is used if that is not set.
    mean_value
        With recourse: whether to judge the plan for the mean forecast too.
    """

    max_time: Length | None = None
    mean_value: bool = True


class TwoStageSettings(Part):
    """The settings of the method "two-stage". The paper's symbols are in brackets.

    Parameters
    ----------
    master
        The form of the master problem: "multi-cut", "single-cut" or "deterministic-equivalent".
    clusters
        The cuts that the multi-cut master gets in an iteration (L). By default, one a scenario.
    fluid_share
        The share of the load that must be covered (alpha). By default 1, lowered where it binds.
    concave_from
        The share of good days from which cuts are made (rho).
    difference_step
        The agents in a finite difference (d).
    climb_step
        The agents in a step toward `concave_from` (s).
    box_step
        Whether each step stays in a box around the last one, with cuts from few days. By default it
        does if groups times periods is above 12, unless the job is a desk. `test_cuts` and
        `runners_up` apply only without it.
    mir
        Whether to add the mixed-integer rounding inequalities.
    test_cuts
        Whether a scenario simulates the cheaper neighbours of its best staffing, and moves back
        any cut that removes a good one.
    runners_up
        How many neighbours of the master's plan are tried with whole recourse; 0 for none.
    gap
        The relative gap to which the programs are solved.
    max_iterations
        The most iterations of a scenario or of the master.
    max_rounds
        The most rounds between the master and the scenarios.
    mean_value
        Whether to judge the plan for the mean forecast too.
    """

    master: Literal["multi-cut", "single-cut", "deterministic-equivalent"] = "multi-cut"
    clusters: Scenarios | None = None
    fluid_share: Size | None = None
    concave_from: Share = 0.5
    difference_step: Step = 1
    climb_step: Step = 1
    box_step: bool | None = unwritten(None)
    mir: bool = True
    test_cuts: bool = True
    runners_up: Annotated[int, BeforeValidator(whole(0, 1_000))] = 12
    gap: Share = 0.0005
    max_iterations: Count = 300
    max_rounds: Count = 50
    mean_value: bool = True


class CuttingPlaneSettings(Part):
    """The settings of the method "cutting-planes".

    Parameters
    ----------
    difference_step
        The agents in a finite difference.
    max_iterations
        The most rounds of solving, simulating and adding cuts.
    """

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
    """The settings of "sa", stochastic approximation. The paper's symbols are in brackets.

    Parameters
    ----------
    steps
        The step sizes: "scaled", or the constant ones of the "theory".
    accuracy
        The accuracy that the theory's steps aim for, as a share (delta).
    tolerance
        By how much the test of feasibility lets a target be missed (delta too).
    risk
        The chance of a wrong verdict or a missed accuracy (epsilon).
    cost_accuracy
        The accuracy of the bisection on cost, as a share of its upper bound (delta_C).
    window
        Solve a varying job in windows of this length, one after another. No shift or target may
        reach across one. By default the horizon is solved whole.
    """

    steps: Literal["scaled", "theory"] = "scaled"
    accuracy: Fraction = 0.01
    tolerance: Share = 0.0
    risk: Fraction = 0.05
    cost_accuracy: Fraction = 0.002
    window: Length | None = None


class SasocSettings(Part):
    """The settings of the method "sasoc". The paper's symbols are in brackets.

    Parameters
    ----------
    objective
        "cost", or that of the "paper": idle time, and distance from the targets on either side.
    utilisation_weight
        The weight of idle time in the paper's objective (r).
    perturbation
        A factor on the size of the perturbations (delta), which is scaled to each head count.
    iterations
        The most iterations.
    days_a_step
        The days simulated in a step (K). By default the budget decides.
    """

    objective: Literal["cost", "paper"] = "cost"
    utilisation_weight: Share = 0.5
    perturbation: Step = 1
    iterations: Several = 3_000
    days_a_step: Count | None = None


class EhooSettings(Part):
    """The settings of the method "ehoo". The paper's symbols are in brackets.

    Parameters
    ----------
    training_plans
        The plans that the surrogate is fitted to, if the budget allows (M).
    regularisation, looseness
        Those of the surrogate's spline (delta and xi).
    clans, clan_size
        The clans in the herd, and the elephants in each (I and c).
    iterations
        The steps of the herd (t_max).
    matriarch_influence, clan_influence
        The least and the greatest pull of a matriarch and of a clan's center (alpha and beta).
    finalists
        The plans that are compared by simulation in the end (N).
    first_replications, more_replications
        The days that each finalist gets at first, and those shared out in each later round (L_0 and
        Delta).
    cost_weight, penalty
        The weight of cost in the objective (eta), and the factor on missed targets.
    box
        The size of the first boxes. At 2 they reach 0.6 square roots from each head count.
    stages
        How many sizes of box there are, each half the last. Every stage has several rounds of
        fitting and herding, and the paper has one round in all.
    """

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
    """The settings of the method "erlang".

    Parameters
    ----------
    model
        The formula: "c" for Erlang C, or "a" for Erlang A, in which callers hang up.
    """

    model: Literal["c", "a"] = "c"


class Solver(Part):
    """Which method solves a job, with what seed and what effort.

    Parameters
    ----------
    method
        "auto", "two-stage", "cutting-planes", "sa", "sasoc", "ehoo" or "erlang".
    scenarios
        With recourse: how many forecast errors to plan on.
    replications
        The days in a sample, for `simulate`, "cutting-planes", "erlang" and each scenario. By
        default the center's size decides, and for "cutting-planes" the budget.
    validation_scenarios
        With recourse: how many fresh forecast errors to check the plan on.
    seed
        Fixes every random draw.
    max_calls
        A budget in simulated calls. By default the method decides.
    max_time
        A budget in time, such as "10min", counted from when the workers are up. A plan that it cuts
        short depends on the machine's speed.
    objective
        "cost" for the cheapest plan that meets the targets, or "service" for the best service that
        the caps, the limits and `max_cost` allow.
    max_cost
        The most that the agents planned ahead may cost, with either objective. By default there is
        no cap.
    auto, sa, sasoc, ehoo, erlang, two_stage, cutting_planes
        Each method's settings, as a dict of keys. A job file writes the last two with a hyphen.
        `help(Solver().sa)` and the like explain the keys.
    """

    method: Method = "auto"
    scenarios: Scenarios = 50
    replications: Count | None = None
    validation_scenarios: Scenarios = 50
    seed: Annotated[int, BeforeValidator(whole(0, 2**63 - 1))] = 0
    max_calls: Annotated[int, BeforeValidator(whole(1, 10**15))] | None = None
    max_time: Length | None = unwritten(None)
    objective: Literal["cost", "service"] = unwritten("cost")
    max_cost: Positive | None = None
    auto: AutoSettings = Field(default_factory=AutoSettings)
    sa: SaSettings = Field(default_factory=SaSettings)
    sasoc: SasocSettings = Field(default_factory=SasocSettings)
    ehoo: EhooSettings = Field(default_factory=EhooSettings)
    erlang: ErlangSettings = Field(default_factory=ErlangSettings)
    two_stage: TwoStageSettings = Field(default_factory=TwoStageSettings, alias="two-stage")
    cutting_planes: CuttingPlaneSettings = Field(
        default_factory=CuttingPlaneSettings, alias="cutting-planes"
    )

    @property
    def allowed_seconds(self) -> float:
        """The budget in time, under either of its names. It is infinite if there is none."""
        return self.max_time or self.auto.max_time or float("inf")
