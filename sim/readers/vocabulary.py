"""The words that tables use, in English and German: all as data, and all here.

Phrases are parted by commas. Case, accents, punctuation and a plural's `s` do not matter, and a
German compound that ends in a word of `ENDINGS` is two words. Besides everyday headings, these are
the labels and field names in exports of Odoo, ERPNext, SAP and frePPLe.
"""

from typing import NamedTuple

from planner.model.machines import Unit

UNITS: dict[Unit, str] = {
    "seconds": "s, sec, secs, second, seconds, sek, sekunde, sekunden",
    "minutes": "m, min, mins, minute, minutes, minuten",
    "hours": "h, hr, hrs, hour, hours, hur, std, stunde, stunden",
    "days": "d, day, days, tag, tage, tagen",
}
MONTHS = (
    *("january, januar, jänner", "february, februar", "march, märz, maerz, mrz", "april"),
    *("may, mai", "june, juni", "july, juli", "august", "september", "october, oktober"),
    *("november", "december, dezember"),
)
WEEKDAYS = (
    "monday, tuesday, wednesday, thursday, friday, saturday, sunday, "
    "montag, dienstag, mittwoch, donnerstag, freitag, samstag, sonntag"
)

NO_UNITS_ALONE = "second, minute, hour, day, tag, stunde"
"""As a whole heading, these say when and not how long."""
TIME_WORDS = "time, duration, zeit, zeiten, dauer"
MEANS = "mean, average, avg, mu, μ, mittel, mittelwert"

ENDINGS = "zeit, zeiten, dauer, nummer, nr, datum, termin, menge, einheit, bezeichnung"
FILLERS = "id, no, nr, num, number, name, code, index, of, in, the, per, nummer, der"
"""Words that may stand in any heading."""
CONTAINERS = (
    "operations, operation_ids, work orders, workorder_ids, items, vorgänge, arbeitsgänge, "
    "arbeitsaufträge"
)
"""Odoo puts a list's name before its fields, with a slash; ERPNext puts it after, in brackets."""
PIECES = "piece, pc, pcs, pce, unit, part, item, each, ea, stück, stk, st, teil, einheit"
LOTS = "lot, batch, order, job, los, auftrag, charge"
PER_PIECE = "cycle, takt, zyklus, te, each, duration per, time per, time cycle manual"
"""Beside `per piece` and `piece time`, what marks a time as that of one piece."""
WHOLE = "total, gesamt, expected duration, duration expected, erwartete dauer, time required"
"""What marks a time as that of the whole lot, with its setup."""

_TIME = (
    "p, t, pt, time, duration, dur, processing, process, proc, run, runtime, cycle, machining, "
    "dauer, zeit, zeiten, duracion, bearbeitung, bearbeiten, lauf, takt, zyklus, prozess, vgw02"
)
_DATE = "date, time, datetime, timestamp, day, at, on, by, datum, termin, zeit, am, job, order"
_PLANNED = "planned, plan, scheduled, expected, basic, geplant, geplanter, geplantes, soll"
_STANDARD = "standard, std, planned, plan, default, manual, estimated, soll, vorgabe, value"


class Role(NamedTuple):
    """Tiers of synonyms, of which an earlier wins, and the words that may stand `beside` them.

    The heading of a role that is `timed` may also give a unit, and say `per piece`.
    """

    tiers: tuple[str, ...]
    beside: str = ""
    timed: bool = False


