"""Which columns and rows of a table of calls are used, and what is said of the rest."""

import shlex

import numpy as np
import pytest

import staffing
from staffing import InputError
from staffing.files.history.histories import read_history
from staffing.model.options.fit import FitOptions
from tests.support.tables import advice, hourly, read_calls, volumes, warnings

CALLS = [50, 80, 40]
LOST = [4, 5, 1]
ANSWERED = [46, 75, 39]
MILLISECONDS = """\
Interval Start,Interval End,Media Type,Queue Name,Offer,Answer,Abandon,Abandon %,ASA,Service Level %,Avg Handle
4/14/26 09:00 AM,4/14/26 09:30 AM,voice,Billing,20,18,2,0.1,12000,0.8,180000
4/14/26 09:30 AM,4/14/26 10:00 AM,voice,Billing,20,18,2,0.1,12000,0.8,180000
4/14/26 10:00 AM,4/14/26 10:30 AM,voice,Billing,20,18,2,0.1,12000,0.8,180000
"""  # noqa: E501


@pytest.fixture
def path(tmp_path):
    return tmp_path / "calls.csv"


@pytest.fixture
def read(path):
    def read(text, **keys):
        return read_calls(path, text, **keys)

    return read


@pytest.mark.parametrize(
    "header",
    [
        "fecha;hora;recibidas;atendidas;perdidas;tmo (segundos);mes",
        "Data;Intervalo;Chamadas recebidas;Chamadas atendidas;Abandonadas;TMA;Mês",
        "Jour;Tranche horaire;Appels présentés;Appels traités;Appels abandonnés;DMT (s);Mois",
        "Datum;Uhrzeit;Angebotene Anrufe;Angenommen;Abgebrochen;Ø Bearbeitungszeit;Monat",
        "Date;Time;Contacts queued;Contacts handled incoming;Contacts abandoned;AHT;x",
        "dzien;godzina;polaczenia;odebrane;utracone;AHT;miesiac",
    ],
)
def test_a_history_is_one_queue_in_any_language(path, header):
    rows = zip((9, 10, 11), (50, 60, 40), (46, 55, 39), LOST, strict=True)
    lines = [f"16-03-2026;{h}:00:00;{a};{b};{c};300;3" for h, a, b, c in rows]
    path.write_text("\n".join([header, *lines]), encoding="utf-8")
    found = read_history(path, FitOptions()).rows.select("calls", "abandoned", "work")
    assert found.rows() == [(50, 4, 300), (60, 5, 300), (40, 1, 300)]
    if header.startswith("fecha"):
        job = staffing.fit(path, handle_time="4min").job
        assert job.arrivals().tolist() == [[50, 60, 40]]


@pytest.mark.parametrize(
    "more",
    [
        {"month": 3, "week": 12, "year": 2026, "Unnamed: 0": [0, 1, 2]},
        {"miesiac": 3, "tydzien": 12, "rok": 2026, "lp": [1, 2, 3], "godz": [9, 10, 11]},
        {"agents": 9, "Sales SL": 0.8, "skutecznosc": [0.8, 0.9, 0.85], "is_peak": [0, 1, 0]},
        {"Sales abandoned": LOST, "Sales answered": ANSWERED, "czas (s)": 200},
        {"Sales lower": [40, 70, 30], "Sales upper": [60, 90, 50]},
        {"Total": [57, 89, 60]},
        {"Razem": [57, 89, 60]},
    ],
)
def test_other_numbers_of_a_wide_table_are_no_queues(read, more):
    found = read(hourly({"Sales": CALLS, "Support": [7, 9, 20], **more}))
    assert volumes(found) == {"Sales": CALLS, "Support": [7, 9, 20]}
    unused = next(note for note in found.notes if note.startswith("Columns not used"))
    assert all(f'"{heading}"' in unused for heading in more)


