"""Tables of calls by interval, in the layouts that systems and planners write."""

from datetime import datetime, time

import pytest
from support.tables import workbook

from staffing import InputError
from staffing.files.intervals import Other, read_intervals
from staffing.model.options.tables import IntervalFormat

ROWS = [
    ("sales", "08:00", 40, 200),
    ("sales", "08:30", 50, 210),
    ("support", "08:00", 20, 400),
    ("support", "08:30", 0, None),
]
LONG = """start,queue,calls,aht
2026-03-02 08:00,sales,40,200
2026-03-02 08:00,support,20,400
2026-03-02 08:30,sales,50,210
2026-03-02 08:30,support,0,
"""
LAYOUTS = {
    "long": LONG,
    "amazon": """\
QueueName,QueueId,ChannelType,TimeStamp,IntervalDuration,IncomingContactVolume,AverageHandleTime,ContactsHandled
sales,q1,VOICE,2026-03-02T08:00:00Z,30mins,40,200,38
sales,q1,VOICE,2026-03-02T08:30:00Z,30mins,50,210,49
support,q2,VOICE,2026-03-02T08:00:00Z,30mins,20,400,20
support,q2,VOICE,2026-03-02T08:30:00Z,30mins,0,0,0
""",
    "genesys": """\
Interval Start UTC Date,Queue,Media Type,Skill Set,Language,Offered,Interactions Handled,Total Handle Time
2026-03-02T08:00:00.000Z,sales,voice,,English,30,28,5040
2026-03-02T08:00:00.000Z,sales,voice,,French,10,10,2600
2026-03-02T08:30:00.000Z,sales,voice,,English,50,48,10080
2026-03-02T08:00:00.000Z,support,voice,,English,20,19,7600
2026-03-02T08:30:00.000Z,support,voice,,English,0,0,0
""",  # noqa: E501
    "wide": """Week 10
Date;Time;sales;AHT sales;support calls;support_aht_sec;Total
02.03.2026;8:30;50,0;3:30;0;-;50
02.03.2026;8:00;40,0;3:20;20;400;60
;Total;90;;20;;110
""",
    "units": """Time,Queue,Calls,AHT
hh:mm,-,calls,min
08:00,sales,40,3.3333333
08:30,,50,3.5
08:00,support,20,6.6666667
08:30,,0,
,,110,
""",
    "two headers": """,sales,,support,
Interval,Calls,AHT,Calls,AHT
08:00-08:30,40,200,20,400
08:30-09:00,50,210,0,
""",
    "pivot": """Queue,Period,Start time,Volume,Handle time (min)
sales,1,8:00 AM,40,3.33333333
,2,8:30 AM,50,3.5
sales Total,,,90,
support,1,8:00 AM,20,6.66666667
,2,8:30 AM,0,
""",
}


def read(tmp_path, text, lenient=False, others=None, **format):
    (tmp_path / "calls.csv").write_text(text)
    path = tmp_path / "calls.csv"
    format = IntervalFormat(**format)
    return read_intervals(path, format, lenient=lenient, others=others)


def rows(found):
    return [
        (name, f"{at:%H:%M}", calls, seconds and round(seconds, 3))
        for at, name, calls, seconds in found.rows[:, :4].rows()
    ]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_rows(tmp_path, layout):
    found = read(tmp_path, LAYOUTS[layout])
    assert rows(found) == ROWS
    assert found.interval == 1800


def test_the_columns_taken_are_told(tmp_path):
    first, *others = read(tmp_path, LAYOUTS["genesys"]).notes
    assert first.endswith(
        'start from "Interval Start UTC Date"; call type from "Queue"; volume from "Offered"; '
        'handle time from "Total Handle Time" over "Interactions Handled".'
    )
    assert all(word in " ".join(others) for word in ("--time-zone", '"Language" were added'))
    french = read(tmp_path, LAYOUTS["genesys"], where={"language": "french"})
    assert rows(french) == [("sales", "08:00", 10, 260)]


def test_no_column_of_a_wide_table_is_dropped_in_silence(tmp_path):
    text = (
        "time,Customer Service,Service,Sales calls,Sales tickets,Sales SL,Total\n8:00,1,2,3,4,5,6"
    )
    assert read(tmp_path, text).names == ["Customer Service", "Service", *text.split(",")[3:5]]
    assert read(tmp_path, ",north,south\n8:00,1,2").names == ["north", "south"]
    assert 'not used: "chats".' in read(tmp_path, "time,calls,chats\n8:00,1,2").notes[1]


def test_columns_can_be_named(tmp_path):
    text = LONG.replace("start,queue,calls,aht", "wann,was,wie viele,wie lang")
    with pytest.raises(InputError, match=r"it has wann, was.*name the columns"):
        read(tmp_path, text)
    named = {"start_column": "Wann", "type_column": "was", "handle_time_column": "wie lang"}
    assert rows(read(tmp_path, text, volume_column="wie viele", **named)) == ROWS
    with pytest.raises(InputError, match=r'--volume-column: .* did you mean "wie viele"'):
        read(tmp_path, text, volume_column="wie viel", **named)