ROLES = {
    "job": Role(
        (
            "job, auftrag, trabajo",
            "production order, manufacturing order, shop order, job order, mo, prod order, "
            "fertigungsauftrag, produktionsauftrag, betriebsauftrag, fa, aufnr, production",
            "order, work order, wo, arbeitsauftrag",
            "sales order, customer order, demand, kundenauftrag, bestellung",
            "routing, arbeitsplan, plangruppe, plnnr, bom, bill material, stückliste",
            "lot, batch, los, charge",
        )
    ),
    "product": Role(
        (
            "product, part, item, workpiece, article, sku, produkt, artikel, teil, teile, "
            "werkstück, erzeugnis, matnr, material number, material no, material nummer, "
            "production item, item to manufacture, finished good, product tmpl, sach, bauteil",
            "material, product variant, product template",
        )
    ),
    "machine": Role(
        (
            "machine, maschine, maschinen, maquina",
            "resource, work center, work centre, workcenter, workcentre, workstation, "
            "work station, station, equipment, work ctr, wc, arbeitsplatz, arbpl, ressource, "
            "arbeitsstation, anlage, betriebsmittel",
            "machine group, machine type, workstation type, resource group, maschinengruppe",
            "cell, department, subdivision, area, line, abteilung, kostenstelle",
        ),
        "usable, eligible, possible, allowed, capable, candidate, compatible, option, list, "
        "required, assigned, mögliche",
    ),
    "step": Role(
        (
            "step, sequence, seq, position, pos, operation sequence, op seq, operation order, "
            "schritt, arbeitsschritt, reihenfolge, folge, sequenz, vornr, step order",
            "operation, op, oper, opr, task, stage, activity, operation activity, opac, vorgang, "
            "vrg, arbeitsgang, ag, avo, afo, arbeitsfolge",
            "order, idx",
        ),
        "routing, route, process",
    ),
    "operation": Role(
        (
            "operation, op, task, activity, vorgang, arbeitsgang, tätigkeit, aufgabe",
            "step, stage, process, schritt, arbeitsschritt, work order, arbeitsauftrag",
            "operation description, operation short text, kurztext vorgang, vorgangskurztext, "
            "vorgang bezeichnung, ltxa1",
        )
    ),
    "id": Role(("id, no, nr, number, code, reference, ref, referenz, nummer", "name, bezeichnung")),
    "max": Role(
        (
            "max, maximum, upper, upper bound, ub, hi, high, pessimistic, worst, worst case, "
            "longest, maximal, maximale, pessimistisch, höchst",
            "b",
        ),
        _TIME,
        True,
    ),
    "min": Role(
        (
            "min, minimum, lower, lower bound, lb, lo, low, optimistic, best, best case, "
            "shortest, minimal, minimale, optimistisch, mindest",
            "a",
        ),
        _TIME,
        True,
    ),
    "nominal": Role(
        (
            "nominal, nom, mode, likely, most likely, typical, realistic, wahrscheinlich, "
            "realistisch",
            "expected, estimate, estimated, planned, standard, std, mean, average, avg, mu, μ, "
            "median, plan, soll, vorgabe, erwartete, geplante, mittel, mittelwert, mittlere",
        ),
        _TIME,
        True,
    ),
    "time": Role(
        (
            "",
            "operation, op, task, job, step, machine, maschine, maschinen, vorgang, te, "
            "manual, default, manuelle, work, fertigung, arbeit, required, needed, fuzzy, interval",
            "pj, j, ij, pij",
            "total, gesamt, total operation, total work",
        ),
        _TIME,
        True,
    ),
    "deviation": Role(
        ("sd, sigma, σ, stdev, stddev, std dev, standard deviation, std deviation, st dev, "
         "standardabweichung, streuung",),
        _TIME,
        True,
    ),
    "actual": Role(("actual, real, recorded, ist, tatsächliche, actual operation",), _TIME, True),
    "rate": Role(("output, throughput, production rate, run rate, speed, leistung",), "", True),
    "setup": Role(
        ("setup, set up, rüst, rüsten, tr, vgw01, einricht",
         "changeover, preparation, prep, fixed"),
        f"{_TIME}, {_STANDARD}, machine",
        True,
    ),
    "teardown": Role(("teardown, tear down, cleanup, clean up, abrüst, abrüsten",), _TIME, True),
    "lag": Role(
        ("lag, wait after, delay after, post op, posttime, cooling, drying, curing, cure, liege, "
         "abkühl, trocken, trocknung",),
        f"{_TIME}, minimum",
        True,
    ),
    "move": Role(("move, transport, transfer, travel, transit, übergang",), _TIME, True),
    "quantity": Role(
        (
            "quantity, qty, menge, stückzahl, piece, pcs, stück, stk, gamng, mgvrg",
            "lot size, batch size, lotsize, losgrösse, order size, demand, bedarf",
            "amount, anzahl, count, units",
        ),
        "order, ordered, planned, required, total, target, to, produce, manufacture, job, product, "
        "production, operation, lot, batch, for, auftrag, vorgang, gesamt, soll, bestell, gmein, "
        "meinh, piece, pcs, stk, stück",
    ),
    "base": Role(("base quantity, base qty, basis menge, bmsch, bom quantity, bom qty, per",)),
    "fixed": Role(("fixed time, fixed, time basis, basis, per, feste zeit",)),
    "unit": Role(
        ("unit, uom, unit measure, einheit, me, eh, ze, vge01, vge02, vge03, un",),
        f"{_TIME}, setup, rüst, machine, maschinen, lag, move, labor, labour, personal, for, "
        "standard, value, 1, 2, 3",
    ),
    "release": Role(
        (
            "release, released, ready, earliest start, earliest, start no earlier than, "
            "not before, available, available from, material available, material ready, "
            "freigabe, frühester start, frühester beginn, verfügbar ab, bereit, bereitstellung",
            "r, rj, r j",
        ),
        _DATE,
        True,
    ),
    "arrival": Role(
        ("arrival, arrives, ankunft",
         "order date, received, eingang, auftrag datum, bestell datum"),
        _DATE,
        True,
    ),
    "due": Role(
        (
            "due, duedate, fällig, fälligkeit, liefer termin, termin",
            "deadline, frist, promised, promise, zugesagt",
            "delivery date, expected delivery date, liefer datum, required date, required by, "
            "need date, need by, needed by, requested date, requested delivery, target date, "
            "ship date, ship by, commitment date, latest finish, latest end, finish by, "
            "wunsch termin, bedarf termin, kunden termin, fertigstellung termin, spätestes ende",
            "d, dj, d j",
        ),
        _DATE,
        True,
    ),
    "weight": Role(
        (
            "weight, gewichtung, gewicht, importance, penalty, wichtigkeit, priority weight",
            "priority, prio, priorität",
            "w, wj, w j",
        ),
        "job, order, tardiness, lateness, late, auftrag",
    ),
    "rank": Role(()),
    "family": Role(
        ("family, familie, setup group, setup class, setup type, setup key, rüstfamilie, "
         "rüstgruppe, rüstart",),
        "setup, changeover, job, initial, current",
    ),
    "predecessors": Role(
        (
            "predecessor, pred, depends on, dependency, dependencies, prerequisite, preceded by, "
            "precedence, blocked by, waits for, vorgänger",
            "after, needs, requires, previous, preceding, before, nach",
        ),
        "job, task, operation, op, step, order, immediate, activity",
    ),
    "parent": Role(
        (
            "successor, nachfolger, goes into, next assembly",
            "parent, assembly, feeds, used, next, owner, baugruppe, übergeordnet",
        ),
        "job, task, order, item, part, product",
    ),
    "component": Role(
        ("component, child, subassembly, sub assembly, komponente, komponenten, bestandteil",),
        "item, part, product, job, bom, line",
    ),
    "usage": Role(
        ("component quantity, component qty, quantity per, qty per, usage, bom line quantity, "
         "qty per assembly, quantity per assembly, qty per parent, einsatz menge",)
    ),
    "alternative": Role(
        ("alternative, alternate, alt, backup, machine 2, ausweichmaschine, ausweicharbeitsplatz, "
         "alternativmaschine, alternativarbeitsplatz",),
        "machine, resource, work, center, centre, workcenter, workstation, maschine, arbeitsplatz",
    ),
    "count": Role(
        (
            "number of machine, no of machine, num machine, nr of machine, n machine, "
            "machine count, machine quantity, machine qty, machine available, parallel machine, "
            "identical machine, number of resource, number of workstation, anzahl maschinen, "
            "maschinenanzahl, anzahl der maschinen, job capacity, production capacity, "
            "number of individual capacities, anzahl einzelkapazitäten",
            "count, anzahl, copies, parallel, instances",
        )
    ),
    "pool": Role(("group, pool, type, gruppe, typ, owner",), "machine, resource, workstation"),
    "shifts": Role(("shift, working hours, opening hours, schicht, schichten, arbeit zeit",)),
    "status": Role(
        (
            "operation status, op status, step status, task status, vorgangsstatus",
            "status, state, zustand, system status, systemstatus, sttxt",
            "order status, job status, auftragsstatus",
        )
    ),
    "done": Role(("done, complete, completed, finished, erledigt, fertig, abgeschlossen",), "is"),
    "made": Role(
        ("done, completed, produced, manufactured, confirmed, good, finished, delivered, "
         "confirmed yield, gut, ist, rückgemeldete, produzierte, gelieferte, lmnga",),
        "quantity, qty, piece, menge, total, gmein, meinh",
    ),
    "progress": Role(
        ("progress, percent complete, percent completed, percent done, complete percent, "
         "done percent, pct complete, progress percent, fortschritt, fortschritt percent",)
    ),
    "elapsed": Role(("elapsed, worked, spent, so far, bisherige, verstrichene",), _TIME, True),
    "started": Role(("actual start, started, ist start, istbeginn, iststart",), _DATE, True),
    "ended": Role(
        ("actual end, actual finish, ended, completed on, completed at, finished on, finished at, "
         "ist ende, istende, istend",),
        _DATE,
        True,
    ),
    "start": Role(
        ("start, begin, beginn, anfang, eckstart, gstrp", "from, von, scheduled date"),
        f"{_DATE}, {_PLANNED}",
        True,
    ),
    "end": Role(
        ("end, finish, stop, ende, eckend, eckende, gltrp", "to, bis"),
        f"{_DATE}, {_PLANNED}",
        True,
    ),
    "from": Role(("from, von, previous, before",), "family, setup, product, job, item, familie"),
    "to": Role(("to, nach, zu, auf, next, after",), "family, setup, product, job, item, familie"),
    "route": Role(()),
}  # fmt: skip

