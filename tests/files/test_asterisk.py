"""Asterisk's call detail records and its queue_log."""

import pytest
from support.logs import calls_in, written

import staffing

START = 1772442000  # 2026-03-02 09:00 UTC
QUEUE_LOG = """
    0|NONE|NONE|NONE|QUEUESTART|
    1|MANAGER|sales|PJSIP/201|ADDMEMBER|
    30|u0|sales|PJSIP/202|COMPLETEAGENT|4|20|1
    72|u1|sales|NONE|ENTERQUEUE||5550101|1
    77|u1|sales|PJSIP/202|RINGNOANSWER|5000
    81|u1|sales|PJSIP/201|CONNECT|9|u9|3
    261|u1|sales|PJSIP/201|COMPLETECALLER|9|180|1
    400|u2|sales|NONE|ENTERQUEUE||5550102|1
    445|u2|sales|NONE|ABANDON|1|1|45
    500|u3|sales|NONE|ENTERQUEUE||5550103|1
    560|u3|sales|NONE|EXITWITHTIMEOUT|1|1|60
    560|u3|desk|NONE|ENTERQUEUE||5550103|1
    570|u3|desk|PJSIP/202|CONNECT|10|u8|3
    670|u3|desk|PJSIP/202|BLINDTRANSFER|600|queues|10|100|1
    670|u3|sales|NONE|ENTERQUEUE||5550103|1
    680|u3|sales|PJSIP/201|CONNECT|10|u7|3
    730|u3|sales|PJSIP/201|COMPLETEAGENT|10|50|1
    731|NONE|NONE|PJSIP/201|PAUSEALL|Wrapup
    761|NONE|NONE|PJSIP/201|UNPAUSEALL|
    770|NONE|sales|PJSIP/202|PAUSE|Lunch
    800|u4|sales|NONE|ENTERQUEUE||5550104|1
    820|u4|sales|NONE|EXITWITHKEY|1|1|1|20
    900|u5|sales|NONE|ENTERQUEUE||5550105|1
    905|u5|sales|NONE|EXITEMPTY|1|1|5
    """
QUEUE_CALLS = [
    (4, 20, False),  # it began before the log
    (9, 180, False),
    (45, None, True),
    (70, 180, False),  # it overflowed, was transferred, and had 30 s of wrap-up
    (20, None, True),
    (5, None, True),
]


def events():
    cells = [line.strip().split("|") for line in QUEUE_LOG.strip().splitlines()]
    return [[str(START + int(row[0])), *row[1:]] for row in cells]


def cdr(minute, source, channel, answered_by, app, seconds, talk, *more, context="in", to="600"):
    """A row of Master.csv."""
    start = f"2026-03-16 09:{minute:02}:05"
    outcome = "ANSWERED" if talk else "NO ANSWER"
    cells = ["", source, to, context, "Caller", channel, answered_by, app, "sales,t", start]
    return ",".join(
        f'"{cell}"' for cell in [*cells, "", "", seconds, talk, outcome, "DOCUMENTATION", *more]
    )


def test_a_queue_log_gives_calls(tmp_path):
    log = written(tmp_path / "queue_log", "\n".join("|".join(row) for row in events()))
    assert calls_in(log) == QUEUE_CALLS
    found = staffing.fit(log)
    assert found.call_types[0].patience.count == 1  # an exit is no hang-up
    assert found.left_out["about an agent or the phone system"] == 5
    assert found.rows == len(events())
    assert len(calls_in(log, outcomes={"EXITWITHKEY": "skip"})) == 5
    assert calls_in(log, columns={"wrap": "none"})[3] == (70, 150, False)


@pytest.mark.parametrize("data", ["data1,data2,data3,data4,data5", "data"])
def test_a_queue_log_from_a_database(tmp_path, data):
    lines = [f"id,time,callid,queuename,agent,event,{data}"]
    for number, row in enumerate(events()):
        details = ["|".join(row[5:])] if data == "data" else [*row[5:], "", "", "", ""][:5]
        lines.append(",".join([str(number), *row[:5], *details]))
    assert calls_in(written(tmp_path / "events.csv", "\n".join(lines))) == QUEUE_CALLS


def test_a_call_may_span_two_rotated_queue_logs(tmp_path):
    lines = ["|".join(row) for row in events()]
    older = written(tmp_path / "queue_log.1", "\n".join(lines[:6]))
    newer = written(tmp_path / "queue_log", "\n".join(lines[6:]))
    assert calls_in(older, newer) == QUEUE_CALLS


