"""Forecasts of made-up histories, against the means that they were drawn from."""

from datetime import date

import numpy as np
import pytest
from support.histories import CURVE, FIRST, by_day, by_period, chain, day, means, write_history

import staffing

WEEKS = 16
PAST = 7 * WEEKS


@pytest.fixture
def forecast(tmp_path):
    """Forecast the days after `past`, from a history that is drawn from the true means."""

    def forecast(true, past=PAST, change=None, seconds=None, **options):
        history = write_history(
            tmp_path / "history.csv", {"sales": true[:past]}, 1, seconds, change
        )
        return staffing.forecast(history, start=day(past), days=len(true) - past, **options)

    return forecast


def assert_days(found, true, within=0.03):
    expected = true[-len(found.total.days) :].sum(axis=1)
    assert by_day(found.total) == pytest.approx(expected, rel=within)


def test_a_steady_week_comes_back(forecast):
    true = means(PAST + 7)
    found = forecast(true)
    assert_days(found, true, within=0.02)
    assert by_period(found.total) == pytest.approx(true[PAST:], rel=0.06)
    assert sum(found.total.volume) == pytest.approx(by_day(found.total).sum())
    assert found.errors.forecast_error < 0.015
    assert found.errors.busyness < 0.025


def test_a_trend_goes_on_for_twelve_weeks(forecast):
    true = means(210 + 84) * np.exp(0.002 * np.arange(294))[:, None]
    found = forecast(true, past=210)
    assert_days(found, true, within=0.05)
    assert found.total.days[-3].mean < 0.85 * true[-3].sum()


def test_the_start_of_a_month_is_learnt(forecast):
    days = 200
    is_early = np.array([day(n).day <= 3 for n in range(days + 14)])
    true = means(days + 14) * np.where(is_early, 1.2, 1)[:, None]
    assert is_early[days:].any()
    assert_days(forecast(true, past=days), true, within=0.07)


def test_a_season_is_learnt_from_two_years(forecast):
    season = 1 + 0.25 * np.sin(2 * np.pi * np.arange(735 + 84) / 365.25)
    true = means(735 + 84) * season[:, None]
    assert_days(forecast(true, past=735), true, within=0.04)


def test_a_weekday_with_its_own_curve_keeps_it(forecast):
    true = means(PAST + 7)
    true[4::7] = true[4::7, ::-1]
    assert by_period(forecast(true).total) == pytest.approx(true[PAST:], rel=0.1)


def triple_a_day(counts):
    counts[-3] *= 3


def lose_the_last_days(counts):
    counts[-5:] = 0


def lose_an_afternoon(counts):
    counts[-3, 7:] = 0
    counts[-7, 2:5] = 0


def miss_two_weeks(counts):
    counts[-21:-7] = np.nan


def burst_once(counts):
    counts[-4, 3] *= 20


def spoil_the_first_mondays(counts):
    counts[[0, 14]] //= 3


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (triple_a_day, "Odd days count for little: 2025-04-25"),
        (lose_the_last_days, "count as missing: 2025-04-25"),
        (lose_an_afternoon, "Outages and wild bursts were left out on 2025-04-25, 2025-04-21"),
        (miss_two_weeks, "count as missing: 2025-04-18"),
        (burst_once, "Outages and wild bursts were left out on 2025-04-24"),
        (spoil_the_first_mondays, "2025-01-20 (-"),
    ],
)
def test_odd_data_does_not_bend_it(forecast, change, told):
    true = means(PAST - 14 + 7 if change is spoil_the_first_mondays else PAST + 7)
    found = forecast(true, past=len(true) - 7, change=change)
    assert_days(found, true, within=0.025)
    assert by_period(found.total) == pytest.approx(true[-7:], rel=0.07)
    assert found.errors.busyness < 0.03
    assert told in " ".join(found.notes)


@pytest.mark.parametrize("factor", [0.6, 1.3])
@pytest.mark.parametrize("days_ago", [7, 24])
def test_a_lasting_jump_is_followed(forecast, factor, days_ago):
    true = means(PAST + 14)
    true[PAST - days_ago :] *= factor
    found = forecast(true)
    assert_days(found, true, within=0.04)
    assert found.errors.forecast_error < 0.05
    assert "to a new level" in " ".join(found.notes)


def test_a_change_of_two_days_ago_is_warned_of_and_the_advice_works(forecast, tmp_path):
    true = means(PAST + 7)
    true[PAST - 4 :] *= 1.5
    (warning,) = [text for text in forecast(true).warnings if "--events" in text]
    assert "Since 2025-04-24" in warning
    effect = warning.split()[-1].rstrip(".")
    events = tmp_path / "events.csv"
    events.write_text(f"date,until,name,effect\n2025-04-24,2025-05-04,new client,{effect}\n")
    assert_days(forecast(true, events=events), true, within=0.04)


