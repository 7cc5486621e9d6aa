"""Logs as phone systems export them: which columns and rows count, and what is said of the rest."""

import json
import re
import shlex
from datetime import datetime, timedelta

import pytest
from support.logs import calls_in, written

import staffing
from staffing.files.history.logs.headers import LOG_COLUMNS, gist

DIRECTIONS = """
    Date,Time,Direction,Agent,Talk Time,Result
    16/03/2026,09:01:10,Inbound,a1,00:05:00,Answered
    16/03/2026,09:04:20,Outbound,a2,00:01:00,Answered
    16/03/2026,09:09:30,Internal,a1,00:01:00,Answered
    16/03/2026,09:15:40,Inbound,a2,00:05:00,Answered
    16/03/2026,09:22:50,Outbound,a1,00:01:00,Left message
    """
# Two answered calls with 180 s of work after waits of 10 and 30 s, one lost after 50 s, and an
# outbound one.
SYSTEMS = {
    "spanish": """
        Fecha;Hora;Sentido;Cola;Agente;Estado;Tiempo de espera;Tiempo de conversación;Post llamada
        16/03/2026;09:01:10;Entrante;ventas;a1;Atendida;10;100;20
        16/03/2026;09:05:11;Entrante;ventas;a2;Atendida;30;200;40
        16/03/2026;09:07:12;Entrante;ventas;;Abandonada;50;0;0
        16/03/2026;09:09:13;Saliente;ventas;a1;Atendida;0;900;0
        """,
    "portuguese": """
        Data/Hora;Tipo;Fila;Atendente;Situação;Tempo de Espera;Tempo de Atendimento
        16/03/2026 09:01:10;Recebida;vendas;a1;Atendida;00:00:10;00:02:00
        16/03/2026 09:05:11;Recebida;vendas;a2;Atendida;00:00:30;00:04:00
        16/03/2026 09:07:12;Recebida;vendas;;Não atendida;00:00:50;00:00:00
        16/03/2026 09:09:13;Efetuada;vendas;a1;Atendida;00:00:00;00:15:00
        """,
    "french": """
        Date de l'appel;Heure;Sens;File d'attente;Statut;Temps d'attente (s);Durée de conversation
        16/03/2026;09:01:10;Entrant;ventes;Répondu;10;120
        16/03/2026;09:05:11;Entrant;ventes;Répondu;30;240
        16/03/2026;09:07:12;Entrant;ventes;Abandonné;50;0
        16/03/2026;09:09:13;Sortant;ventes;Répondu;0;900
        """,
    "german": """
        Datum;Uhrzeit;Richtung;Warteschlange;Ergebnis;Wartezeit;Gesprächsdauer;Nachbearbeitungszeit
        16.03.2026;09:01:10;eingehend;Verkauf;Angenommen;0:10;1:40;0:20
        16.03.2026;09:05:11;eingehend;Verkauf;Angenommen;0:30;3:20;0:40
        16.03.2026;09:07:12;eingehend;Verkauf;Aufgelegt;0:50;;
        16.03.2026;09:09:13;ausgehend;Verkauf;Angenommen;0:00;15:00;0:00
        """,
    "genesys": """
        Media Type,Users,Date,Duration,Direction,Queue,Wrap-up,Conversation ID,Abandoned,\
Total Queue,Total Talk,Total Hold,Total ACW,Total Handle
        voice,a1,3/16/26 09:01 AM,150000,Inbound,sales,Sold,c-1,NO,10000,90000,10000,20000,120000
        voice,a2; a1,3/16/26 09:05 AM,290000,Inbound,sales; desk,Sold,c-2,NO,30000,200000,,40000,\
240000
        voice,,3/16/26 09:07 AM,70000,Inbound,sales,,c-3,YES,50000,,,,
        voice,a1,3/16/26 09:09 AM,900000,Outbound,,Sold,c-4,NO,,900000,,,900000
        voice,,3/16/26 09:11 AM,8000,Inbound,,,c-5,NO,,,,,
        """,
    "amazon contact records": """
        ContactId,InitialContactId,Channel,InitiationMethod,InitiationTimestamp,Queue.Name,\
Queue.EnqueueTimestamp,Queue.Duration,Agent.Username,Agent.AgentInteractionDuration,\
Agent.CustomerHoldDuration,Agent.AfterContactWorkDuration
        k1,,VOICE,INBOUND,2026-03-16T09:00:50Z,sales,2026-03-16T09:01:10Z,10,a1,90,10,20
        k2,,VOICE,INBOUND,2026-03-16T09:04:50Z,sales,2026-03-16T09:05:11Z,30,a2,100,0,20
        k3,k2,VOICE,TRANSFER,2026-03-16T09:07:21Z,desk,2026-03-16T09:07:22Z,4,a1,100,0,20
        k4,,VOICE,INBOUND,2026-03-16T09:06:50Z,sales,2026-03-16T09:07:12Z,50,,,,
        k5,,VOICE,OUTBOUND,2026-03-16T09:09:13Z,sales,,,a1,900,0,0
        k6,,VOICE,INBOUND,2026-03-16T09:10:13Z,,,,,,,
        """,
    "amazon contact search": """
        Contact ID,Contact status,Initiation timestamp,Queue,Agent,Connected to agent timestamp,\
Disconnect timestamp,ACW end timestamp,Contact duration,Initiation method
        k1,Completed,2026-03-16 09:01:00,sales,a1,2026-03-16 09:01:10,2026-03-16 09:02:50,\
2026-03-16 09:03:10,00:01:50,Inbound
        k2,Completed,2026-03-16 09:05:00,sales,a2,2026-03-16 09:05:30,2026-03-16 09:08:50,\
2026-03-16 09:09:30,00:03:50,Inbound
        k3,Completed,2026-03-16 09:07:00,sales,,,2026-03-16 09:07:50,,00:00:50,Inbound
        k4,Completed,2026-03-16 09:09:00,sales,a1,2026-03-16 09:09:00,2026-03-16 09:24:00,\
2026-03-16 09:24:00,00:15:00,Outbound
        """,
    "five9": """
        CALL ID,TIMESTAMP,CALL TYPE,SKILL,AGENT,DISPOSITION,CALLS,ABANDONED,CALL TIME,\
QUEUE WAIT TIME,TALK TIME,AFTER CALL WORK TIME
        1,"Mon, 16 Mar 2026 09:01:10",Inbound,sales,a1,Sale,1,0,00:02:00,00:00:10,00:01:40,00:00:20
        2,"Mon, 16 Mar 2026 09:05:11",Inbound,sales,a2,Info,1,0,00:04:00,00:00:30,00:03:20,00:00:40
        3,"Mon, 16 Mar 2026 09:07:12",Inbound,sales,[None],Abandon,1,1,00:01:00,00:00:50,,
        4,"Mon, 16 Mar 2026 09:09:13",Manual,,a1,Sale,1,0,00:15:00,,00:15:00,00:00:00
        """,
    "3cx": """
        Call Time,Call ID,From,To,Direction,Status,Ringing,Talking
        2026-03-16T09:01:10,u-1,5550101,sales,Inbound Queue,Waiting,00:00:00,00:00:08
        2026-03-16T09:01:18,u-1,5550101,a1,Inbound,Answered,00:00:02,00:02:00
        2026-03-16T09:05:11,u-2,5550102,a2,Inbound,Answered,00:00:30,00:04:00
        2026-03-16T09:07:12,u-3,5550103,sales,Inbound Queue,Waiting,00:00:00,00:00:50
        2026-03-16T09:09:13,u-4,a1,5550104,Outbound,Answered,00:00:00,00:15:00
        """,
    "3cx with legs": """
        Call Time,Caller ID,,Destination,Status,Ringing,Talking,Totals
        3/16/2026 9:01:10 AM,5550101,,IVR (810),answered,00:00:01,00:00:20,
        ,5550101,,Q sales (800),answered,00:00:00,00:00:10,
        ,5550101,,agent1 (101),answered,00:00:04,00:02:00,00:02:35
        3/16/2026 9:05:11 AM,5550102,,Q sales (800),answered,00:00:00,00:00:30,
        ,5550102,,agent1 (101),answered,00:00:04,00:02:00,
        ,5550102,,agent2 (102),answered,00:00:04,00:02:00,00:04:38
        3/16/2026 9:07:12 AM,5550103,,Q sales (800),unanswered,00:00:00,00:00:50,00:00:50
        3/16/2026 9:09:13 AM,agent1 (101),,5550104,answered,00:00:09,00:15:00,00:15:09
        """,
    "aircall": """
        line,datetime (UTC),direction,answered,user,duration (total),duration (in call),waiting time
        sales,2026-03-16 09:01:10,inbound,Yes,a1,130,120,10
        sales,2026-03-16 09:05:11,inbound,Yes,a2,270,240,30
        sales,2026-03-16 09:07:12,inbound,No,,50,0,50
        sales,2026-03-16 09:09:13,outbound,Yes,a1,900,900,0
        """,
    "yes and no for a direction": """
        start,is_outbound,wait,talk
        2026-03-16 09:01:10,false,10,120
        2026-03-16 09:05:11,false,30,240
        2026-03-16 09:07:12,false,50,0
        2026-03-16 09:09:13,true,0,900
        """,
    "events": """
        timestamp,call_id,direction,status
        2026-03-16 09:01:10,1,in,ringing
        2026-03-16 09:01:20,1,in,answered
        2026-03-16 09:03:20,1,in,hangup
        2026-03-16 09:05:00,2,in,ringing
        2026-03-16 09:05:10,2,in,queued
        2026-03-16 09:05:40,2,in,answered
        2026-03-16 09:07:00,3,in,ringing
        2026-03-16 09:07:50,3,in,hangup
        2026-03-16 09:09:13,4,out,ringing
        2026-03-16 09:09:40,2,in,hangup
        """,
    "events in french": """
        horodatage;id appel;sens;événement
        2026-03-16 09:01:10;1;entrant;entrée en file
        2026-03-16 09:01:20;1;entrant;décroché
        2026-03-16 09:03:20;1;entrant;raccroché
        2026-03-16 09:05:10;2;entrant;entrée en file
        2026-03-16 09:05:40;2;entrant;décroché
        2026-03-16 09:07:00;3;entrant;entrée en file
        2026-03-16 09:07:50;3;entrant;abandon
        2026-03-16 09:09:13;4;sortant;décroché
        2026-03-16 09:09:40;2;entrant;raccroché
        """,
    "other words for directions and durations": """
        Zeitpunkt;Art;Action Result;Ring;Talked
        16.03.2026 09:01:10;Kommend;Accepted;10;120
        16.03.2026 09:05:11;Kommend;Accepted;30;240
        16.03.2026 09:07:12;Kommend;Missed;50;0
        16.03.2026 09:09:13;Gehend;Call connected;0;900
        """,
    "unknown headings": """
        kiedy,kierunek,wynik,wait,talk
        2026-03-16 09:01:10,Incoming,Answered,10,120
        2026-03-16 09:05:11,Incoming,Answered,30,240
        2026-03-16 09:07:12,Incoming,Abandoned,50,0
        2026-03-16 09:09:13,Outgoing,Answered,0,900
        """,
}


