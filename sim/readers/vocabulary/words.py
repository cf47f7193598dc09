"""The words that are not headings of roles: units, months, statuses and the like.

Each constant is a list of phrases, separated by commas.
"""

from planner.model.machines import Unit

# Units and dates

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
    *("monday, montag", "tuesday, dienstag", "wednesday, mittwoch", "thursday, donnerstag"),
    *("friday, freitag", "saturday, samstag", "sunday, sonntag"),
)
NO_UNITS_ALONE = "second, minute, hour, day, tag, stunde"
"""A whole heading such as `Day` says when something happens, and so it names no unit."""

# The parts of a heading

TIME_WORDS = "time, duration, zeit, zeiten, dauer"
MEANS = "mean, average, avg, mu, μ, mittel, mittelwert"
ENDINGS = "zeit, zeiten, dauer, nummer, nr, datum, termin, menge, einheit, bezeichnung"
"""A German compound with such an ending counts as two words: `Rüstzeit` is `rüst zeit`."""
FILLERS = "id, no, nr, num, number, name, code, index, of, in, the, per, nummer, der"
"""Words that may stand in any heading without changing its role."""
CONTAINERS = (
    "operations, operation_ids, work orders, workorder_ids, items, vorgänge, arbeitsgänge, "
    "arbeitsaufträge"
)
"""The names of an order's list of steps. Odoo writes `Operations/Work Center` for a field of
such a list, and ERPNext writes `Workstation (Operations)`."""
PIECES = "piece, pc, pcs, pce, unit, part, item, each, ea, stück, stk, st, teil, einheit"
LOTS = "lot, batch, order, job, los, auftrag, charge"
LOADS = "load, firing, beladung, brand"
PER_PIECE = "cycle, takt, zyklus, te, each, duration per, time per, time cycle manual"
"""Words that mark a time as that of one piece, as `per piece` does."""
WHOLE = "total, gesamt, expected duration, duration expected, erwartete dauer, time required"
"""Words that mark a time as that of the whole lot, with its setup."""
TRIPLES = "a m b, o m p, to tm tp, l m u, a b c, t1 t2 t3, p1 p2 p3, a1 a2 a3"
"""Sets of three headings that together mean the least, the likely and the greatest time."""
SUMS = "total, sum, total time, gesamt, summe"
"""In a matrix, the headings of a column that adds up the others."""
MACHINE_COUNTS = "quantity, qty, number, units, machines, menge, maximum"
"""On a list of machines or resources, these headings too say how many there are."""

# The contents of cells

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
    "down": "down, broken, breakdown, maintenance, repair, defekt, gestört, störung, wartung",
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
"""Priorities in words. They are the weights 1, 2, 3 and 4, in this order."""
UNLIMITED = "unlimited, infinite, inf, unbegrenzt, unendlich"
"""As a count, these say that nothing ever queues at the machine."""
VENDORS = (
    "vendor, supplier, subcontract, subcontractor, subcontracted, subcontracting, outside, "
    "external, outsourced, extern, fremd, fremdfertigung, fremdbearbeitung, lieferant"
)
DOWNTIME = (
    "downtime, down, breakdown, disruption, stop, maintenance, service, "
    "repair, closed, unavailable, outage, absence, leave, "
    "vacation, holiday, reason, stillstand, wartung, ausfall, abwesenheit, urlaub, grund"
)
OVERTIME = "overtime, extra shift, überstunden, mehrarbeit, sonderschicht, zusatzschicht"
EVERYONE = "all, all machines, everyone, alle, alle maschinen"
"""In a table of downtime, the names of a row that holds for every machine."""
PEOPLE_AND_TOOLS = (
    "operator, setter, worker, employee, technician, fitter, helper, labor, labour, crew, staff, "
    "person, die, tool, fixture, mould, mold, bediener, werker, einrichter, mitarbeiter, personal, "
    "werkzeug, vorrichtung"
)
"""A "machine" with such a word in its name may be needed together with a real machine."""

# Columns and sheets that have no role

