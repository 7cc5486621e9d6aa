"""What the reader makes of a table's rows: headers, damage, totals, and the account of them."""

import pytest
from support.tables import workbook

from staffing import InputError
from staffing.files.tables import kinds
from staffing.files.tables.account import sentences_of
from staffing.files.tables.reading import read_tables

KNOWN = ["start", "queue", "calls", "offered", "calls offered", "handle time", "time", "aht"]
LOG = ["id,queue,start,wait,outcome,talk,agent"] + [
    f"{n},sales,2026-03-16 09:{n:02}:07,4,ANSWERED,{100 + n},agent{n % 3}" for n in range(1, 41)
]


@pytest.fixture
def read(tmp_path):
    def read(lines, headings=KNOWN, **options):
        text = lines if isinstance(lines, str) else "\n".join(lines)
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        (table,) = read_tables(tmp_path / "table.csv", headings, settings="--", **options)
        return table

    return read


def test_the_account_has_every_column_and_row(read):
    table = read(["Report", *LOG, LOG[0], "Total,,,160", "40 rows selected"])
    table.account.use(2, "arrival")
    table.account.warn(5, "a talk time", "add --column talk=talk")
    table.account.warn(2, "an arrival", "never mind")
    table = table.without(table.rows < 11, "with a test call")
    assert table.account.sentences() == [
        'Columns used: "start" as arrival.',
        'Columns not used: "id", "queue", "wait", "outcome", "talk", "agent".',
        "Left out 1 row above the header: row 1.",
        "Left out 1 row with a repeated header: row 43.",
        "Left out 1 row with a total: row 44.",
        "Left out 1 row with a remark: row 45.",
        "Left out 8 rows with a test call: rows 3, 4, 5, 6, 7 and 3 more.",
        'Warning: "talk" looks like a talk time, but was not used. '
        "To use it, add --column talk=talk.",
    ]
    assert len(table) + sum(table.account.counts.values()) + 1 == 45


def test_several_accounts_say_once_what_they_share(tmp_path):
    rows = [["start", "calls"], ["08:00", 1]]
    path = workbook(tmp_path / "book.xlsx", north=rows, south=[["Title"], *rows])
    assert sentences_of([table.account for table in read_tables(path, KNOWN)]) == [
        'Columns not used: "start", "calls".',
        f'{path}, sheet "south": Left out 1 row above the header: row 1.',
    ]


def test_a_first_row_of_data_is_never_the_header(read):
    rows = [line.replace("sales", "Queue") for line in LOG[1:4]]
    with pytest.raises(InputError, match="add a header row"):
        read(rows)
    table = read(rows, [*KNOWN, "3", "1"])
    assert table.rows.to_list() == [1, 2, 3]
    assert table.text(table.named("3", "column"))[0] == "2026-03-16 09:01:07"
    with pytest.raises(InputError, match="give a number from 1 to 7"):
        table.named("8", "column")


def test_unknown_headings_above_data_are_a_header(read):
    table = read("Raport\nkiedy;ile\n08:00;4\n08:30;5")
    assert table.header == ["kiedy", "ile"]
    assert table.rows.to_list() == [3, 4]


def test_a_caller_may_recognise_a_file_without_a_header(read):
    table = read("17|a|QUEUE\n18|b|CONNECT|9|3", recognise=lambda rows: ["time", "id", "event"])
    assert table.header == ["time", "id", "event", "4", "5"]
    assert len(table) == 2


@pytest.mark.parametrize(
    ("lines", "header"),
    [
        ('start,"Calls\r\nOffered","Handle\ntime"', "start,Calls Offered,Handle time"),
        ("start,Calls,Handle\n,Offered,time", "start,Calls Offered,Handle time"),
        ("Interval,Calls,Handle\nstart,offered,time", "start,Calls offered,Handle time"),
        (",,Handle\nstart,calls,time", "start,calls,Handle time"),
        ("start,calls,Handle\n,,time", "start,calls,Handle time"),
        ("start,Calls,AHT\n,Offered,Sek.", "start,Calls Offered,AHT (Sek.)"),
        ("start,Queues,\n,sales,support", "start,sales,support"),
        (
            "start,sales,,help,\n,calls,AHT,calls,AHT",
            "start,sales calls,sales AHT,help calls,help AHT",
        ),
        (",calls,,AHT,\nstart,a,b,a,b", "start,calls a,calls b,AHT a,AHT b"),
        ("Queue,a,b\nstart,calls,calls", "start,a calls,b calls"),
        ("Report,Handle,\nstart,time,calls", "start,time,calls"),
        ("Site,North,\nstart,calls,AHT", "start,calls,AHT"),
        ("Calls\nstart,offered,AHT", "start,offered,AHT"),
    ],
)
def test_headings_on_two_lines(read, lines, header):
    figures = ",40" * header.count(",")
    table = read(f"{lines}\n08:00{figures}\n08:30{figures}")
    assert table.header == header.split(",")
    assert table.text(0).to_list() == ["08:00", "08:30"]


