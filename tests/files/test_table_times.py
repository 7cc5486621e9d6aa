"""Times, dates and units as planners write them, in five languages."""

from datetime import date, datetime, timedelta

import pytest
from support.tables import read

from staffing import InputError
from staffing.files.tables.numbers import durations
from staffing.files.tables.times import moments
from staffing.files.tables.units import unit_in, without_unit


@pytest.fixture
def column(tmp_path):
    def column(cells, heading="x"):
        rows = "".join(f"2026-03-02;{cell}\n" for cell in cells)
        return read(tmp_path / "table.csv", f"start;{heading}\n{rows}")

    return column


def test_noon_and_midnight(column):
    noons = ["Noon", "12 noon", "12:00 Noon", "Mediodía", "meio-dia", "Midi", "Mittag", "12 Uhr"]
    noons += ["Noon-1pm", "12h", "12 h 00"]
    nights = ["Midnight", "12 midnight", "medianoche", "Meia-noite", "minuit", "Mitternacht"]
    found = moments(column([*noons, *nights, "11am - Noon", "11:00 pm-Midnight"]), [1])
    assert found.local.dt.hour().to_list() == [12] * len(noons) + [0] * len(nights) + [11, 23]


@pytest.mark.parametrize("columns", [[1], [0, 1]])
@pytest.mark.parametrize(
    ("heading", "form", "hours"),
    [
        ("Hour", "{}", range(1, 25)),
        ("Stunde", "{}", range(1, 25)),
        ("Time", "{:02}:00", range(1, 25)),
        ("Hour Ending", "{}", range(9, 18)),
        ("HE", "{}:00", range(9, 18)),
    ],
)
def test_hours_that_go_by_their_end(column, columns, heading, form, hours):
    table = column(map(form.format, hours), heading)
    found = moments(table, columns).local
    assert found.dt.hour().to_list() == [hour - 1 for hour in hours]
    assert found.dt.date().n_unique() == 1
    assert "hour 1 is 00:00 to 01:00" in table.notes[0]


def test_other_hours_go_by_their_start(column):
    assert moments(column(range(24), "Hour"), [1]).local.dt.hour().to_list() == list(range(24))
    with pytest.raises(InputError, match=r'row 4.*write 0 .* "hour ending"'):
        moments(column([22, 23, 24], "Hour"), [1])


@pytest.mark.parametrize(
    "cells",
    [
        ["martes, 3 de marzo de 2026", "dom 1 feb 2026", "25-dic-2026"],
        ["terça-feira, 3 de março de 2026", "dom, 1 fev 2026", "25/dez/2026"],
        ["mar. 3 mars 2026", "dimanche 1er février 2026", "ven. 25 déc. 2026"],
        ["Di, 3. März 2026", "Sonntag, den 1. Februar 2026", "25. Dez. 2026"],
        ["mar 03/03/2026", "do 01/02/2026", "vie 25/12/2026"],
        ["Mar 3 2026", "Sun Feb 1st 2026", "December 25, 2026"],
    ],
)
def test_names_of_months_and_days(column, cells):
    found = moments(column(cells), [1]).local.dt.date().to_list()
    assert found == [date(2026, 3, 3), date(2026, 2, 1), date(2026, 12, 25)]


@pytest.mark.parametrize(
    "week",
    [
        "lun mar mié jue vie sáb dom",
        "Lu Ma Mi Ju Vi Sa Do",
        "segunda-feira terça qua qui sex sábado domingo",
        "lundi mardi mer. jeu. ven. sam. dim.",
        "Mo Di Mi Do Fr Sa So",
    ],
)
def test_weekdays(column, week):
    assert moments(column(week.split()), [1]).local.dt.weekday().to_list() == list(range(1, 8))


@pytest.mark.parametrize("first", [date(2026, 12, 20) + timedelta(n) for n in range(0, 22, 3)])
@pytest.mark.parametrize("before", [0, 6])
def test_dates_without_a_year_fall_near_the_horizon(column, first, before):
    """A plan may begin up to a week before its horizon, so the span asked for does too."""
    days = [first + timedelta(n) for n in range(-before, 7)]
    table = column(f"{day:%d %b} 08:00" for day in days)
    for near in ((first - timedelta(7), first + timedelta(7)), (first, first)):
        found = moments(table, [1], near=near).local.to_list()
        assert found == [datetime(day.year, day.month, day.day, 8) for day in days]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("tmo (segundos)", "s"),
        ("Dauer in Sek.", "s"),
        ("TMA em minutos", "min"),
        ("DMT [mn]", "min"),
        ("Minutes in queue", "min"),
        ("AHT (min) Sales", "min"),
        ("Bearbeitungszeit (Std.)", "h"),
        ("durée_millisecondes", "ms"),
        ("tHandle", "ms"),
        ("AgentInteractionDurationMillis", "ms"),
        ("Avg Handle (hh:mm:ss)", None),
        ("Min wait", None),
        ("Días", None),
    ],
)
def test_units_in_headings(heading, unit):
    assert unit_in(heading) == unit


def test_a_heading_without_its_unit():
    headings = ["TMO en segundos", "tmo (seg.)", "tmoSecs", "Calls"]
    assert list(map(without_unit, headings)) == ["TMO", "tmo", "tmo", "Calls"]


def test_durations_in_other_languages(column):
    assert durations(column(["3 Min. 20 Sek.", "200 segundos"]), 1).to_list() == [200, 200]