TRIPLES = "a m b, o m p, to tm tp, l m u, a b c, t1 t2 t3, p1 p2 p3, a1 a2 a3"
"""Headings that, all together, are the least, the likely and the greatest time."""
SUMS = "total, sum, total time, gesamt, summe"
"""In a matrix, the headings of a column that adds up the others."""
MACHINE_COUNTS = "quantity, qty, number, units, machines, menge, maximum"
"""On a list of machines, these too give their number."""

STATUSES = {
    "cancelled": "cancel, cancelled, canceled, deleted, void, rejected, storniert, abgebrochen, "
    "gelöscht, dlfl, dlt, lövm",
    "done": "done, complete, completed, finished, closed, shipped, delivered, to close, erledigt, "
    "fertig, abgeschlossen, beendet, rückgemeldet, geliefert, cnf, teco, clsd, dlv, rück, tabg",
    "running": "running, in progress, progress, in process, work in progress, wip, started, "
    "in work, läuft, in arbeit, in bearbeitung, begonnen, gestartet, pcnf, trüc",
    "open": "open, new, planned, scheduled, released, ready, waiting, pending, queued, to do, "
    "todo, not started, draft, confirmed, approved, proposed, submitted, firm, created, active, "
    "ok, quote, blocked, waiting for component, waiting for another wo, material transferred, "
    "offen, neu, geplant, freigegeben, bereit, wartend, wartet, ausstehend, entwurf, "
    "bestätigt, aktiv, eröffnet, angelegt, nicht begonnen, rel, crtd, frei, erof",
}
MACHINE_STATUSES = {
    "up": "up, ok, active, available, idle, running, production, normal, aktiv, verfügbar",
    "down": "down, broken, breakdown, defekt, gestört, störung",
}
YES = "yes, y, true, x, 1, ja, j, wahr, ✓, ✔"
NO = "no, n, false, 0, nein, falsch"
BLANKS = "-, –, —, n/a, na, none, null, nan, keine, 00.00.0000, 00000000"
"""What stands for nothing, in a column that may be empty."""
PRIORITIES = (
    "low, niedrig, gering",
    "normal, medium, standard, mittel, not urgent",
    "high, hoch",
    "urgent, critical, rush, very high, dringend, eilig, sehr hoch",
)
"""Weights from 1 up."""