def follow(advice, run, *arguments):
    """Fit again with the first flag in a message, as a shell would take it."""
    flags = re.search(r"""--[a-z-]+ (?:[^\s"';,]|"[^"]*"|'[^']*')+( --fold)?""", advice)[0]
    status, output, errors = run("fit", *arguments, *shlex.split(flags.rstrip(".")), "--json")
    assert status == 0, errors
    return json.loads(output)


def mean_work(found):
    """The handle time with the wrap-up, from a fit as JSON."""
    (kind,) = found["call_types"]
    return sum(kind[part]["mean"] for part in ("handle_time", "wrap_up") if kind[part])


def log_of(path, headings, *rows):
    """Calls that arrive seven minutes apart."""
    first = datetime(2026, 3, 16, 9, 1, 5)
    lines = [f"{first + timedelta(seconds=421 * n)},{row}" for n, row in enumerate(rows)]
    return written(path / "calls.csv", "\n".join([f"arrival,{headings}", *lines]))


@pytest.mark.parametrize("system", SYSTEMS)
def test_usual_exports_are_read_without_flags(tmp_path, system):
    log = written(tmp_path / "calls.csv", SYSTEMS[system])
    calls = calls_in(log)
    assert calls == [(10, 120, False), (30, 240, False), (50, None, True)]
    assert staffing.fit(log).left_out["with an outbound call"] == 1


