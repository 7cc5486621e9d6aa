"""`auto` with recourse at full size: two-stage-large from 7 to 70 scenarios, and the bank's day."""

from common import JOBS, arguments, solve_and_weigh

import staffing

if __name__ == "__main__":
    workers = arguments(__doc__).parse_args().workers
    solve_and_weigh("bank-day-overtime", staffing.load(JOBS / "bank-day-overtime.toml"), workers)
    seconds = []
    for count in (7, 70):  # the job has 2 fresh scenarios for every 7
        sizes = {"solver.scenarios": count, "solver.validation_scenarios": count * 2 // 7}
        job = staffing.load(JOBS / "two-stage-large.toml", sizes)
        seconds.append(solve_and_weigh(f"{count} scenarios", job, workers).effort.seconds)
    print(f"ten times the scenarios take {seconds[1] / seconds[0]:.1f} times as long")