@pytest.mark.parametrize(
    "text",
    ["Time,Mon,Tue,Total\n8:00,1,3,4\n8:30,2,4,6\n", "Day,8:00,8:30\nMonday,1,2\nTuesday,3,4\n"],
)
def test_days_or_times_across_the_top(tmp_path, text):
    found = read(tmp_path, text)
    labels = ["Mon 08:00", "Mon 08:30", "Tue 08:00", "Tue 08:30"]
    assert [found.label(at) for at in found.rows["start"]] == labels
    assert found.rows["volume"].to_list() == [1, 2, 3, 4]


def test_a_sheet_for_each_queue_beside_sheets_of_other_things(tmp_path):
    sheets = {"About": [["Volume", "Calls that came in"]]}
    for name in ("sales", "support"):
        lines = [["March", 2, time.fromisoformat(r[1]), *r[2:]] for r in ROWS if r[0] == name]
        sheets[f"{name} - Interval"] = [["Month", "Day", "Interval", "Call Volume", "CCT"], *lines]
        sheets[f"{name} - Daily"] = [["Date", "Call Volume"], [datetime(2026, 3, 2), 90]]
    found = read_intervals(workbook(tmp_path / "calls.xlsx", **sheets), IntervalFormat(year=2026))
    assert rows(found) == ROWS
    assert found.rows["start"][0] == datetime(2026, 3, 2, 8)
    assert '"sales - Daily", "support - Daily"' in found.notes[1]


@pytest.mark.parametrize(
    ("text", "words", "setting", "first"),
    [
        (
            LONG + "2026-03-02 08:00, SALES,10,300\n",
            'row 6: a duplicate: "sales" at 2026-03-02 08:00 is in row 2 too.*--duplicates sum',
            {"duplicates": "sum"},
            (50, 220),
        ),
        (
            LONG.replace(",40,", ",-40,"),
            'row 2, column "calls": "-40" is a negative volume.*--negatives zero',
            {"negatives": "zero"},
            (0, 200),
        ),
        (
            "start,calls,aht\n8:00,40,3.5\n",
            'row 2, column "aht": "3.5" is short for seconds.*--handle-time-unit',
            {"handle_time_unit": "min"},
            (40, 210),
        ),
        (
            "start,calls,aht\n8:00,40,03:20:00\n",
            "row 2.*typed as minutes and seconds.*--handle-time-unit",
            {"handle_time_unit": "min"},
            (40, 200),
        ),
        (
            "start,calls\n8:00,1\n8:30,1\n9:00,1\n9:15,1\n",
            "row 5: 09:15 does not fit intervals of 30min.*--interval",
            {"interval": "15min"},
            (1, None),
        ),
        (
            "start,calls\n2026-10-25 2:00,10\n2026-10-25 2:00,20\n2026-10-25 3:00,1\n",
            "row 3.*if the clocks went back, set --time-zone",
            {"time_zone": "Europe/Berlin"},
            (15, None),
        ),
    ],
)
def test_a_doubt_names_its_row_and_the_setting_that_settles_it(
    tmp_path, text, words, setting, first
):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)
    assert rows(read(tmp_path, text, **setting))[0][2:] == first


def test_an_afternoon_without_pm_is_not_taken_for_the_night(tmp_path):
    with pytest.raises(InputError, match=r'row 4.*"1:00" follows noon'):
        read(tmp_path, "time,calls\n11:00,1\n12:00,1\n1:00,1\n")


def test_a_history_counts_what_it_leaves_out_and_keeps_other_columns(tmp_path):
    text = "start,calls,abandoned\n8:00,9,1\n8:30,,\n,4,0\n9:00,many,\n9:30,-1,\n10:00,7,2\n"
    text += "10:30,7,\n11:00,7,0\nTotal,30,3\n"
    found = read(tmp_path, text, True, {"lost": Other(["abandoned"], is_count=True)})
    assert found.left_out == {"total": 1, "no start": 1, "no volume": 3}
    assert found.rows["lost"].to_list() == [1, 2, None, 0]
    assert [row[1] for row in rows(found)] == ["08:00", "10:00", "10:30", "11:00"]


@pytest.mark.parametrize(
    ("heading", "seconds"),
    [("Consumer AHT", 800), ("Summer AHT", 800), ("TotalTalk", 20), ("talk_sum", 20)],
)
def test_only_the_whole_word_makes_a_handle_time_a_total(tmp_path, heading, seconds):
    found = read(tmp_path, f"time,calls,{heading}\n8:00,40,800\n", handle_time_column=heading)
    assert rows(found) == [("calls", "08:00", 40, seconds)]


@pytest.mark.parametrize("word", ["Total", "All", "All sites"])
def test_a_subtotal_of_parts_is_not_counted_again(tmp_path, word):
    text = f"time,site,calls\n8:00,north,1\n8:00,south,2\n8:00,{word},3\n8:30,{word},5\n"
    found = read(tmp_path, text)
    assert found.rows["volume"].to_list() == [3, 5]
    assert found.left_out == {"total": 1}
    assert read(tmp_path, text, where={"site": word}).rows["volume"].to_list() == [3, 5]
