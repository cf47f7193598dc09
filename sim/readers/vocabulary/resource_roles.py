"""The headings about machines, people and tools: their number, skills and working hours."""

from sim.readers.vocabulary.role import DATE_BESIDE, Role

_CLOSED = (
    *("downtime", "down", "maintenance", "closed", "unavailable", "blocked", "absent", "absence"),
    *("leave", "vacation", "holiday", "stillstand", "wartung", "abwesend", "urlaub"),
)
_CLOSED_FROM = ", ".join(f"{word} {end}" for word in _CLOSED for end in ("from", "start", "von"))
_CLOSED_TO = ", ".join(f"{word} {end}" for word in _CLOSED for end in ("to", "until", "end", "bis"))

RESOURCE_ROLES = {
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
}
