"""The headings of an order's dates and priority, of what it waits for, and of its progress."""

from sim.readers.vocabulary.role import DATE_BESIDE, PLANNED_WORDS, TIME_BESIDE, Role

ORDER_ROLES = {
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
        recent="qty complete, quantity complete, pcs complete, qty made, quantity made, "
        "pcs done, pcs made, pcs completed, pcs finished, pcs produced, done pcs, good pcs, "
        "pieces made, pieces complete, parts done, parts made, parts completed, units done, "
        "units made, units completed, units produced, stk fertig, stück fertig",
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
}