@pytest.mark.parametrize(
    "queues",
    [
        {"High": [5, 8, 4], "Medium": [20, 31, 18], "Low": [50, 70, 45]},
        {"Lower Saxony": CALLS, "Upper Bavaria": [30, 20, 25], "Berlin": [7, 9, 20]},
        {"Lost Luggage": CALLS, "Data": [30, 20, 25], "Total Care": [7, 9, 20]},
        {"Sales": CALLS, "All": [30, 20, 25], "Support": [7, 9, 20]},
        {"a": [30, 30, 30], "b": [20, 20, 20], "c": [10, 10, 10]},
    ],
)
def test_queues_with_misleading_names_stay(read, queues):
    assert volumes(read(hourly(queues))) == queues


@pytest.mark.parametrize(
    "columns",
    [
        {"trend": 55, "yhat_lower": 1, "yhat_upper": 99, "daily": [-5, 25, -15], "yhat": CALLS},
        {"y": [1, 2, 4], "yhat": CALLS, "additive_terms": [-5, 25, -15]},
        {"unique_id": "q", "ETS": CALLS, "ETS-lo-80": [40, 70, 30], "ETS-hi-80": [60, 90, 50]},
        {"Point Forecast": CALLS, "Lo 80": [40, 70, 30], "Hi 80": [60, 90, 50]},
        {"low": [40, 70, 30], "likely": CALLS, "high": [60, 90, 50]},
        {"p10": [40, 70, 30], "p50": CALLS, "p90": [60, 90, 50]},
        {"Sales actual": [1, 2, 4], "Sales forecast": CALLS},
        {"ACD Calls": ANSWERED, "Aban Calls": LOST},
        {"NCR": CALLS, "Answered": ANSWERED, "Abandoned": LOST, "Xfer": [3, 7, 1]},
        {"Total offered": CALLS, "Total answered": ANSWERED, "Xfer": [3, 7, 1]},
        {"Inbound": CALLS, "Outbound": [3, 7, 1]},
    ],
)
def test_one_queue_among_figures_that_are_none(read, columns):
    assert list(volumes(read(hourly(columns, "ds"))).values()) == [CALLS]


def test_a_history_takes_what_came_and_not_what_prophet_foresaw(path):
    path.write_text(hourly({"yhat": [1, 2, 4], "y": CALLS}, "ds"))
    assert read_history(path, FitOptions()).rows["calls"].to_list() == CALLS


def test_where_the_values_do_not_settle_it_both_answers_work(read):
    text = hourly({"polaczenia": CALLS, "sredni": [300, 310, 305]})
    with pytest.raises(InputError, match="stays level") as error:
        read(text)
    found = read(text, **advice(str(error.value)))
    assert found.rows[:, 2:4].rows() == [(50, 300), (80, 310), (40, 305)]
    assert read(text, **advice(str(error.value), 1)).names == ["polaczenia", "sredni"]


def test_answered_calls_under_an_unknown_heading_are_asked_about(read):
    random = np.random.default_rng(0)
    offered = random.integers(40, 200, 10)
    columns = {"a": offered.tolist(), "b": random.binomial(offered, 0.93).tolist()}
    with pytest.raises(InputError, match="may be the answered calls") as error:
        read(hourly(columns, size=10))
    assert volumes(read(hourly(columns, size=10), **advice(str(error.value)))) == {
        "a": columns["a"]
    }


def long_table(queues, heading="queue"):
    rows = [f"{9 + n}:00,{name},{calls[n]}" for n in range(3) for name, calls in queues.items()]
    return "\n".join([f"start,{heading},calls", *rows])


@pytest.mark.parametrize(
    ("queues", "totals"),
    [
        ({"Fleet Acme": CALLS, "Fleet Total": [7, 9, 8], "Home": ANSWERED}, []),
        ({"Sales": [40] * 3, "Total Care": [30] * 3, "All": [25] * 3}, []),
        ({"Total": CALLS}, []),
        ({"a": ANSWERED, "b": LOST, "Total": CALLS}, ["Total"]),
        ({"Gesamt": CALLS, "a": ANSWERED, "Total Care": LOST}, ["Gesamt"]),
        ({"a": ANSWERED, "b": LOST, "Company": CALLS}, ["Company"]),
        (
            {"F a": ANSWERED, "F b": LOST, "F Total": CALLS, "c": [1] * 3, "All": [51, 81, 41]},
            ["F Total", "All"],
        ),
    ],
)
def test_a_row_is_a_total_only_if_it_adds_up(read, queues, totals):
    found = read(long_table(queues))
    assert volumes(found) == {name: calls for name, calls in queues.items() if name not in totals}
    assert found.left_out.get("total", 0) == 3 * len(totals)


