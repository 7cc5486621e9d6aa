"""What planning systems and planners call their columns. In each list the likeliest come first."""

from staffing.files.tables.table import bare, phrases, plain

TIME = phrases(
    "start, interval start, interval start utc date, interval start date, interval start time, "
    "start date time, start time, start utc, timestamp, date time, date and time, period start, "
    "start of interval, start interval, interval begin, time, time of day, start hour, time slot, "
    "slot, half hour, interval, hour, from, begin, ds, beginn, uhrzeit, zeit, intervall, heure, "
    "hora, period"
)
DATE = phrases(
    "date, start date, call date, forecast date, datum, fecha, day, weekday, day of week"
)
TYPE = phrases(
    "call type, queue name, queue, skill name, skill, skill group, split skill, split, service, "
    "line of business, lob, workload, contact type, work type, type, queue id, warteschlange"
)
VOLUME = phrases(
    "volume, calls, call volume, forecast volume, forecast calls, forecasted calls, "
    "forecasted volume, calls forecast, volume forecast, forecast offered, forecast, offered, "
    "calls offered, offered calls, contacts offered, offered volume, incoming contact volume, "
    "contact volume, contacts, incoming calls, inbound calls, calls received, received, arrivals, "
    "interactions, nco, offer, number of calls, no of calls, call count, count, tickets, requests, "
    "anrufe, volumen, appels, llamadas"
)
TOTAL_VOLUME = phrases("total calls, total volume, total offered, total contacts")
HANDLE_TIME = phrases(
    "handle time, aht, average handle time, avg handle time, mean handle time, forecast aht, "
    "handling time, average handling time, avg handling time, avg handle, cct, service time, "
    "average service time, bearbeitungszeit"
)
TOTAL_TIME = phrases("total handle time, total handling time, total handle, sum handle time")
HANDLED = phrases(
    "interactions handled, contacts handled, calls handled, handled, handle, calls answered, "
    "answered calls, answered"
)
LENGTH = phrases("interval duration, interval length, interval size")
# Rows that differ in one of these are parts of one queue's calls.
PARTS = phrases("channel type, media type, channel, media, skill set, language, site, queue id")
# Figures that a wide table may have for each call type, and that are no volume.
RESULTS = phrases(
    "agents, staff, fte, required, scheduled, service level, sl, sla, asa, occupancy, shrinkage, "
    "abandoned, abandoned calls, abandons, abandoned rate, abandon rate, abandonment, talk time, "
    "hold time, wrap time, acw"
)
_OTHERS = phrases(
    "total, grand total, sum, all, end, end time, interval end, period end, to, year, month, week, "
    "id, no, row, index, unnamed 0, note, notes, comment, comments"
)
ALL = ("start", "queue", "volume", *TIME, *DATE, *TYPE, *VOLUME, *HANDLE_TIME, *TOTAL_TIME)

_UNITS = ("", "s", "sec", "secs", "seconds", "inseconds", "ms", "min", "mins", "minutes", "hours")
_MEASURES = {
    **{plain(name): "other" for name in (*TIME, *DATE, *LENGTH, *PARTS, *_OTHERS)},
    **{plain(name): "result" for name in (*RESULTS, *HANDLED)},
    **{plain(name): "other" for name in TOTAL_VOLUME},
    **{plain(name): "volume" for name in VOLUME},
    **{plain(name) + unit: "handle time" for name in HANDLE_TIME for unit in _UNITS},
    **{plain(name) + unit: "total time" for name in TOTAL_TIME for unit in _UNITS},
}


def measure(heading: str) -> str | None:
    """One of "volume", "handle time", "total time", "result" and "other", or None."""
    return _MEASURES.get(plain(heading)) or _MEASURES.get(bare(heading))