WEIGHTY = (
    "due, deadline, release, arrival, setup, changeover, quantity, qty, lag, delay, wait, waiting, "
    "queue, remaining, scrap, yield, efficiency, oee, overlap, capacity, count, rank, priority, "
    "rate, units, variance, cv, deviation, uncertainty, downtime, mtbf, mttr, availability, "
    "tolerance, spread, plus, minus, delivery, repetition, repeat, toleranz, wiederholung, "
    "rüst, menge, anzahl, termin, warte, rest, ausschuss, effizienz, zeitgrad, nutzungsgrad, "
    "kapazität"
)
"""A column of numbers or dates with such a word in its heading would change the answer."""
WEIGHTY_TEXT = "predecessor, successor, depends, alternative, alternate, vorgänger, nachfolger"
WEIGHTY_SHEETS = (
    "order, due, release, demand, changeover, setup, calendar, shift, holiday, downtime, "
    "maintenance, precedence, predecessor, dependencies, capacity, transport, aufträge, termine, "
    "rüst, rüstmatrix, kalender, schicht, schichten, feiertage, wartung"
)
HARMLESS = (
    "cost, price, hour rate, hourly, note, comment, remark, description, created, creation, "
    "modified, updated, exported, printed, labor, labour, lead, flow, completion, slack, "
    "tardiness, lateness, idle, stock, hand, kosten, preis, bemerkung, erstellt, geändert, "
    "personal, personen, durchlauf, bestand"
)
"""With one of these words it would not."""
ORDER_SHEETS = "order, demand, auftrag, aufträge, fertigungsaufträge, kundenaufträge"
CHANGEOVER_SHEETS = "changeover, setup, from, rüst, rüstmatrix, umrüst, von"

