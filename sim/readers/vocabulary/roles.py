"""The roles that a column can have, and the headings that stand for each."""

from typing import NamedTuple

TIME_BESIDE = (
    "p, t, pt, time, duration, dur, processing, process, proc, run, runtime, cycle, machining, "
    "dauer, zeit, zeiten, duracion, bearbeitung, bearbeiten, lauf, takt, zyklus, prozess, vgw02"
)
DATE_BESIDE = (
    "date, time, datetime, timestamp, day, at, on, by, datum, termin, zeit, am, job, order"
)
PLANNED_WORDS = "planned, plan, scheduled, expected, basic, geplant, geplanter, geplantes, soll"
_STANDARD = "standard, std, planned, plan, default, manual, estimated, soll, vorgabe, value"
_CLOSED = (
    *("downtime", "down", "maintenance", "closed", "unavailable", "blocked", "absent", "absence"),
    *("leave", "vacation", "holiday", "stillstand", "wartung", "abwesend", "urlaub"),
)
_CLOSED_FROM = ", ".join(f"{word} {end}" for word in _CLOSED for end in ("from", "start", "von"))
_CLOSED_TO = ", ".join(f"{word} {end}" for word in _CLOSED for end in ("to", "until", "end", "bis"))


class Role(NamedTuple):
    """What a column can be for, and the headings by which such a column is recognised."""

    tiers: tuple[str, ...] = ()
    """Lists of headings, the surest first. Of two columns, that of the earlier tier is taken."""
    beside: str = ""
    """Words that may stand beside any of the headings, as `required` does in `Required machine`."""
    timed: bool = False
    """Whether the heading may also give a unit, or say `per piece`."""
    recent: str = ""
    """A last tier of headings, which versions before the third edition did not know."""
    meaning: str = ""
    """What the column holds, in a sentence for the user."""