def test_a_line_break_as_a_workbook_spells_it(tmp_path):
    rows = [["start", "Calls_x000D_\nOffered"], ["08:00", 40]]
    (table,) = read_tables(workbook(tmp_path / "book.xlsx", data=rows), KNOWN)
    assert table.header == ["start", "Calls Offered"]


@pytest.mark.parametrize(
    "damaged",
    [
        "21 sales,2026-03-16 09:21:07,4,ANSWERED,121,agent1",
        "21,sales,2026-03-16 09:21:07,ANSWERED,121,agent1",
        "21,sales,2026-03-16 09:21:07,4,ANSWERED,agent1",
        "21,sales, EU,2026-03-16 09:21:07,4,ANSWERED,121,agent1",
        "21,sales, EU,2026-03-16 09:21:07,4,ANSWERED,121,",
        "21,sales,2026-03-16 09:21:07,4,ANSW",
        "21 sales 2026-03-16 09:21:07 4 ANSWERED 121 agent1",
    ],
)
def test_a_damaged_row_is_left_out_or_refused(read, damaged):
    lines = [*LOG[:21], damaged, *LOG[22:]]
    table = read(lines, lenient=True)
    assert len(table) == 39
    assert table.left_out == {"damaged": 1}
    assert table.account.row_sentences() == [
        "Left out 1 row with too few or too many cells: row 22."
    ]
    with pytest.raises(InputError, match="row 22: the row has"):
        read(lines)


def test_a_missing_number_among_numbers_is_told_by_its_size(read):
    with pytest.raises(InputError, match="row 3: the row has 3 of 4 cells"):
        read("start,sales,help,AHT\n08:00,40,30,200\n08:30,30,210\n09:00,45,35,220")


def test_rows_that_only_lack_their_last_cells_stay(read):
    short = [f"{n},sales,2026-03-16 10:{n}:00,30,ABANDONED" for n in range(41, 60)]
    assert len(read([*LOG, short[0]])) == 41
    assert len(read([*LOG[:3], *short])) == 21
    assert len(read("start,calls,AHT\n08:00,40,200\n08:30,0\n09:00,45\n09:30,50,210")) == 4


def test_footers_are_no_damage(read):
    rows = "start,calls,AHT\n11am,40,200\nNoon,25\nTotal for Monday,65\nPrinted by,agent1"
    table = read(rows)
    assert table.text(0).to_list() == ["11am", "Noon"]
    assert table.left_out == {"total": 1, "remark": 1}


def test_many_damaged_rows_are_refused(read):
    lines = [line.replace(",4,", ",") if n % 5 == 1 else line for n, line in enumerate(LOG)]
    with pytest.raises(InputError, match="8 rows are damaged: rows 2, 7, 12, 17, 22 and 3 more"):
        read(lines, lenient=True)


@pytest.mark.parametrize(
    ("text", "totals"),
    [
        ("queue,start,calls\nHome,08:00,40\nTotal,08:00,7\nAll,08:00,9", 0),
        ("queue,start,calls\nHome,08:00,40\nTotal,08:00,7\nTotal,,47\nAverage,,23.5", 2),
        ("queue,08:00,09:00\nHome,40,50\nFleet,10,20\nTotal,7,9", 0),
        ("queue,08:00,09:00\nHome,40,50\nFleet,10,20\nSum,50,70\nAverage,25,35", 2),
        ("start,calls\n08:00,40\n09:00,7\nGesamtergebnis,47\nAll,47", 2),
        ("start,calls\nMon,40\nTue,7\nTotal général,48", 1),
    ],
)
def test_a_queue_named_total_is_no_total(read, text, totals):
    table = read(text)
    assert table.left_out.get("total", 0) == totals
    assert len(table) == text.count("\n") - totals


@pytest.mark.parametrize(
    ("cells", "fitting"),
    [
        ("Y|N", "yes_no labels"),
        ("Sí|Não|oui|nein", "yes_no labels"),
        ("2026-03-02|3 March 2026", "date"),
        ("8am|Noon|14:30", "time_of_day"),
        ("2026-03-02T08:00:00Z|3/2/26 8:05 PM|1772442072", "timestamp"),
        ("45:10|3m 20s", "duration"),
        ("80%|0.5", "share"),
        ("sales|support", "labels"),
        ("?|", ""),
    ],
)
def test_what_a_column_holds(read, cells, fitting):
    table = read(["start;x", *(f"1;{cell}" for cell in cells.split("|"))])
    tests = ["yes_no", "date", "time_of_day", "timestamp", "duration", "count", "share", "labels"]
    assert [kind for kind in tests if getattr(kinds, f"is_{kind}")(table, 1)] == fitting.split()