def test_a_quiet_queue_keeps_its_mean(forecast):
    true = means(350 + 7, calls=2)
    found = forecast(true, past=350, hours="09:00-15:00", weekdays="Mon-Fri")
    assert by_day(found.total).sum() == pytest.approx(true[350:].sum(), rel=0.15)


US_HOLIDAYS = [
    date(2025, 1, 20), date(2025, 2, 17), date(2025, 5, 26), date(2025, 6, 19), date(2025, 7, 4),
    date(2025, 9, 1),
]  # fmt: skip
LABOR_DAY = (US_HOLIDAYS[-1] - FIRST).days


def with_holidays(on, after):
    true = means(LABOR_DAY + 7)
    for number in ((holiday - FIRST).days for holiday in US_HOLIDAYS):
        true[number] *= on
        true[number + (3 if day(number).weekday() == 4 else 1)] *= after
    return true


def test_a_closed_holiday_stays_closed_and_the_day_after_is_busy(forecast):
    true = with_holidays(on=0, after=1.3)
    found = forecast(true, past=LABOR_DAY, holidays="us")
    assert_days(found, true, within=0.06)
    assert found.closed == ("2025-09-01",)
    assert found.job.horizon.closed == (date(2025, 9, 1),)
    assert "The history has no Labor Day, so 2025-09-01 is taken as closed" in found.warnings[0]


def test_an_open_holiday_is_as_quiet_as_the_others(forecast):
    true = with_holidays(on=0.4, after=1)
    found = forecast(true, past=LABOR_DAY, holidays="US")
    assert_days(found, true, within=0.15)
    monday, tuesday = found.total.days[:2]
    assert (monday.high - monday.low) / monday.forecast > 3 * (tuesday.high / tuesday.low - 1)


def test_events_can_open_a_holiday(forecast, tmp_path):
    events = tmp_path / "events.csv"
    events.write_text("date,name,effect\n2025-09-01,we work,open\n")
    found = forecast(with_holidays(0, 1), past=LABOR_DAY, holidays="US", events=events)
    assert found.closed == ()
    assert by_day(found.total)[0] > 2_000


def test_events_are_learnt_given_or_warned_of(forecast, tmp_path):
    true = means(PAST + 7)
    true[[30, 65, 93, PAST + 1]] *= 1.6
    true[PAST + 2] *= 0.8
    true[PAST + 3] = 0
    rows = [f"{day(n)},Mailing," for n in (30, 65, 93)] + [f"{day(PAST + 1)},mailing,"]
    rows += [f"{day(PAST + 2)},strike,-20%", f"{day(PAST + 3)},move,closed"]
    rows += [f"{day(PAST + 4)},launch,"]
    (events := tmp_path / "events.csv").write_text("\n".join(["date,name,effect", *rows]))
    found = forecast(true, events=events)
    assert_days(found, true, within=0.04)
    assert any('no earlier "launch"' in text and "row 8" in text for text in found.warnings)


def test_handle_times_follow_the_hour_the_weekday_and_a_new_level(forecast):
    def seconds(number, period):
        if number == PAST - 4:
            return 900  # one odd day
        return (200 + 10 * period) * (1.2 if number % 7 == 0 else 1) * (1.1 if number > 70 else 1)

    found = forecast(means(PAST + 5), seconds=seconds)
    expected = [[seconds(PAST + n, period) for period in range(12)] for n in range(5)]
    assert by_period(found.call_types[0], "handle_time") == pytest.approx(np.array(expected), 0.03)
    job = found.job
    monday = job.call_types[0].handle_time.average() * job.call_types[0].handle_time_profile[18]
    assert monday == pytest.approx(expected[0][0], rel=0.03)


def test_a_short_history_gets_the_plain_mean(tmp_path):
    counts = np.arange(21)[:, None] * np.ones(12) + 100

    def fixed(drawn):
        drawn[:] = counts

    history = write_history(tmp_path / "h.csv", {"sales": means(21)}, change=fixed)
    found = staffing.forecast(history, start=day(21), days=5)
    assert by_period(found.total) == pytest.approx((counts[:5] + counts[7:12] + counts[14:19]) / 3)
    assert "too short to backtest" in found.warnings[0]
    assert found.total.accuracy == ()


def test_later_days_of_the_history_are_never_seen(tmp_path):
    true = means(PAST + 7)
    true[PAST:] *= 2
    history = write_history(tmp_path / "h.csv", {"sales": true})
    found = staffing.forecast(history, start=day(PAST), days=7)
    assert_days(found, true / 2)