ROLES = {
    "job": Role(
        (
            "job, auftrag, trabajo",
            "production order, manufacturing order, shop order, job order, mo, "
            "prod order, fertigungsauftrag, produktionsauftrag, betriebsauftrag, fa, "
            "aufnr, production",
            "order, work order, wo, arbeitsauftrag",
            "sales order, customer order, demand, kundenauftrag, bestellung",
            "routing, arbeitsplan, plangruppe, plnnr, bom, bill material, stückliste",
            "lot, batch, los, charge",
        ),
        meaning="The job or order that the row belongs to.",
    ),
    "product": Role(
        (
            "product, part, item, workpiece, article, sku, produkt, artikel, teil, "
            "teile, werkstück, erzeugnis, matnr, material number, material no, "
            "material nummer, production item, item to manufacture, finished good, "
            "product tmpl, sach, bauteil",
            "material, product variant, product template",
        ),
        meaning="The part that is made. Orders find their routing by it.",
    ),
    "machine": Role(
        (
            "machine, maschine, maschinen, maquina",
            "resource, work center, work centre, workcenter, workcentre, workstation, "
            "work station, station, equipment, work ctr, wc, arbeitsplatz, arbpl, "
            "ressource, arbeitsstation, anlage, betriebsmittel",
            "machine group, machine type, workstation type, resource group, maschinengruppe",
            "cell, department, subdivision, area, line, abteilung, kostenstelle",
        ),
        beside="usable, eligible, possible, allowed, capable, candidate, compatible, option, "
        "list, required, assigned, mögliche",
        meaning="The machine or work centre, or a list to choose from.",
    ),
    "step": Role(
        (
            "step, sequence, seq, position, pos, operation sequence, op seq, "
            "operation order, schritt, arbeitsschritt, reihenfolge, folge, sequenz, "
            "vornr, step order",
            "operation, op, oper, opr, task, stage, activity, operation activity, opac, "
            "vorgang, vrg, arbeitsgang, ag, avo, afo, arbeitsfolge",
            "order, idx",
        ),
        beside="routing, route, process",
        recent="operation seq, op sequence, oper seq, op order, step seq, step sequence",
        meaning="The step's number, which gives the sequence within the job.",
    ),
    "operation": Role(
        (
            "operation, op, task, activity, vorgang, arbeitsgang, tätigkeit, aufgabe",
            "step, stage, process, schritt, arbeitsschritt, work order, arbeitsauftrag",
            "operation description, operation short text, kurztext vorgang, "
            "vorgangskurztext, vorgang bezeichnung, ltxa1",
        ),
        recent="op description, op desc, operation desc, step description, task description",
        meaning="The step's name, such as Deburr.",
    ),
    "id": Role(
        (
            "id, no, nr, number, code, reference, ref, referenz, nummer",
            "name, bezeichnung",
        ),
        meaning="A name of the row, by which predecessors refer to it.",
    ),
    "max": Role(
        (
            "max, maximum, upper, upper bound, ub, hi, high, pessimistic, worst, "
            "worst case, longest, maximal, maximale, pessimistisch, höchst",
            "b",
        ),
        beside=TIME_BESIDE,
        timed=True,
        meaning="The greatest time that the step can take.",
    ),
    "min": Role(
        (
            "min, minimum, lower, lower bound, lb, lo, low, optimistic, best, best case, "
            "shortest, minimal, minimale, optimistisch, mindest",
            "a",
        ),
        beside=TIME_BESIDE,
        timed=True,
        meaning="The least time that the step can take.",
    ),
    "nominal": Role(
        (
            "nominal, nom, mode, likely, most likely, typical, realistic, "
            "wahrscheinlich, realistisch",
            "expected, estimate, estimated, planned, standard, std, mean, average, avg, "
            "mu, μ, median, plan, soll, vorgabe, erwartete, geplante, mittel, "
            "mittelwert, mittlere",
        ),
        beside=TIME_BESIDE,
        timed=True,
        meaning="The likely time.",
    ),
    "time": Role(
        (
            "",
            "operation, op, task, job, step, machine, maschine, maschinen, vorgang, te, "
            "manual, default, manuelle, work, fertigung, arbeit, required, needed, "
            "fuzzy, interval",
            "pj, j, ij, pij",
            "total, gesamt, total operation, total work",
        ),
        beside=TIME_BESIDE,
        timed=True,
        meaning="The time that the step takes, or an interval such as 10-20.",
    ),
    "deviation": Role(
        (
            "sd, sigma, σ, stdev, stddev, std dev, standard deviation, std deviation, "
            "st dev, standardabweichung, streuung",
        ),
        beside=TIME_BESIDE,
        timed=True,
        meaning="The standard deviation of the time.",
    ),
    "actual": Role(
        ("actual, real, recorded, ist, tatsächliche, actual operation",),
        beside=TIME_BESIDE,
        timed=True,
        meaning="The time that the step really took.",
    ),
    "rate": Role(
        ("output, throughput, production rate, run rate, speed, leistung",),
        timed=True,
        meaning="The pieces that are made in one unit of time.",
    ),
    "setup": Role(
        (
            "setup, set up, rüst, rüsten, tr, vgw01, einricht",
            "changeover, preparation, prep, fixed",
        ),
        beside=f"{TIME_BESIDE}, {_STANDARD}, machine",
        timed=True,
        meaning="A time before the first piece. On a list of machines, any changeover's time.",
    ),
    "teardown": Role(
        ("teardown, tear down, cleanup, clean up, abrüst, abrüsten",),
        beside=TIME_BESIDE,
        timed=True,
        meaning="A time after the last piece.",
    ),
    "lag": Role(
        (
            "lag, wait after, delay after, post op, posttime, cooling, drying, curing, "
            "cure, liege, abkühl, trocken, trocknung",
        ),
        beside=f"{TIME_BESIDE}, minimum",
        timed=True,
        meaning="A wait after the step, as for cooling, that keeps no machine busy.",
    ),
    "move": Role(
        ("move, transport, transfer, travel, transit, übergang",),
        beside=TIME_BESIDE,
        timed=True,
        meaning="The time of transport to the next step.",
    ),
    "quantity": Role(
        (
            "quantity, qty, menge, stückzahl, piece, pcs, stück, stk, gamng, mgvrg",
            "lot size, batch size, lotsize, losgrösse, order size, demand, bedarf",
            "amount, anzahl, count, units",
        ),
        beside="order, ordered, planned, required, total, target, to, produce, manufacture, "
        "job, product, production, operation, lot, batch, for, auftrag, vorgang, gesamt, "
        "soll, bestell, gmein, meinh, piece, pcs, stk, stück",
        meaning="The number of pieces.",
    ),
    "base": Role(
        ("base quantity, base qty, basis menge, bmsch, bom quantity, bom qty, per",),
        meaning="The number of pieces that the time is for.",
    ),
    "fixed": Role(
        ("fixed time, fixed, time basis, basis, per, feste zeit",),
        meaning="Whether the row's time is for a piece, a lot or a load.",
    ),
    "unit": Role(
        ("unit, uom, unit measure, einheit, me, eh, ze, vge01, vge02, vge03, un",),
        beside=f"{TIME_BESIDE}, setup, rüst, machine, maschinen, lag, move, labor, labour, "
        "personal, for, standard, value, 1, 2, 3",
        meaning="The unit of the row's times.",
    ),
    "release": Role(
        (
            "release, released, ready, earliest start, earliest, start no earlier than, "
            "not before, available, available from, material available, material ready, "
            "freigabe, frühester start, frühester beginn, verfügbar ab, bereit, "
            "bereitstellung",
            "r, rj, r j",
        ),
        beside=DATE_BESIDE,
        timed=True,
        meaning="When the job can start, or when a machine becomes free.",
    ),
    "arrival": Role(
        (
            "arrival, arrives, ankunft",
            "order date, received, eingang, auftrag datum, bestell datum",
        ),
        beside=DATE_BESIDE,
        timed=True,
        meaning="When the order came in. It cannot start earlier.",
    ),
    "due": Role(
        (
            "due, duedate, fällig, fälligkeit, liefer termin, termin",
            "deadline, frist, promised, promise, zugesagt",
            "delivery date, expected delivery date, liefer datum, required date, "
            "required by, need date, need by, needed by, requested date, "
            "requested delivery, target date, ship date, ship by, commitment date, "
            "latest finish, latest end, finish by, wunsch termin, bedarf termin, "
            "kunden termin, fertigstellung termin, spätestes ende",
            "d, dj, d j",
        ),
        beside=DATE_BESIDE,
        timed=True,
        meaning="When the job is due.",
    ),
    "weight": Role(
        (
            "weight, gewichtung, gewicht, importance, penalty, wichtigkeit, priority weight",
            "priority, prio, priorität",
            "w, wj, w j",
        ),
        beside="job, order, tardiness, lateness, late, auftrag",
        meaning="How important the job is. More is more important.",
    ),
    "rank": Role(
        meaning="How urgent the job is, with 1 the most urgent.",
    ),
    "family": Role(
        (
            "family, familie, setup group, setup class, setup type, setup key, "
            "rüstfamilie, rüstgruppe, rüstart",
        ),
        beside="setup, changeover, job, initial, current",
        meaning="The family that decides changeovers.",
    ),
    "predecessors": Role(
        (
            "predecessor, pred, depends on, dependency, dependencies, prerequisite, "
            "preceded by, precedence, blocked by, waits for, vorgänger",
            "after, needs, requires, previous, preceding, before, nach",
        ),
        beside="job, task, operation, op, step, order, immediate, activity",
        meaning="The jobs or steps that must end first.",
    ),
    "parent": Role(
        (
            "successor, nachfolger, goes into, next assembly",
            "parent, assembly, feeds, used, next, owner, baugruppe, übergeordnet",
        ),
        beside="job, task, order, item, part, product",
        meaning="The job or product that this one goes into.",
    ),
    "component": Role(
        ("component, child, subassembly, sub assembly, komponente, komponenten, bestandteil",),
        beside="item, part, product, job, bom, line",
        meaning="A job or product that goes into this one.",
    ),
    "usage": Role(
        (
            "component quantity, component qty, quantity per, qty per, usage, "
            "bom line quantity, qty per assembly, quantity per assembly, qty per parent, "
            "einsatz menge",
        ),
        meaning="How many of the component go into one piece.",
    ),
    "alternative": Role(
        (
            "alternative, alternate, alt, backup, machine 2, ausweichmaschine, "
            "ausweicharbeitsplatz, alternativmaschine, alternativarbeitsplatz",
        ),
        beside="machine, resource, work, center, centre, workcenter, workstation, maschine, "
        "arbeitsplatz",
        meaning="Another machine that can do the step.",
    ),
    "count": Role(
        (
            "number of machine, no of machine, num machine, nr of machine, n machine, "
            "machine count, machine quantity, machine qty, machine available, "
            "parallel machine, identical machine, number of resource, "
            "number of workstation, anzahl maschinen, maschinenanzahl, "
            "anzahl der maschinen, job capacity, production capacity, "
            "number of individual capacities, anzahl einzelkapazitäten",
            "count, anzahl, copies, parallel, instances",
        ),
        meaning="How many identical machines or resources there are.",
    ),
    "pool": Role(
        ("group, pool, type, gruppe, typ, owner",),
        beside="machine, resource, workstation",
        meaning="The work centre that the machine belongs to.",
    ),
    "shifts": Role(
        ("shift, working hours, opening hours, schicht, schichten, arbeit zeit",),
        meaning="The working hours, as in Mon-Fri 06:00-14:00.",
    ),
    "status": Role(
        (
            "operation status, op status, step status, task status, vorgangsstatus",
            "status, state, zustand, system status, systemstatus, sttxt",
            "order status, job status, auftragsstatus",
        ),
        meaning="Open, running, done or cancelled. For a machine, up or down.",
    ),
    "done": Role(
        ("done, complete, completed, finished, erledigt, fertig, abgeschlossen",),
        beside="is",
        meaning="Whether the step or order is done.",
    ),
    "made": Role(
        (
            "done, completed, produced, manufactured, confirmed, good, finished, "
            "delivered, confirmed yield, gut, ist, rückgemeldete, produzierte, "
            "gelieferte, lmnga",
        ),
        beside="quantity, qty, piece, menge, total, gmein, meinh",
        recent="qty complete, quantity complete, pcs complete",
        meaning="The pieces that are already made.",
    ),
    "progress": Role(
        (
            "progress, percent complete, percent completed, percent done, "
            "complete percent, done percent, pct complete, progress percent, "
            "fortschritt, fortschritt percent",
        ),
        meaning="The per cent of the step that is done.",
    ),
    "elapsed": Role(
        ("elapsed, worked, spent, so far, bisherige, verstrichene",),
        beside=TIME_BESIDE,
        timed=True,
        meaning="How long a running step has been worked on.",
    ),
    "started": Role(
        ("actual start, started, ist start, istbeginn, iststart",),
        beside=DATE_BESIDE,
        timed=True,
        recent="date started",
        meaning="When the step really began.",
    ),
    "ended": Role(
        (
            "actual end, actual finish, ended, completed on, completed at, finished on, "
            "finished at, ist ende, istende, istend",
        ),
        beside=DATE_BESIDE,
        timed=True,
        recent="date completed, date finished, completion date, completed date, finished date, "
        "date done, actual completion, fertig am, erledigt am, rückmelde datum",
        meaning="When the step really ended.",
    ),
    "start": Role(
        (
            "start, begin, beginn, anfang, eckstart, gstrp",
            "from, von, scheduled date",
        ),
        beside=f"{DATE_BESIDE}, {PLANNED_WORDS}",
        timed=True,
        meaning="With `end`, gives the step's time where no column does.",
    ),
    "end": Role(
        (
            "end, finish, stop, ende, eckend, eckende, gltrp",
            "to, bis",
        ),
        beside=f"{DATE_BESIDE}, {PLANNED_WORDS}",
        timed=True,
        meaning="With `start`, gives the step's time where no column does.",
    ),
    "from": Role(
        ("from, von, previous, before",),
        beside="family, setup, product, job, item, familie",
        meaning="The family before a changeover.",
    ),
    "to": Role(
        ("to, nach, zu, auf, next, after",),
        beside="family, setup, product, job, item, familie",
        meaning="The family after a changeover.",
    ),
    "route": Role(
        meaning="All the job's steps in one cell, as in Saw[8] -> Mill[20].",
    ),
    "labour": Role(
        beside=f"{TIME_BESIDE}, {_STANDARD}",
        timed=True,
        recent="labor, labour, personal, personen, vgw03, man",
        meaning="The operator's time. It is the step's time where the machine's is 0.",
    ),
    "outside": Role(
        beside=f"{TIME_BESIDE}, lead, working, work, business, calendar",
        timed=True,
        recent="outside, outside processing, subcontract, subcontracting, subcontractor, "
        "vendor, vendor lead, external, osp, fremd, fremdbearbeitung",
        meaning="The time that the step spends at a vendor.",
    ),
    "lot_size": Role(
        recent="load size, load capacity, pieces per load, pcs per load, max batch size, "
        "max lot size, chargengrösse",
        meaning="The most pieces in one lot or load. Each lot has a setup of its own.",
    ),
    "efficiency": Role(
        beside="time, percent, pct, factor, machine, rate",
        recent="efficiency, effizienz, zeitgrad, leistungsgrad",
        meaning="The machine's speed in per cent. At 50%, work takes twice as long.",
    ),
    "step_release": Role(
        beside="date, time, expected, planned",
        timed=True,
        recent="material date, material due, material eta, material arrival, material delivery, "
        "materials date, step release, operation release, op release, material termin, "
        "material datum, material eingang",
        meaning="The earliest start of the row's own step, as when material comes late.",
    ),
    "order_status": Role(
        meaning="The status of the whole order, beside that of its steps.",
    ),
    "on": Role(
        recent="on, running on, on machine, current machine, actual machine, machine used, "
        "ist maschine",
        meaning="The machine on which a running step is.",
    ),
    "operator": Role(
        beside="assigned, qualified, required, needed, eligible, allowed, trained, certified",
        recent="operator, worker, employee, person, technician, staff, personnel, who, "
        "who can run, who can run it, run by, operated by, bediener, werker, "
        "mitarbeiter, maschinenbediener",
        meaning="Who does the work. A list is a choice of people.",
    ),
    "skill": Role(
        beside="required, requirement, needed, operator, labor, labour, set, benötigte",
        recent="skill, qualification, certification, competence, trade, can run, can operate, "
        "qualifikation, qualifikationen, fähigkeit, fähigkeiten",
        meaning="A skill that the work needs. In a table of people, the person's skills.",
    ),
    "tool": Role(
        beside="required, requirement, needed",
        recent="tool, tooling, fixture, die, mould, mold, jig, werkzeug, werkzeuge, vorrichtung",
        meaning="A tool that the work needs. A list means all of them.",
    ),
    "crew": Role(
        recent="crew size, crew, headcount, manning, number of operator, no of operator, "
        "number of worker, no of worker, operator count, anzahl mitarbeiter, "
        "anzahl bediener",
        meaning="How many people the work needs.",
    ),
    "resource": Role(
        meaning="The name of a person or a tool, in a table of them.",
    ),
    "vendor": Role(
        beside="is",
        recent="vendor, subcontractor, subcontracted, outside, external, outsourced, unlimited, "
        "infinite capacity, extern, fremd",
        meaning="Whether the machine is a vendor, at which nothing queues.",
    ),
    "shift_start": Role(
        beside="time, 1, 2, 3",
        recent="shift start, shift begin, shift from, opens, opening time, schichtbeginn, "
        "arbeitsbeginn",
        meaning="The time of day at which a shift begins.",
    ),
    "shift_end": Role(
        beside="time, 1, 2, 3",
        recent="shift end, shift finish, shift to, shift until, closes, closing time, "
        "schichtende, arbeitsende",
        meaning="The time of day at which a shift ends.",
    ),
    "weekdays": Role(
        recent="working days, work days, workday, weekday, days, day, day of week, shift days, "
        "arbeitstage, wochentag, wochentage, tage",
        meaning="The days on which the shift is worked, as in Mon-Fri.",
    ),
    "closed_from": Role(
        beside=DATE_BESIDE,
        timed=True,
        recent=f"{_CLOSED_FROM}, time down",
        meaning="When a downtime or an absence begins.",
    ),
    "closed_to": Role(
        beside=DATE_BESIDE,
        timed=True,
        recent=f"{_CLOSED_TO}, time up",
        meaning="When a downtime or an absence ends.",
    ),
    "closed_for": Role(meaning="How long a downtime or an absence lasts."),
    "open_from": Role(
        beside=DATE_BESIDE,
        timed=True,
        recent="overtime from, overtime start, überstunden von",
        meaning="When a span of overtime begins.",
    ),
    "open_to": Role(
        beside=DATE_BESIDE,
        timed=True,
        recent="overtime to, overtime until, overtime end, überstunden bis",
        meaning="When a span of overtime ends.",
    ),
    "detail": Role(
        meaning="Text to show on screens and lists. It does not change the schedule.",
    ),
}