def test_no_heading_is_only_words_that_tell_nothing():
    assert all(gist(name) for names in LOG_COLUMNS.values() for name in names)


def test_outbound_and_internal_calls_are_left_out_and_listed(tmp_path, run):
    log = written(tmp_path / "calls.csv", DIRECTIONS)
    found = staffing.fit(log)
    assert found.call_types[0].calls == 2
    assert found.call_types[0].handle_time.mean == 300
    assert found.tables[0].left_out == {
        "with an outbound call": (3, 6),
        "with an internal call": (4,),
    }
    assert "with an outbound call: rows 3, 6" in run("fit", log)[1]
    assert len(calls_in(log, directions={"internal": "keep"})) == 3
    assert len(calls_in(log, where={"Direction": "Internal"})) == 1
    assert len(calls_in(log, columns={"direction": "none", "outcome": "none"})) == 5


def test_wrap_up_and_hold_belong_to_the_work(tmp_path):
    headings = "queue_id,outcome,wait_seconds,talk_seconds,hold_seconds,acw_seconds"
    rows = ("sales,answered,5,100,0,60", "support,answered,9,140,20,60")
    log = log_of(tmp_path, headings, *rows)
    assert [work for _, work, _ in calls_in(log)] == [160, 220]
    assert staffing.fit(log).job.type_names == ["sales", "support"]