@pytest.mark.parametrize(("calls", "names"), [(7, ["a", "b", "Total"]), (50, ["a", "b"])])
def test_a_total_in_the_first_column_must_add_up_too(read, calls, names):
    assert read(f"queue,start,calls\na,9:00,20\nb,9:00,30\nTotal,9:00,{calls}\n").names == names


def test_the_total_of_a_day_has_no_time(read):
    days = (f"2026-03-{d},9:00,5\n2026-03-{d},10:00,{d}\n2026-03-{d},,{5 + d}\n" for d in (16, 17))
    found = read("date,time,calls\n" + "".join(days))
    assert volumes(found) == {"calls": [5, 16, 5, 17]}
    assert "Left out 2 rows with a total: rows 4, 7." in found.notes


def test_an_unknown_column_that_tells_rows_apart_is_the_call_type(read):
    queues = {"north": CALLS, "south": LOST}
    assert volumes(read(long_table(queues, "kolejka"))) == queues
    text = long_table({"Forecast": CALLS, "Actual": LOST}, "type")
    with pytest.raises(InputError, match="no call types") as error:
        read(text)
    assert list(volumes(read(text, **advice(str(error.value)))).values()) == [CALLS]


@pytest.mark.parametrize("heading", ["Direction", "kierunek", "call type"])
def test_outbound_rows_are_left_out_and_named(read, heading):
    text = long_table({"Inbound": CALLS, "Outbound": LOST}, heading)
    found = read(text)
    assert list(volumes(found).values()) == [CALLS]
    assert "Left out 3 rows with outbound or internal calls: rows 3, 5, 7." in found.notes
    assert list(volumes(read(text, where={heading: "Outbound"})).values()) == [LOST]


@pytest.mark.parametrize(
    "times",
    [
        {"Avg Talk": 120, "Avg Hold": [20, 20, 20], "Avg ACW": "0:40"},
        {"Total Talk": [n * 140 for n in ANSWERED], "Total ACW": [n * 40 for n in ANSWERED]},
        {"Talk time": 120, "Hold time": 20, "Wrap-up time": 40, "AHT": 180},
        {"Handle time": [n * 180 for n in ANSWERED]},
        {"Total Handle": [n * 180_000 for n in ANSWERED]},
        {"Total handle time": 180},
        {"Avg Talk": 150_000, "Avg ACW": 30_000},
    ],
)
def test_handle_times_from_parts_totals_and_milliseconds(read, times):
    found = read(hourly({"Offered": CALLS, "Answered": ANSWERED, **times}))
    assert found.rows["handle_time"].to_list() == pytest.approx([180] * 3)
    assert not warnings(found)


@pytest.mark.parametrize(
    ("columns", "position", "seconds"),
    [
        ({"calls": 40, "handle time": 7200}, 0, 180),
        ({"calls": 40, "handle time": 7200}, 1, 7.2),
        ({"calls": 2, "AHT": 20_000}, 0, 20),
        ({"calls": 40, "total handle time": 200}, 0, 200),
    ],
)
def test_a_handle_time_that_cannot_be_is_asked_about(read, columns, position, seconds):
    with pytest.raises(InputError) as error:
        read(hourly(columns))
    found = read(hourly(columns), **advice(str(error.value), position))
    assert found.rows["handle_time"][0] == pytest.approx(seconds)


def test_tickets_may_take_hours(read):
    found = read(hourly({"tickets": 2, "AHT": 10_800}))
    assert found.rows["handle_time"][0] == 10_800
    assert "3.0 hours" in warnings(found)[0]