def test_ring_legs_that_share_an_id_are_one_call(tmp_path):
    log = written(
        tmp_path / "cdr.csv",
        """
        calldate,src,dst,dstchannel,duration,billsec,disposition,uniqueid
        2026-03-02 09:01:12,5550101,600,SIP/201,8,0,NO ANSWER,1772442072.1
        2026-03-02 09:01:12,5550101,600,SIP/203,188,180,ANSWERED,1772442072.1
        2026-03-02 09:09:40,5550102,600,SIP/201,246,240,ANSWERED,1772442580.5
        2026-03-02 09:09:40,5550102,600,SIP/202,6,0,NO ANSWER,1772442580.5
        2026-03-02 09:21:05,5550103,600,SIP/201,15,0,NO ANSWER,1772443265.9
        2026-03-02 09:21:20,5550103,600,SIP/202,10,0,NO ANSWER,1772443265.9
        """,
    )
    assert calls_in(log) == [(8, 180, False), (6, 240, False), (25, None, True)]


@pytest.mark.parametrize("width", [16, 17, 18, 21])
def test_a_cdr_without_a_header(tmp_path, width):
    def more(call):
        name = f"177365000{call}.{call}"
        return [name, "", "", name, call][: width - 16]

    rows = [
        cdr(1, 5550100, "SIP/t-01", "SIP/201-0a", "Queue", 10, 0, *more(1)),
        cdr(1, 5550100, "SIP/t-01", "SIP/200-0b", "Queue", 190, 180, *more(1)),
        cdr(5, 5550101, "SIP/t-02", "", "Queue", 45, 45, *more(2)),
        cdr(9, 5550102, "SIP/t-03", "", "Playback", 20, 20, *more(3)),
        cdr(12, 200, "SIP/200-04", "SIP/t-05", "Dial", 99, 90, *more(4), to="5550199"),
        cdr(15, 200, "SIP/200-06", "SIP/201-07", "Dial", 35, 30, *more(5), to="201"),
    ]
    log = written(tmp_path / "Master.csv", "\n".join(rows))
    assert calls_in(log) == [(10, 180, False), (45, None, True)]
    found = staffing.fit(log)
    assert found.job.type_names == ["sales"]
    assert found.tables[0].left_out == {
        "with an outbound call": (5,),
        "with an internal call": (6,),
        "with only a menu or an announcement": (4,),
        "folded into another row of the same call": (2,),
    }
    assert len(calls_in(log, columns={"direction": "none"})) == 4


def test_the_agents_own_leg_tells_the_wait_that_a_queue_hides(tmp_path):
    header = "calldate,src,dst,dcontext,channel,dstchannel,lastapp,lastdata,duration,billsec,"
    rows = [
        f"{header}disposition,uniqueid",
        "2026-03-16 09:01:00,5550100,600,ext-queues,SIP/t-01,Local/201@from-queue-0a;1,Queue,600,"
        "210,210,ANSWERED,1773651660.1",
        "2026-03-16 09:01:02,5550100,202,from-queue,Local/202@from-queue-09;2,SIP/202-0c,Dial,,"
        "15,0,NO ANSWER,1773651662.2",
        "2026-03-16 09:01:25,5550100,201,from-internal,Local/201@from-queue-0a;2,SIP/201-0b,Dial,,"
        "185,180,ANSWERED,1773651685.3",
    ]
    log = written(tmp_path / "cdr.csv", "\n".join(rows))
    assert calls_in(log) == [(30, 180, False)]
    assert staffing.fit(log).warnings == ()
    written(log, "\n".join(rows[:2]))
    assert "includes waiting" in staffing.fit(log).warnings[0]


def test_leaving_a_message_is_no_waiting(tmp_path):
    rows = [
        cdr(1, 5550100, "SIP/t-01", "SIP/200-0b", "Dial", 190, 180),
        cdr(5, 5550101, "SIP/t-02", "", "VoiceMail", 65, 45),  # after 20 s of ringing
    ]
    log = written(tmp_path / "Master.csv", "\n".join(rows))
    assert calls_in(log) == [(10, 180, False), (20, None, True)]


def test_a_column_of_phones_has_agents_whatever_its_heading(tmp_path):
    lines = ["time,callid,queue_name,type,event,data"]
    lines += [",".join([*row[:5], "|".join(row[5:])]) for row in events()]
    found = staffing.fit(written(tmp_path / "events.csv", "\n".join(lines)))
    assert found.job.type_names == ["sales"]
    assert found.columns["agent"] == "type"