def test_yes_and_no_are_no_time(tmp_path):
    headings = "Answered (Y/N),Resolved,Speed of answer in seconds,AvgTalkDuration"
    log = log_of(
        tmp_path, headings, "Y,Y,30,00:03:00", "Y,N,10,00:04:00", "N,N,,", "Y,Y,50,0:02:00"
    )
    assert calls_in(log) == [
        (30, 180, False),
        (10, 240, False),
        (None, None, True),
        (50, 120, False),
    ]
    assert staffing.fit(log).tables[0].unused == ("Resolved",)


@pytest.mark.parametrize(
    ("headings", "rows", "work"),
    [
        ("talk,wrap,handle time", ("100,60,160", "140,60,200"), 180),
        ("talk,wrap,handle time", ("100,60,100", "140,60,140"), 180),
        ("talk,hold,wrap,service time", ("90,10,60,100", "120,20,60,140"), 180),
        ("wrap,service time", ("100,40", "20,200"), 180),  # shorter than its wrap-up
        ("answer,end,wrap,service time", ("9:01:05,9:02:45,60,100", "9:08:10,9:10:30,60,140"), 180),
        ("answer,end,talk", ("9:01:05,9:03:05,2", "9:08:10,9:12:10,4"), 180),  # minutes
        ("talk", ("120000", "240000"), 180),
        ("outcome,duration", ("answered,120", "answered,240", "abandoned,0"), 180),
        ("outcome,wait,duration", ("answered,9,129", "answered,5,245", "abandoned,30,30"), 180),
        ("wait,duration", ("200,120", "5,240"), 180),  # shorter than the wait
    ],
)
def test_columns_settle_each_other(tmp_path, headings, rows, work):
    found = staffing.fit(log_of(tmp_path, headings, *rows))
    assert mean_work(found.model_dump()) == pytest.approx(work)
    assert not [warning for warning in found.warnings if "--column" in warning]


def test_waits_in_milliseconds_follow_the_work(tmp_path):
    log = log_of(tmp_path, "wait,talk", "10000,120000", "30000,240000")
    expected = [(10, 120, False), (30, 240, False)]
    assert calls_in(log) == calls_in(log, handle_time_unit="ms") == expected
    assert calls_in(log, wait_unit="s")[0][0] == 10000


