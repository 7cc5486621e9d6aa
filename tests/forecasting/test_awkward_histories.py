"""Call types that begin, end or rest, large steps, and events that meet closed days."""

import tomllib

import numpy as np
import pytest
from support.histories import by_day, day, means, write_history

import staffing

PAST = 70
WEEK = means(7, 1).sum(axis=1)


@pytest.fixture
def forecast(tmp_path):
    def run(types, events=None, start=PAST, seed=0, **options):
        if events:
            (tmp_path / "events.csv").write_text(events)
            options["events"] = tmp_path / "events.csv"
        history = write_history(tmp_path / "history.csv", types, seed)
        return staffing.forecast(history, start=day(start), handle_time="3min", **options)

    return run


def named(found, name):
    return next(kind for kind in found.call_types if kind.name == name)


def warns(found, words):
    return any(words in warning for warning in found.warnings)


@pytest.mark.parametrize("since", [0, PAST - 21])
def test_a_call_type_gets_no_calls_on_a_weekday_without_its_rows(forecast, since):
    rests = means(PAST, 300)
    rests[since + 2 :: 7] = 0
    found = forecast({"main": means(PAST), "rests": rests})
    assert by_day(named(found, "rests")) == pytest.approx(rests[-7:].sum(axis=1), rel=0.1)
    assert warns(found, "no calls of rests on Wednesdays") == bool(since)


def test_a_queue_that_fell_silent_last_week_gets_a_warning_whose_advice_works(forecast):
    old = means(PAST, 300)
    old[-7:] = 0
    types = {"main": means(PAST), "old": old}
    assert warns(forecast(types), f"no calls of old, or hardly any, since {day(PAST - 7)}")
    found = forecast(types, f"date,until,call type,effect\n{day(PAST - 7)},{day(99)},old,-100%\n")
    assert not found.warnings
    assert not by_day(named(found, "old")).any()


def test_a_small_new_call_type_was_not_quiet_before_it_began(forecast):
    new = means(PAST, 5)
    new[:-14] = 1e-9  # rows with no calls
    kind = named(forecast({"main": means(PAST), "new": new}), "new")
    assert by_day(kind).sum() == pytest.approx(25, rel=0.35)
    assert kind.errors.busyness < 0.3


@pytest.mark.parametrize(("calls", "factor", "days"), [(20, 10, 7), (3, 100, 21)])
def test_a_large_step_of_a_small_call_type_is_followed(forecast, calls, factor, days):
    true = means(PAST, calls)
    true[-days:] *= factor
    found = [forecast({"small": true}, seed=seed) for seed in range(3)]
    week = np.mean([sum(one.total.volume) for one in found])
    assert week == pytest.approx(calls * factor * WEEK.sum(), rel=0.2)
    assert np.mean([one.errors.busyness for one in found]) < 0.3


def test_a_tiny_call_type_that_has_just_grown_gets_a_warning_whose_advice_works(forecast):
    true = means(PAST, 1)
    true[-7:] *= 20
    assert warns(forecast({"tiny": true}), "over 100%")
    found = forecast({"tiny": true}, f"date,until,name,effect\n{day(PAST - 7)},{day(99)},new,x20\n")
    assert by_day(found.total).sum() == pytest.approx(100, rel=0.3)


def test_a_lull_at_the_end_of_the_year_gets_a_warning_whose_advice_works(forecast):
    true = means(364)
    true[:280] = 0
    true[350:] /= 2  # from Monday 22 December
    assert warns(forecast({"main": true}, start=364), "list 2025-12-20 until 2026-01-02")
    found = forecast({"main": true}, "date,until,name\n2025-12-20,2026-01-02,lull\n", start=364)
    assert not found.warnings
    assert by_day(found.total) == pytest.approx(2_000 * WEEK, rel=0.05)


def test_a_single_week_that_ends_within_a_day_gets_a_warning(forecast):
    true = means(5)
    true[-1, 5:] = 0
    assert warns(forecast({"main": true}, start=7), f"--skip {day(4)}")


def test_totals_of_weekdays_that_the_intervals_lack_get_a_warning(tmp_path):
    totals = tmp_path / "totals.csv"
    rows = [f"{day(n)},{2_000 * WEEK[n % 7]:.0f}\n" for n in range(PAST)]
    totals.write_text("date,calls\n" + "".join(rows))
    true = means(PAST) * (np.arange(PAST) >= PAST - 5)[:, None]
    found = staffing.forecast([totals, write_history(tmp_path / "history.csv", {"main": true})])
    assert warns(found, "46% of their calls on Mondays")


def test_a_repeated_event_counts_once_and_one_on_a_closed_day_gets_a_warning(forecast):
    rows = f"{day(PAST)},sale,+50%\n" * 2 + f"{day(PAST + 5)},fair,open\n"
    found = forecast({"main": means(PAST)}, "date,name,effect\n" + rows)
    assert by_day(found.total)[0] == pytest.approx(1.5 * 2_500, rel=0.05)
    assert warns(found, '"fair" changes nothing')


def test_an_event_opens_a_day_that_the_last_forecast_closed(forecast, tmp_path):
    for effect, closed in (("closed", [str(day(PAST))]), ("open", None)):
        found = forecast({"main": means(14)}, f"date,effect\n{day(PAST)},{effect}\n", out=tmp_path)
        assert tomllib.loads(found.text)["horizon"].get("closed") == closed
    assert by_day(found.call_types[0])[0] == pytest.approx(2_500, rel=0.05)


def test_a_closed_night_leaves_the_night_before_it_whole(tmp_path):
    hours = [f"{day(n)} {hour:02}:00,50\n" for n in range(15) for hour in (0, 1, 22, 23)]
    (history := tmp_path / "nights.csv").write_text("start,calls\n" + "".join(hours[2:-2]))
    (events := tmp_path / "events.csv").write_text(f"date,effect\n{day(16)},closed\n")
    found = staffing.forecast(history, hours="22:00-02:00", events=events)
    is_open = found.job.horizon.open_periods()
    assert np.dot(found.total.volume, is_open) == pytest.approx(6 * 200)
