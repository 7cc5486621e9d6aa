"""The usual headings of a log's columns, in English, Spanish, Portuguese, French and German.

In each list the likeliest come first. Case, accents, punctuation, units and words such as "call",
"total" and "de" need no entries of their own: see `gist`.
"""

import re
import unicodedata

from staffing.files.tables.table import phrases

# A call joins the queue as it leaves the voice menu.
AFTER_MENU = phrases("vru exit, ivr exit, ivr end")
QUEUED = phrases("""queued at, enqueued at, queue entry, enqueue timestamp, enqueue time,
    enqueued time, enqueued timestamp, queued timestamp, queue entry time, entered queue,
    entrada cola, entrada fila""")
TICKET_OPENED = phrases("""opened at, opened, created at, created, created on, submitted at,
    created date, created time, date created, date opened, opened date, open date, creation date,
    ticket created, fecha creacion, fecha apertura, creado, data abertura, data criacao, criado em,
    aberto em, date creation, date ouverture, cree le, erstellt, erstellt am, erstelldatum""")
QUEUES = phrases("""queue, queue name, skill, split, skill name, skill group, skillset, csq name,
    first queue, cola, nombre cola, fila, nome fila, file attente, file, warteschlange,
    warteschleife, queue id, queue number, id cola, cola id, id fila, fila id, id file""")
# They may tell call types apart, but are not taken for that unasked.
TEAMS = phrases("""campaign, department, team, group, assignment group, ring group, hunt group,
    line, campana, campanha, campagne, kampagne, departamento, grupo, groupe, gruppe, abteilung""")
# No two calls ever share one of these. Other ids may be counters that begin again.
UNIQUE_IDS = phrases("""unique id, contact id, call sid, sid, uuid, ucid, ticket id, ticket,
    ticket number, incident id, issue key""")
CALLERS = phrases("""caller, caller id, caller number, calling number, from, ani, src, source,
    phone, phone number, customer phone number, origen, origem, telefono, telefone, appelant,
    anrufer, calling party number""")
CUSTOMERS = phrases("""customer id, client id, customer number, account id, account number, cli,
    caller phone, caller phone number, caller id number, customer phone, from number, caller hash,
    id cliente, numero cliente, id client, numero client, numero appelant, kundennummer,
    rufnummer""")
CALLED = phrases("""to, called, called number, called party number, original called party number,
    dialed number, dialled number, destination, dst, dnis, destino, appele, angerufen, ziel""")
PRIORITIES = phrases("priority, prioridad, prioridade, priorite, prioritat")
# Numbers under one of these are a phone system's codes, which often stand for directions.
KINDS_OF_CALL = phrases("type, tipo, typ, anruftyp, anrufart")
VAGUE_IDS = phrases("id, number")  # may count rows, or be a phone number
MEDIA = phrases("media type, media, channel, channel type, canal, kanal, medientyp, tipo medio")