@pytest.mark.parametrize(
    ("headings", "rows", "before", "after"),
    [
        ("talk,Agent wrapping secs", ("100,60", "140,60"), 120, 180),
        ("talk,Time customer held", ("100,60", "140,60"), 120, 180),
        ("handle time,ACW (s)", ("100,60", "140,60"), 120, 180),
        ("handle time,talk,wrap", ("70,100,60", "90,140,60"), 80, 180),
        ("answer,end,talk", ("9:01:05,9:03:05,600", "9:08:10,9:12:10,800"), 700, 180),
        ("talk,Media Type", ("120,voice", "240,voice", "900,e-mail"), 420, 180),
        ("talk,id,session ref", ("421,1,s1", "59,2,s1", "120,3,s2"), 200, 300),
        ("talk,Session", ("421,s1", "59,s1", "120,s2"), 200, 300),
        ("talk,Clerical (s),IVR (s)", ("100,60,9", "140,60,9"), 120, 180),
        ("talk,From,To", ("120,5501,5500", "240,5502,5500", "900,5500,5503"), 420, 180),
    ],
)
def test_the_flag_in_a_warning_uses_the_column(tmp_path, run, headings, rows, before, after):
    log = log_of(tmp_path, headings, *rows)
    found = json.loads(run("fit", log, "--json")[1])
    (warning,) = found["warnings"]
    assert mean_work(found) == pytest.approx(before)
    mended = follow(warning, run, log)
    assert mean_work(mended) == pytest.approx(after)
    assert mended["warnings"] == []


def test_a_type_that_is_named_outbound_can_be_left_out(tmp_path, run):
    log = log_of(tmp_path, "queue,talk", "sales,120", "sales,240", "outbound sales,900")
    (warning,) = staffing.fit(log).warnings
    assert mean_work(follow(warning, run, log)) == 180


def test_legs_without_an_id_are_joined_by_their_caller(tmp_path, run):
    legs = ("a1,missed,8,0", "a2,answered,8,180")
    rows = [f"2026-03-16 09:{n}1:0{n},555010{n},{leg}" for n in (1, 2) for leg in legs]
    log = written(tmp_path / "calls.csv", "\n".join(["start,ani,agent,status,wait,talk", *rows]))
    (warning,) = staffing.fit(log).warnings
    assert follow(warning, run, log)["call_types"][0]["calls"] == 2


def test_a_second_column_of_queues_is_offered(tmp_path, run):
    log = log_of(tmp_path, "type,skill,talk", "call,sales,100", "call,support,200")
    (warning,) = staffing.fit(log).warnings
    assert [kind["name"] for kind in follow(warning, run, log)["call_types"]] == [
        "sales",
        "support",
    ]


@pytest.mark.parametrize(
    ("headings", "rows", "work"),
    [
        ("Call Duration", ("120", "240"), 180),
        ("wait,duration", ("7.4,2.5", "0.5,3.5"), 3),  # minutes, unless the planner says so
        ("talk", ("12000", "24000"), 18),
        ("talk", ("0:02", "0:04"), 180),  # hours and minutes
        ("outcome,wait,talk", ("answered,9000,120", "answered,30000,240"), 180),
        ("outcome,talk", ("on the line,120", "answered,240"), 180),
        ("direction,talk", ("E,120", "E,240"), 180),
        ("direction,talk", ("Outbound,120", "Outbound,240"), 180),
        ("answer time,talk", ("0:00:12,120", "0:00:15,240"), 180),
        ("talk,talk", ("120,70", "240,80"), 180),
        ("line,kesto", ("11,00:02:00", "12,00:04:00", "11,00:03:00"), 180),  # unknown headings
        ("wait,end", ("5,2026-03-17 09:00:00", "9,2026-03-17 09:30:00"), 240),
    ],
)
def test_the_flag_in_a_refusal_works(tmp_path, run, headings, rows, work):
    log = log_of(tmp_path, headings, *rows)
    status, _, errors = run("fit", log)
    assert status == 2
    assert mean_work(follow(errors, run, log)) == pytest.approx(work)


