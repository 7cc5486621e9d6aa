"""Both methods for recourse at full size: two-stage-large, and the bank's day and week."""

from common import JOBS, arguments, solve_and_weigh

import staffing

WEEK_WITH_RECOURSE = {
    "demand.forecast_error": {"dist": "gamma", "mean": 1.0, "sd": 0.14, "min": 0.6, "max": 1.45},
    "recourse": {"add": 1.5, "remove": 0.9, "min_block": "1h", "max_added": 4, "max_removed": 3},
    "solver.scenarios": 6,
    "solver.validation_scenarios": 4,
}
CASES = {"two-stage-large": {}, "bank-day-overtime": {}, "bank-week": WEEK_WITH_RECOURSE}
A_TENTH = {"solver.scenarios": 7, "solver.validation_scenarios": 2}  # of two-stage-large's

if __name__ == "__main__":
    workers = arguments(__doc__).parse_args().workers
    seconds = {}
    for name, changes in CASES.items():
        for method in ("two-stage", "auto"):
            job = staffing.load(JOBS / f"{name}.toml", changes | {"solver.method": method})
            seconds[name, method] = solve_and_weigh(
                f"{name}, {method}", job, workers
            ).effort.seconds
        print(f"  auto takes {seconds[name, 'auto'] / seconds[name, 'two-stage']:.2f} of the time")
    job = staffing.load(JOBS / "two-stage-large.toml", A_TENTH)
    tenth = solve_and_weigh("7 scenarios, auto", job, workers).effort.seconds
    ratio = seconds["two-stage-large", "auto"] / tenth
    print(f"ten times the scenarios take {ratio:.1f} times as long")