PLANNED = f"{_PLANNED}, standard, std, estimated, target, vorgabe, geplante"
"""In a log, what marks a column as the plan and not the record."""
_RECORDED = "actual, real, recorded, confirmed, ist, tatsächliche, tatsächlicher, tatsächliches"
_MADE = ", ".join(
    f"{made} {word}"
    for made in ROLES["made"].tiers[0].split(", ")
    for word in ("quantity", "qty", "piece", "menge")
)
LENGTHS = "p, t, pt, time, times, duration, durations, dur, runtime, processing, span, dauer, zeit"
"""In a log, a heading of durations has one of these words, or a unit."""
LOG_ROLES = {
    "product": ROLES["product"],
    "operation": Role((*ROLES["operation"].tiers, "concept, kind, type, event"), "type"),
    "machine": ROLES["machine"],
    "planned": Role(
        (f"{ROLES['nominal'].tiers[1]}, nominal, target",),
        f"{_TIME}, operation, total, work",
        True,
    ),
    "actual": Role(
        (f"{_RECORDED}, taken, elapsed, worked, spent, measured, observed, logged",),
        f"{_TIME}, operation, total, work",
        True,
    ),
    "time": Role((*ROLES["time"].tiers, "span, activity, working, arbeit"), _TIME, True),
    "setup": Role(ROLES["setup"].tiers[:1], f"{_TIME}, {_RECORDED}, {PLANNED}", True),
    "quantity": Role(
        (f"{_MADE}, produced, good, yield", *ROLES["quantity"].tiers[:2], "units, anzahl"),
        f"{ROLES['quantity'].beside}, {ROLES['made'].beside}, {_RECORDED}",
    ),
    "start": Role(
        (ROLES["started"].tiers[0], "start, begin, began, beginn, anfang, clock in", "from, von"),
        f"{_DATE}, {_RECORDED}, ts, utc, uhr, operation",
        True,
    ),
    "end": Role(
        (
            ROLES["ended"].tiers[0],
            "end, finish, finished, stop, complete, completed, completion, ende, clock out",
            "to, bis",
        ),
        f"{_DATE}, {_RECORDED}, ts, utc, uhr, operation",
        True,
    ),
    "date": Role(
        ("date, datum, day, tag, timestamp, datetime, time, when", "posting, buchung, created"),
        f"{_DATE}, work, shift, production, {_RECORDED}",
    ),
    "unit": ROLES["unit"],
}
"""The columns of a log of past times."""