DETAILS = (
    "description, desc, customer, client, note, comment, remark, instruction, drawing, revision, "
    "reason, grund, "
    "kunde, beschreibung, bezeichnung, bemerkung, kommentar, hinweis, zeichnung, kurztext"
)
"""An unused column of text with such a word in its heading gets the role `detail`."""

_TERMS = ("release", "arrival", "step_release", "due", "weight", "rank", "family")
_PROGRESS = ("status", "done", "made", "progress", "elapsed", "started", "ended", "on")
_HOURS = (
    *("shifts", "shift_start", "shift_end", "weekdays"),
    *("closed_from", "closed_to", "closed_for", "open_from", "open_to"),
)

KINDS: dict[str, tuple[str, ...]] = {
    "steps": (
        *("job", "product", "step", "operation", "id", "machine", "alternative", "count", "route"),
        *("time", "min", "nominal", "max", "deviation", "actual", "rate", "start", "end", "unit"),
        *("setup", "teardown", "labour", "outside", "lag", "move", "efficiency"),
        *("quantity", "base", "lot_size", "fixed", "operator", "skill", "tool", "crew"),
        *(*_TERMS, *_PROGRESS, "order_status"),
        *("predecessors", "parent", "component", "usage", "detail"),
    ),
    "orders": (
        *("job", "product", "quantity", "lot_size", *_TERMS, "lag", "status", "done", "made"),
        *("ended", "predecessors", "parent", "start", "end", "unit", "detail"),
    ),
    "progress": ("job", "step", "operation", *_PROGRESS, "unit", "detail"),
    "machines": (
        *("machine", "pool", "count", "vendor", "efficiency", "setup", "family", "status"),
        *("release", *_HOURS, "operator", "skill", "tool", "crew", "unit", "detail"),
    ),
    "resources": ("resource", "skill", "count", *_HOURS, "detail"),
    "changeovers": ("from", "to", "machine", "time", "unit", "detail"),
    "links": ("job", "component", "parent", "predecessors", "usage", "detail"),
}
"""What a table can hold, with the roles that its columns can then have."""