def test_files_with_different_columns(tmp_path, run):
    answered = written(
        tmp_path / "answered.csv",
        """
        Date,Time,Agent,Duration,Result
        16/03/2026,09:01:10,a1,00:05:00,Answered
        16/03/2026,09:15:40,a2,00:04:00,Answered
        """,
    )
    lost = written(
        tmp_path / "lost.csv", "Date,Time,Wait Time,Result\n16/03/2026,09:34,00:01:10,Abandoned"
    )
    found = follow(run("fit", answered, lost)[2], run, answered, lost)
    (kind,) = found["call_types"]
    assert kind["calls"] == 3
    assert kind["handle_time"]["mean"] == 270
    assert kind["patience"]["count"] == 1
    assert "--patience" in found["warnings"][0]
    written(lost, "Date,Time,Wait Time\n16/03/2026,09:34,00:01:10")
    assert calls_in(answered, lost, columns={"talk": "Duration"})[2] == (70, None, True)
    assert 'unknown column "Length"' in run("fit", answered, lost, "--column", "talk=Length")[2]


def test_a_damaged_row_is_left_out_and_named(tmp_path):
    rows = [f"{n}\t0\tPS\t2026-03-16 09:{n:02}:07\t4\tAGENT\t100\ta1" for n in range(1, 41)]
    rows[20] = rows[20].replace("0\tPS", "0   PS")
    header = "call_id\tpriority\ttype\tarrival\tq_time\toutcome\tser_time\tserver"
    found = staffing.fit(written(tmp_path / "calls.tsv", "\n".join([header, *rows])))
    assert found.call_types[0].calls == 39
    assert list(found.tables[0].left_out.values()) == [(22,)]


def test_a_call_arrives_when_it_is_enqueued(tmp_path):
    rows = [f"2026-03-16 09:0{n}:1{n},2026-03-16 09:4{n}:2{n},100" for n in (1, 2, 3)]
    log = written(tmp_path / "calls.csv", "\n".join(["enqueued_time,dequeued_time,talk", *rows]))
    assert staffing.fit(log).columns["arrival"] == "enqueued_time"


def test_calls_that_went_to_voicemail_did_not_hang_up(tmp_path):
    rows = "answered,100", "answered,200", "abandoned,0", "voicemail,0"
    notes = staffing.fit(log_of(tmp_path, "outcome,talk", *rows)).notes
    assert any(note.startswith("25.0% hung up") for note in notes)


def test_columns_go_by_number_where_there_are_no_headings(tmp_path):
    rows = [f"x,2026-03-16 09:0{n}:1{n},{n},{100 * n}" for n in (1, 2, 3)]
    log = written(tmp_path / "calls.csv", "\n".join(rows))
    calls = calls_in(log, columns={"wait": 3, "talk": 4})
    assert calls == [(1, 100, False), (2, 200, False), (3, 300, False)]
    assert staffing.fit(log, handle_time="3min").call_types[0].calls == 3


@pytest.mark.parametrize(
    ("heading", "minutes", "calls"),
    [
        ("call id", (0, 2, 30), 2),  # a transfer
        ("call id", (0, 20, 40), 3),  # a counter that begins again
        ("call id", (0, 24 * 60, 30), 3),
        ("number", (0, 3, 30), 3),  # a customer who calls back
        ("conversation id", (0, 20, 40), 2),
    ],
)
def test_rows_with_one_id_are_one_call_if_they_meet_in_time(tmp_path, heading, minutes, calls):
    starts = [datetime(2026, 3, 16, 9, 0, 7) + timedelta(minutes=later) for later in minutes]
    rows = [f"{start},{name},120" for start, name in zip(starts, (71, 71, 72), strict=True)]
    log = written(tmp_path / "calls.csv", "\n".join([f"arrival,{heading},talk", *rows]))
    found = calls_in(log)
    assert len(found) == calls
    assert sum(work for _, work, _ in found) == 360
    assert len(calls_in(log, fold=False)) == 3