LOG_COLUMNS = {
    "arrival": [
        *AFTER_MENU,
        *phrases("arrival, arrival time, arrived, arrived at"),
        *QUEUED,
        *phrases("""offered at, call start, call start time, initiation timestamp, start,
            start time, started at, timestamp, date time, call date time, call time"""),
        *TICKET_OPENED,
        *phrases("""time, call started, start timestamp, start stamp, start date time,
            conversation start, date and time, received at, fecha hora, fecha y hora, llegada,
            hora llegada, inicio, hora inicio, fecha hora inicio, hora, data hora, data e hora,
            entrada, hora entrada, chegada, horario, date heure, date et heure, arrivee,
            heure arrivee, debut, heure debut, horodatage, heure, datum uhrzeit, datum und uhrzeit,
            zeitstempel, zeitpunkt, anrufzeit, anrufbeginn, beginn, startzeit, eingang, uhrzeit,
            zeit, time received, received time, date time origination"""),
    ],
    "date": phrases("""date, call date, arrival date, start date, day, fecha, fecha inicio, data,
        data inicio, date debut, datum, anrufdatum, dia, jour, tag"""),
    "direction": phrases("""initial direction, direction, initiation method, in out, sentido,
        direccion, direcao, sens, richtung, anrufrichtung, is inbound, is incoming,
        is outbound, is outgoing, inbound, outbound"""),
    "type": [
        *phrases("call type, type"),
        *QUEUES,
        *phrases("""service, line of business, priority, category, tipo, servicio, servico,
            anrufart, anruftyp, typ, prioridad, prioridade, priorite, prioritat, categoria,
            categorie, kategorie"""),
    ],
    "outcome": phrases("""outcome, call outcome, result, call result, disposition, call status,
        status, abandoned, is abandoned, answered, is answered, missed, unanswered, not answered,
        resultado, estado, situacao, resultat, statut, etat, ergebnis, anrufstatus, abandonada,
        atendida, contestada, abandonne, repondu, decroche, angenommen, beantwortet,
        action result"""),
    "wait": phrases("""wait, wait time, waiting time, waited, q time, queue time, queue duration,
        time in queue, time to answer, speed of answer, total queue, queue wait time, queue wait,
        wait duration, waiting duration, wait length, answer speed, espera, tiempo espera,
        tiempo cola, tempo espera, tempo fila, attente, temps attente, duree attente, wartezeit,
        wartedauer, ring time, ring duration, ringing, tiempo timbrado, tempo toque, duree sonnerie,
        klingeldauer, klingelzeit, ring"""),
    "time_to_abandon": phrases("time to abandon, abandon time, abandon duration, tiempo abandono"),
    "handle_time": phrases("""handle time, handling time, ser time, service time, work time,
        time worked, handle, service duration, service length, handle duration, aht, time spent,
        tmo, tiempo atencion, tiempo gestion, tma, tempo atendimento, duracao atendimento, dmt,
        temps traitement, duree traitement, bearbeitungszeit, bearbeitungsdauer"""),
    "talk": phrases("""talk, talk time, talk duration, talking, billsec, agent interaction duration,
        interaction duration, agent duration, conversation duration, conversation time,
        in call duration, conversacion, tiempo conversacion, duracion conversacion, tiempo hablado,
        tempo conversa, tempo conversacao, tempo falado, temps conversation, duree conversation,
        temps communication, duree communication, gesprachszeit, gesprachsdauer, gespraechszeit,
        gespraechsdauer, sprechzeit, talked"""),
    "hold": phrases("""hold, hold time, hold duration, customer hold duration, on hold, retencion,
        tiempo retencion, tempo retencao, mise en attente, mise en garde, temps mise en attente,
        haltezeit, haltedauer"""),
    "wrap": phrases("""wrap, wrap up, wrap time, wrap up time, wrap up duration, acw, acw time,
        acw duration, after call work, after call work time, after contact work duration,
        after contact work, after contact work time, post llamada, tiempo post llamada,
        trabajo posterior, tiempo acw, pos atendimento, tempo pos atendimento, post appel,
        temps post appel, post traitement, nachbearbeitung, nachbearbeitungszeit, nacharbeit,
        nacharbeitszeit"""),
    "duration": phrases("""duration, call duration, contact duration, call length, length, duracion,
        duracao, duree, dauer, anrufdauer"""),
    "answer": phrases("""answer, answer time, answered at, answered, answered time, connected at,
        connect time, connected to agent timestamp, ser start, service start, start, start time,
        answer stamp, respuesta, hora respuesta, hora atencion, hora atendimento, heure reponse,
        inicio atencion, inicio atendimento, heure decroche, annahme, angenommen um"""),
    "end": phrases("""end, end time, ended, ended at, call end, call end time, ser exit,
        service end, disconnect time, disconnect timestamp, disconnected at, hangup, hangup time,
        finished at, resolved at, resolved, closed at, closed, end date, end stamp, end timestamp,
        solved at, fin, hora fin, fecha fin, fecha cierre, fim, hora fim, data fim, termino, saida,
        salida, fim atendimento, heure fin, date fin, ende, endzeit, anrufende"""),
    "wrap_end": phrases("acw end timestamp, after contact work end timestamp, wrap up end"),
    "agent": phrases("""agent, agent id, agent name, server, operator, answered by, agent username,
        users, user, agente, nombre agente, operador, asesor, atendente, id agent, conseiller,
        id agente, agente id, id atendente, atendente id, nome agente, nom agent, operateur,
        mitarbeiter, bearbeiter"""),
    "id": [
        "call id",
        *UNIQUE_IDS,
        *phrases("id llamada, id chamada, id ligacao, id appel, anruf id"),
        *VAGUE_IDS,
    ],
    "parent_id": phrases("""linked id, initial contact id, conversation id, interaction id,
        parent call sid, parent call id, master contact id, main call history id, id conversacion,
        id conversa"""),
    "caller": [],  # sought last, among the columns that are left: see `column_of_callers`
    "event": phrases("event, event type, event name, verb, evento, evenement, ereignis"),
}

# Words that tell nothing of a column's role.
_FILLERS = frozenset(
    phrases("""call, llamada, chamada, ligacao, appel, anruf, total, avg, average, the, of, in, at,
        de, del, la, l, d, da, do, du, en, em, na, utc, local, s, sec, secs, seconds, seg, segundos,
        secondes, sek, sekunden, ms, millis, milliseconds, min, mins, minutes, minutos, minuten""")
)
# A short first word is a vendor's mark, as in "QCI_ANSWERED", unless it is one of these.
_MEANINGFUL = frozenset(phrases("ivr, vru, acw, max, end, not, no, un, vm, ura, svi, sla, due"))


def gist(heading: str) -> str:
    """Return a heading without its spelling, its unit and the words that tell nothing."""
    return "".join(_words(heading))


def gist_without_prefix(heading: str) -> str:
    """Return the gist without a first word that a vendor put there, or "" if it has none."""
    words = _words(heading)
    if len(words) < 2 or words[0] in _MEANINGFUL or words[1:] in (["id"], ["type"], ["number"]):
        return ""
    is_prefix = len(words[0]) <= 3 or (words[0] in ("agent", "queue") and len(words) > 2)
    return "".join(words[1:]) if is_prefix else ""


def _words(heading: str) -> list[str]:
    text = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", heading)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return [word for word in re.findall(r"[^\W_]+", "".join(letters)) if word not in _FILLERS]