def test_hours_and_queues_that_have_ended_are_not_forecast(tmp_path):
    sales = means(PAST)

    def close_earlier(counts):
        counts[-28:, 10:] = 0
        counts[-24::7] = 0  # Fridays

    old = means(PAST, calls=500)
    old[-28:] = 0
    history = write_history(tmp_path / "h.csv", {"sales": sales, "old": old}, change=close_earlier)
    found = staffing.forecast(history, start=day(PAST), days=7)
    kinds = {kind.name: by_period(kind) for kind in found.call_types}
    assert not kinds["old"].any()
    assert not kinds["sales"][4].any()
    assert not kinds["sales"][:, 10:].any()
    assert kinds["sales"][:4, :10] == pytest.approx(sales[:4, :10], rel=0.08)
    assert "no calls of old" in " ".join(found.warnings)
    assert "Fridays" in " ".join(found.warnings)


@pytest.mark.parametrize("in_one_workbook", [False, True])
def test_daily_totals_give_the_level_and_a_few_intervals_the_curve(tmp_path, in_one_workbook):
    true = means(300 + 28) * np.exp(0.0015 * np.arange(328))[:, None]
    recent = true[:300] * (np.arange(300) >= 286)[:, None]
    files = [write_history(tmp_path / "h.csv", {"sales": recent}), tmp_path / "days.csv"]
    totals = np.random.default_rng(2).poisson(true[:300].sum(axis=1))
    rows = [f"{day(n)},{total}" for n, total in enumerate(totals) if total]
    files[1].write_text("\n".join(["date,calls", *rows]))
    if in_one_workbook:
        import openpyxl

        book = openpyxl.Workbook()
        tables = {path.stem: path.read_text().splitlines() for path in files}
        tables["staff"] = ["date,count", *(f"{day(n)},{12 + n % 3}" for n in range(300))]
        for name, lines in tables.items():
            sheet = book.create_sheet(name)
            for line in lines:
                sheet.append(line.split(","))
        book.save(files := tmp_path / "all.xlsx")
    found = staffing.forecast(files, start=day(300), days=28)
    assert found.backtest_lead
    assert_days(found, true, within=0.035)
    assert by_period(found.total)[1] / by_day(found.total)[1] == pytest.approx(CURVE, rel=0.1)
    assert ('sheet "staff"' in " ".join(found.notes)) == in_one_workbook


@pytest.fixture(scope="module")
def uncertain(tmp_path_factory):
    """Two queues share a swing of 10%, which lasts. One has a further 12% that does not."""
    random = np.random.default_rng(3)
    days = 280 + 14
    shared = np.exp(0.1 * chain(random, days, 0.8))[:, None]
    own = np.exp(0.12 * random.standard_normal(days))[:, None]
    true = {"a": means(days) * shared, "b": means(days, 1_000) * shared * own}
    history = write_history(tmp_path_factory.mktemp("uncertain") / "h.csv", true, seed=4)
    return staffing.forecast(history, start=day(287), days=7, until=day(279))


def test_the_error_is_split_as_it_was_made(uncertain):
    # A day ahead, an AR(1) chain leaves sqrt(1 - 0.8²) of its 10%, and a little more on Mondays.
    assert uncertain.errors.busyness == pytest.approx(0.068, abs=0.015)
    assert np.hypot(*dict(uncertain.errors).values()) == pytest.approx(0.1, abs=0.025)
    assert uncertain.forecast_correlation > 0.5
    assert uncertain.daily_correlation < 0.3
    a, b = (kind.errors for kind in uncertain.call_types)
    assert a.busyness < b.busyness / 2
    assert b.busyness == pytest.approx(0.12, abs=0.03)


def test_the_job_has_the_measured_error(uncertain):
    job = uncertain.job
    assert job.demand.forecast_error.sd == uncertain.errors.forecast_error
    assert job.demand.busyness.sd == uncertain.errors.busyness
    assert job.demand.forecast_correlation == uncertain.forecast_correlation
    assert job.call_types[1].busyness.sd == uncertain.call_types[1].errors.busyness
    assert job.arrivals()[0].tolist() == list(uncertain.call_types[0].volume)


def test_the_bands_hold_four_in_five_of_fresh_days(uncertain):
    random = np.random.default_rng(5)
    for kind, calls, sd in zip(uncertain.call_types, (2_000, 1_000), (0.1, 0.156), strict=True):
        factors = np.exp(sd * random.standard_normal((2_000, 5, 1)))
        came = random.poisson(means(5, calls) * factors)
        low, high = (by_period(kind, end)[:5] for end in ("low", "high"))
        assert np.mean((low <= came) & (came <= high)) == pytest.approx(0.8, abs=0.08)


def test_pure_chance_is_that_of_poisson_counts(forecast):
    true = means(PAST + 1)
    counts = np.random.default_rng(6).poisson(true[:5], (4_000, 5, 12))
    expected = np.abs(counts - true[:5]).sum() / counts.sum()
    (accuracy,) = forecast(true).total.accuracy
    assert accuracy.chance == pytest.approx(expected, rel=0.02)
    assert accuracy.error == pytest.approx(expected, rel=0.08)
    assert accuracy.error < accuracy.error_of_mean