def test_stray_calls_open_no_night_and_no_weekday(tmp_path):
    times = {
        4: "09:25 11:51 13:17 16:56",
        11: "09:14 11:40 13:06 16:45 23:40",
        15: "17:35",
        18: "09:03 11:29 13:55 16:34",
        25: "09:52 11:18 13:44 16:23",
    }
    rows = [f"2026-03-{day:02} {at}:11,200" for day, text in times.items() for at in text.split()]
    log = written(tmp_path / "calls.csv", "\n".join(["arrival,handle time", *rows]))
    found = staffing.fit(log)
    assert found.hours == {"Wed": "09:00-17:00"}
    assert sorted(found.tables[0].left_out.values()) == [(10,), (11,)]
    assert staffing.fit(log, keep_strays=True).hours == {"Wed": "09:00-24:00", "Sun": "17:30-18:00"}


def test_one_call_at_night_does_not_open_a_history(tmp_path):
    calls = {hour: 40 if 9 <= hour < 17 else int(hour == 3) for hour in range(24)}
    rows = [f"2026-03-16 {hour:02}:00,{count},200" for hour, count in calls.items()]
    found = staffing.fit(written(tmp_path / "history.csv", "\n".join(["start,calls,aht", *rows])))
    assert found.hours == {"Mon": "09:00-17:00"}
    assert found.tables[0].used.keys() == {"start", "calls", "aht"}


@pytest.mark.parametrize("heading", ["Total Call Time", "Call Time"])
def test_a_duration_is_no_time_of_arrival(tmp_path, heading):
    log = written(
        tmp_path / "calls.csv",
        f"""
        Date,Logged,Talk Time,{heading}
        16/03/2026,09:01:10,00:02:00,00:02:10
        16/03/2026,09:35:11,00:04:00,00:06:30
        """,
    )
    assert staffing.fit(log).hours == {"Mon": "09:00-10:00"}


def test_one_priority_for_all_calls_names_no_call_type(tmp_path):
    log = log_of(tmp_path, "queue,priority,talk", ",0,120", ",0,240")
    assert staffing.fit(log).job.type_names == ["calls"]


def test_bare_codes_may_be_directions(tmp_path, run):
    log = log_of(tmp_path, "Typ,talk", "1,120", "1,240", "4,900")
    (warning,) = staffing.fit(log).warnings
    assert mean_work(follow(warning, run, log)) == 180
    assert staffing.fit(log, columns={"type": "Typ"}).warnings == ()


def test_outcomes_among_unknown_words_are_offered(tmp_path):
    log = log_of(tmp_path, "talk,How it went", "120,Answered", "9,Missed", "240,Parked")
    (warning,) = staffing.fit(log).warnings
    assert '--column outcome="How it went"' in warning


def test_calls_with_unknown_events_can_be_counted_once(tmp_path, run):
    steps = ((0, "przyszlo"), (1, "odebrane"), (9, "koniec"))
    rows = [f"2026-03-16 09:{n}{at}:0{n},{n},{step}" for n in (1, 2) for at, step in steps]
    log = written(tmp_path / "calls.csv", "\n".join(["timestamp,call id,event", *rows]))
    (warning,) = staffing.fit(log, handle_time="3min").warnings
    found = follow(warning, run, log, "--handle-time", "3min")
    assert found["call_types"][0]["calls"] == 2


def test_time_in_a_3cx_mailbox_is_no_waiting(tmp_path):
    log = written(
        tmp_path / "calls.csv",
        """
        Call Time,Caller ID,Destination,Status,Ringing,Talking
        3/16/2026 9:01:10 AM,5550101,agent1 (101),unanswered,00:00:12,00:00:00
        ,5550101,VMail (101),answered,00:00:00,00:00:40
        ,5550101,VMail (100),answered,00:00:00,00:00:09
        3/16/2026 9:05:11 AM,5550102,agent1 (101),answered,00:00:04,00:02:00
        """,
    )
    assert calls_in(log) == [(12, None, True), (4, 120, False)]


def test_a_log_of_only_lost_calls_says_how_to_plan_for_them(tmp_path, run):
    log = log_of(tmp_path, "outcome,wait", "abandoned,20", "abandoned,40")
    errors = " ".join(run("fit", log)[2].split())
    assert 'outcome "outcome"' in errors
    assert run("fit", log, *errors.partition("these calls with ")[2].split())[0] == 0