WEIGHTY = (
    "due, deadline, release, arrival, setup, changeover, quantity, qty, lag, delay, wait, waiting, "
    "queue, remaining, scrap, yield, efficiency, oee, overlap, capacity, count, rank, priority, "
    "rate, units, variance, cv, deviation, uncertainty, downtime, mtbf, mttr, availability, "
    "tolerance, spread, plus, minus, delivery, repetition, repeat, toleranz, wiederholung, "
    "rüst, menge, anzahl, termin, warte, rest, ausschuss, effizienz, zeitgrad, nutzungsgrad, "
    "kapazität"
)
"""A column of numbers or dates with such a word in its heading would change the answer."""
ALSO_WEIGHTY = (
    "start, begin, beginn, batch size, lot size, load size, per batch, per load, per cycle, "
    "cavities, cavity, multiplier, speed factor, time factor, performance"
)
"""More such words. Versions before the third edition of the readers did not heed them."""
WEIGHTY_TEXT = "predecessor, successor, depends, alternative, alternate, vorgänger, nachfolger"
"""A column with such a word in its heading would change the answer, even if it holds text."""
NOT_MODELLED = {
    "a step cannot be pinned to a start": (
        "fixed start, pinned, locked start, frozen start, firm start, must start, forced start, "
        "fixer start, fixtermin, fester start"
    ),
    "lots do not overlap, so a step waits for the whole lot": (
        "transfer batch, transfer lot, transfer quantity, transfer qty, send ahead, overlap, "
        "move quantity, move qty, weitergabe menge, überlappung"
    ),
    "no wait between steps has an upper limit": (
        "max wait, maximum wait, max lag, maximum lag, no wait, shelf life, pot life"
    ),
}
"""Headings of facts that the model cannot express, under the reason that the user is given."""
WEIGHTY_SHEETS = (
    "order, due, release, demand, changeover, setup, calendar, shift, holiday, downtime, "
    "maintenance, precedence, predecessor, dependencies, capacity, transport, aufträge, termine, "
    "rüst, rüstmatrix, kalender, schicht, schichten, feiertage, wartung"
)
"""A sheet with such a word in its name would change the answer."""
BYSTANDERS = (
    "cost, price, hour rate, hourly, note, comment, remark, description, created, creation, "
    "modified, updated, exported, printed, lead, flow, completion, slack, "
    "tardiness, lateness, idle, stock, hand, kosten, preis, bemerkung, erstellt, geändert, "
    "personal, personen, durchlauf, bestand"
)
"""A column with such a word in its heading is about something other than the work to be done."""
HARMLESS = f"{BYSTANDERS}, labor, labour"
"""An unused column with such a word in its heading would not change the answer."""
HARMLESS_DATES = (
    "deadline, promised, ship, shipping, expiry, expires, valid to, valid until, effective to, "
    "invoice, payment, original, customer, gültig bis, versand, rechnung"
)
"""Beside a due date, other dates with such a word in their heading hold no work back."""
NO_TIMES = (
    "width, length, height, depth, thickness, diameter, size, weight, mass, volume, area, "
    "temperature, pressure, amount, value, revenue, profit, sales, score, age, year, month, "
    "latitude, longitude, mm, cm, kg, eur, usd, breite, länge, höhe, tiefe, dicke, durchmesser, "
    "gewicht, wert, umsatz, jahr"
)
"""Headings of numbers that are not times, and so are not the machines of a matrix."""
PROCESSES = (
    "saw, sawing, mill, milling, lathe, turn, turning, drill, drilling, cut, cutting, grind, "
    "grinding, weld, welding, paint, painting, press, oven, assembly, pack, packing, polish, "
    "polishing, wash, test, testing, inspection, print, printing, machine, stage, station, "
    "säge, fräse, drehen, bohren, montage, maschine"
)
"""Words that make it likely that a matrix's heading is the name of a machine."""
ORDER_SHEETS = "order, demand, auftrag, aufträge, fertigungsaufträge, kundenaufträge"
CHANGEOVER_SHEETS = "changeover, setup, from, rüst, rüstmatrix, umrüst, von"
RESOURCE_SHEETS = (
    "operator, crew, people, staff, worker, employee, personnel, team, tool, skill, mitarbeiter, "
    "personal, bediener, werker, werkzeug, werkzeuge"
)
