"""Who finds the recourse of a plan that is given."""

from staffing.methods.auto_recourse.settler import Settler
from staffing.methods.lab import Lab
from staffing.methods.recourse.settling import Settling
from staffing.methods.two_stage.by_cuts import ByCuts


def settler_for(lab: Lab) -> Settling:
    """Ours, unless the job asks for the paper's or its targets do not fall into periods."""
    return ByCuts(lab) if lab.job.is_desk or lab.job.solver.method == "two-stage" else Settler(lab)
