"""Fill Numba's cache with every kernel."""

import staffing
from support.centers import shipped

if __name__ == "__main__":
    sizes = {"solver.scenarios": 2, "solver.validation_scenarios": 1, "solver.replications": 30}
    staffing.solve(shipped("two-stage-small", sizes), workers=0)
    staffing.simulate(shipped("v-model"), {"agents": 100}, replications=1)
    staffing.simulate(shipped("v-model", {"routing.lines": 200}), {"agents": 100}, replications=1)
    staffing.roster(shipped("team-week", {"solver.max_calls": 1_000_000}), "erlang", workers=0)
