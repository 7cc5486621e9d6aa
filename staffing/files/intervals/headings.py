"""What planning systems and planners call their columns. In each list the likeliest come first.

The lists go by language: English, then Spanish, Portuguese, French and German. Case, accents and
punctuation do not matter, and `meanings` looks past words such as "average", "of" and "seconds".
"""

from staffing.files.tables.table import phrases

TIME = phrases(
    """start, interval start, interval start utc date, interval start date, interval start time,
    start date time, start time, start utc, timestamp, date time, date and time, period start,
    start of interval, start interval, interval begin, time, time of day, start hour, time slot,
    slot, half hour, interval, hour, from, begin, ds, beginn, uhrzeit, zeit, intervall, heure,
    hora, period, ts, time interval, time period, quarter hour, hour of day, hour ending,
    fecha hora, fecha y hora, hora inicio, hora de inicio, inicio, inicio del intervalo, intervalo,
    franja, franja horaria, tramo, tramo horario, media hora, periodo,
    data hora, data e hora, horario, inicio do intervalo, faixa, faixa horaria,
    date heure, date et heure, heure de debut, debut, debut de l intervalle, intervalle, tranche,
    tranche horaire, creneau, plage horaire, horodatage, periode,
    datum uhrzeit, zeitstempel, startzeit, intervallbeginn, intervallstart, zeitraum, stunde, von"""
)
DATE = phrases(
    """date, start date, call date, forecast date, datum, fecha, data, row date, day, dia, jour,
    tag, weekday, day of week, dia de la semana, dia semana, dia da semana, jour de la semaine,
    wochentag, week starting, week start, week commencing, week of"""
)
END = phrases(
    """end, end time, end date, interval end, end interval, interval end time, period end, to,
    fin, hora fin, fim, hora fim, heure de fin, ende, endzeit, intervallende, bis"""
)
TYPE = phrases(
    """call type, queue name, queue, skill name, skill, skill group, split skill, split, service,
    line of business, lob, workload, contact type, work type, type, queue id, warteschlange,
    cola, nombre de la cola, nombre de cola, tipo de llamada, servicio, campana, habilidad,
    fila, nome da fila, tipo de chamada, servico, campanha,
    file d attente, nom de la file, file, type d appel, competence, activite,
    warteschlangenname, anrufart, csq name, planning group, forecast group, unique id"""
)
VOLUME = phrases(
    """volume, calls, call volume, forecast volume, forecast calls, forecasted calls,
    forecasted volume, calls forecast, volume forecast, forecast offered, forecast, offered,
    calls offered, offered calls, contacts offered, offered volume, incoming contact volume,
    contact volume, contacts, incoming calls, inbound calls, calls received, received, arrivals,
    interactions, nco, offer, number of calls, no of calls, call count, count, tickets, requests,
    contacts queued, contacts incoming, calls presented, presented, calls queued, yhat, y,
    point forecast, prediction, predicted, actual, actuals,
    llamadas recibidas, recibidas, recibidos, llamadas ofrecidas, ofrecidas, ofrecidos,
    llamadas entrantes, llamadas, volumen, volumen de llamadas, contactos, pronostico, prevision,
    chamadas recebidas, recebidas, recebidos, chamadas oferecidas, oferecidas, ofertadas, chamadas,
    ligacoes, volume de chamadas, contatos, previsao,
    appels recus, recus, appels presentes, presentes, appels offerts, offerts, appels entrants,
    appels, volume d appels,
    angebotene anrufe, angeboten, eingehende anrufe, eingegangen, anrufe, anrufvolumen, prognose"""
)
TOTAL_VOLUME = phrases("total calls, total volume, total offered, total contacts")
HANDLE_TIME = phrases(
    """handle time, aht, average handle time, avg handle time, mean handle time, forecast aht,
    handling time, average handling time, avg handling time, avg handle, average handle, cct,
    service time, average service time, handled time, contact handle time, handle duration,
    tmo, tiempo medio de operacion, tiempo de operacion, tiempo de atencion, tiempo de gestion,
    tiempo de manejo, tma, tempo de atendimento, tempo de operacao, tempo de tratamento,
    dmt, duree de traitement, temps de traitement, bearbeitungszeit, bearbeitungsdauer"""
)
TOTAL_TIME = phrases("total handle time, total handling time, total handle, sum handle time")
TALK = phrases(
    """talk time, talk, att, talk duration, acd time, agent interaction time, call duration,
    call length, average duration, avg duration, duracion media, duracao media, duree moyenne,
    tiempo de conversacion, tiempo hablado, conversacion, tmc, tempo de conversacao,
    tempo de conversa, tempo falado, dmc, duree de communication, duree de conversation,
    temps de conversation, temps de communication, gesprachszeit, gespraechszeit, gesprachsdauer,
    gespraechsdauer"""
)
HOLD = phrases(
    """hold time, hold, held time, hold duration, customer hold time, tiempo de retencion,
    tiempo en hold, tiempo de hold, tempo de hold, tempo de retencao, mise en attente,
    duree de mise en attente, temps de mise en attente, mise en garde, haltezeit"""
)
WRAP = phrases(
    """wrap time, wrap up time, acw time, acw, wrap up, wrap, after call work,
    after call work time, after contact work time, after contact work, tiempo acw, post llamada,
    tiempo post llamada, tiempo administrativo, pos atendimento, tempo de pos atendimento,
    post appel, temps de post appel, duree de post appel, post traitement, nachbearbeitung,
    nachbearbeitungszeit, nacharbeit, nacharbeitszeit"""
)
HANDLED = phrases(
    """interactions handled, contacts handled, calls handled, handled, handle, calls answered,
    answered calls, answered, answer, acd calls, nch, atendidas, atendidos, contestadas,
    respondidas, traites, repondus, decroches, pris, servis, angenommen, angenommene, beantwortet,
    beantwortete, bearbeitet"""
)
ABANDONED = phrases(
    """abandoned, abandons, abandon, aban, aband, abn, abd, lost, missed, unanswered,
    abandonadas, abandonados, abandonos, abandono, perdidas, perdidos, no atendidas, nao atendidas,
    abandonnes, perdus, manques, abgebrochen, abgebrochene, abbruche, abbrecher, aufgelegt,
    aufleger, verloren, verlorene, verpasst, verpasste"""
)
ABANDONMENT = phrases("abandonment, abbruchquote, abbruchrate, lost call quote")
SERVICE_LEVEL = phrases(
    """service level, sl, sla, tsf, nivel de servicio, nivel de servico, ns, nds, niveau de service,
    servicegrad"""
)
WAIT = phrases(
    """asa, speed of answer, speed ans, speed to answer, queue answer time, wait, wait time,
    waiting time, queue time, queue wait time, tme, tiempo de espera, espera, tempo de espera, dma,
    attente, temps d attente, duree d attente, delai d attente, wartezeit"""
)
AGENTS = phrases(
    """agents, agents at work, agents staffed, staffed agents, staffed, staff, staffing, agentes,
    agentes conectados, agentes logados, operadores, atendentes, ejecutivos, asesores, conseillers,
    effectif, effectifs, agenten, mitarbeiter, besetzung"""
)
OUTBOUND = phrases(
    """outbound, outgoing, dialed, salientes, saliente, realizadas, efetuadas, saintes, sortants,
    sortant, ausgehend, ausgehende"""
)
# Further figures of a queue, which are no volume.
RESULTS = phrases(
    """fte, required, scheduled, headcount, occupancy, utilization, shrinkage, adherence, patience,
    erlangs, csat, nps, fcr, flow out, overflow, transferred, variance, error, mape, requeridos,
    ocupacion, nivel de atencion, ocupacao, necessarios, occupation, qualite de service, qs,
    auslastung, erreichbarkeit, flow in, hc, requerido, dotacion, necessario, etp, personalbedarf"""
)
LENGTH = phrases("interval duration, interval length, interval size")
# Rows that differ in one of these are parts of one queue's calls.
PARTS = phrases(
    """channel type, media type, channel, media, skill set, language, site, queue id, canal, idioma,
    tipo de medio, tipo de midia, type de media, langue, kanal, medientyp, sprache, standort"""
)
DIRECTION = phrases(
    """direction, call direction, initial direction, initiation method, direccion, sentido, direcao,
    sens, richtung"""
)
CALENDAR = phrases(
    """year, quarter, month, month number, month no, week, week number, week no, week of year,
    iso week, wk, dow, day of month, day of year, day number, minute, weekend, holiday, holidays,
    ano, anio, trimestre, mes, semana, festivo, feriado, annee, mois, semaine, ferie, jahr,
    quartal, monat, woche, kw, kalenderwoche, feiertag"""
)
YEAR = phrases("year, ano, anio, annee, jahr")
MONTH = phrases("month, mes, mois, monat")
DAY = phrases("day, dia, jour, tag")
# What Prophet and its like write beside a forecast.
COMPONENTS = phrases(
    """trend, additive terms, multiplicative terms, extra regressors additive,
    extra regressors multiplicative, daily, weekly, monthly, yearly, hourly, seasonal, seasonality,
    residual, cap, floor, cutoff, std, sd"""
)
LABELS = phrases(
    """id, no, nr, row, index, idx, unnamed 0, interval number, period number, note, notes, comment,
    comments"""
)
TOTALS = phrases(
    """total, totals, grand total, subtotal, sub total, sum, all, overall, combined, totales, suma,
    todas, todos, soma, geral, totale, totaux, somme, tous, toutes, gesamt, summe, insgesamt,
    alle, totaal"""
)

ALL = (
    *("start", "queue", "volume"),
    *(*TIME, *DATE, *TYPE, *VOLUME, *HANDLE_TIME, *TOTAL_TIME),
)