@pytest.mark.parametrize(
    ("columns", "keys", "first"),
    [
        ({"calls": CALLS, "talk": 120, "wrap up": 60}, {"handle_time_column": "talk"}, (50, 180)),
        ({"calls": CALLS, "AHT": 120, "talk": 120, "ACW": 60}, {}, (50, 180)),
        ({"calls": CALLS, "calls offered": [55, 90, 45]}, {}, (55, None)),
        ({"calls": CALLS, "Voice AHT": 200}, {}, (50, 200)),
    ],
)
def test_a_warning_has_the_flag_that_uses_the_column(read, columns, keys, first):
    (warning,) = warnings(read(hourly(columns), **keys))
    assert read(hourly(columns), **advice(warning)).rows[0, 2:4].row(0) == first


def test_a_warning_has_the_flag_that_keeps_one_channel(read):
    text = long_table({"email": LOST, "voice": CALLS}, "Media Type")
    (warning,) = warnings(read(text))
    assert volumes(read(text, **advice(warning))) == {"calls": CALLS}


@pytest.mark.parametrize("keys", [{}, {"handle_time_unit": "ms"}])
def test_milliseconds_are_read_as_such_in_waits_too(path, keys):
    path.write_text(MILLISECONDS)
    answers = staffing.erlang_table(path, target=0.8, **keys)
    assert answers.rows[0].handle_time == 180
    assert answers.agents == (4, 4, 4)
    (kind,) = staffing.fit(path, **keys).call_types
    assert kind.handle_time.mean == pytest.approx(180)
    assert kind.patience.mean == pytest.approx(120)  # 12 s of waiting for each tenth of a hang-up


@pytest.mark.parametrize(
    ("columns", "lost"),
    [
        ({"answered": 900, "abandon %": 0.1}, 100),
        ({"answered": 999, "abandon %": 0.1}, 1),
        ({"answered": 999, "abandon rate": 0.1}, 1),
        ({"abandoned": "10%"}, 100),
        ({"abandoned": 0.1}, 100),
    ],
)
def test_the_counts_tell_what_a_share_means(path, columns, lost):
    path.write_text(hourly({"offered": 1000, **columns}))
    assert read_history(path, FitOptions()).rows["abandoned"][0] == pytest.approx(lost)


def test_a_share_that_contradicts_the_count_gets_a_warning(path):
    path.write_text(hourly({"offered": 1000, "abandoned": 100, "abandon rate": "40%"}))
    (warning,) = read_history(path, FitOptions()).warnings
    assert "1,200 abandoned calls, but the counts make 300" in warning


def test_the_column_flag_names_the_times_of_a_history(path):
    path.write_text(hourly({"calls": CALLS, "x": 120, "z": 60}))
    (kind,) = staffing.fit(path, columns={"talk": "x", "wrap": "z"}).call_types
    assert kind.handle_time.mean == pytest.approx(180)


def test_calls_an_hour_are_scaled_to_the_interval(read):
    assert volumes(read("time,Calls per hour\n8:00,100\n8:30,60\n")) == {"calls": [50, 30]}


def test_a_table_with_few_rows_for_its_intervals(read):
    assert read("time,calls\n8:00,1\n8:45,1\n9:30,2\n9:45,1\n").interval == 900


def test_the_queues_of_a_volume_are_offered_in_its_place(read):
    text = hourly({"Calls": CALLS, "Sales": [30, 45, 25], "Support": [20, 35, 15]})
    assert read(text, **advice(warnings(read(text))[0])).names == ["Sales", "Support"]


def test_fractions_of_abandoned_calls_may_be_said_to_be_percent(path):
    path.write_text(hourly({"offered": 1000, "abandoned": 4.5}))
    found = read_history(path, FitOptions())
    assert found.rows["abandoned"][0] == 4.5
    flags = shlex.split(found.warnings[0].partition(" set ")[2].removesuffix("."))
    options = FitOptions(columns=dict(flag.split("=") for flag in flags[1::2]))
    assert read_history(path, options).rows["abandoned"][0] == pytest.approx(45)
