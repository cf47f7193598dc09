"""The headings that say which step a row is, where it runs, and how long it takes."""

from sim.readers.vocabulary.role import TIME_BESIDE, Role

_STANDARD = "standard, std, planned, plan, default, manual, estimated, soll, vorgabe, value"

STEP_ROLES = {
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
    "route": Role(
        meaning="All the job's steps in one cell, as in Saw[8] -> Mill[20].",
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
    "detail": Role(
        meaning="Text to show on screens and lists. It does not change the schedule.",
    ),
}
