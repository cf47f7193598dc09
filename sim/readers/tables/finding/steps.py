"""The roles in a table of steps, where a column's cells often decide what its heading cannot.

`roles.RoleFinder` explains tiers, decided roles, and the verbs `fill`, `take` and `add_all`. An
*excused* column has no role, but is understood well enough that the user is not asked about it.
"""

import re

from sim.readers import vocabulary
from sim.readers.tables.contents import determines, filled_down, is_flag, is_neutral
from sim.readers.tables.doubts import Answer
from sim.readers.tables.finding import times
from sim.readers.tables.finding.roles import RoleFinder
from sim.readers.tables.headings import is_step_field, mentions, roles_of
from sim.readers.tables.names import step_number
from sim.readers.tables.parts.work import basis_in
from sim.readers.tables.table import InputTable, missing_roles
from sim.readers.values import listed, quoted

_ROWS_SAMPLED = 200
_FIRST_STEP = 10
"""Steps are counted from 0, 1 or 10, while orders go on from wherever the last one ended."""


def find_roles(table: InputTable, timed: bool = True) -> None:
    """Give roles to the columns of a table of steps.

    `timed` is false if the machines and times are in a route or in pairs of columns.
    """
    roles = RoleFinder(table, vocabulary.KINDS["steps"])
    if timed:
        _find_machine(roles)
    _find_job(roles)
    if timed:
        times.find_times(roles)
        _find_step(roles)
    if missing := lacking_roles(table, timed):
        _ask_for_missing(roles, missing)
    _find_name_of_step(roles)
    roles.fill("id", lambda column: len(table.distinct(column)) > 1)
    roles.fill("fixed", lambda c: all(is_flag(t) or basis_in(t) for t in table.distinct(c)))
    for role in "base", "setup", "teardown", "lag", "move", "elapsed", "started", "alternative":
        roles.fill(role)
    roles.fill("outside", lambda c: table.heading_of(c).timed and table.has_numbers(c))
    roles.fill("efficiency", lambda c: table.has_numbers(c) and not is_neutral(table.distinct(c)))
    times.find_labour(roles)
    times.find_amounts(roles)
    _find_order_status(roles)
    roles.progress_and_terms()
    _drop_deliveries(roles)
    named_setups = (c for c in roles.candidates("setup") if not table.has_numbers(c))
    roles.take("family", filter(table.distinct, named_setups))
    _find_links(roles, timed)
    if timed:
        times.drop_parts_of_totals(roles)
        times.take_actual_as_elapsed(roles)
    _find_start_and_end_of_job(roles, timed)
    _find_machine_in_use(roles)
    find_needs(roles)
    roles.units()
    roles.finish("steps")


def lacking_roles(table: InputTable, timed: bool) -> list[str]:
    """Return the roles without which the table gives no steps, and that no column has."""
    have = set(table.columns)
    if not timed:
        return [] if "job" in have else ["job"]
    if "rate" in have or {"start", "end"} <= have:
        have.add("time")
    return missing_roles(have)


def _tier(example: str, role: str) -> int:
    """Return the tier of a role's headings that holds this example, and others as vague as it."""
    return roles_of(example)[role]


def _ask_for_missing(roles: RoleFinder, missing: list[str]) -> None:
    table = roles.table
    counts = [quoted(table.title(column)) for column in roles.candidates("quantity")]
    why = f" ({counts[0]} needs a time per piece)" if counts and "time" in missing else ""
    among = listed(quoted(text) for text in table.header.texts if text)
    cause = f"there is no column for the {' or the '.join(missing)}{why} among {among}"
    mapping = ",".join(f"{role}=HEADING" for role in missing)
    answers = [Answer("they are there under other headings", template=f"--columns {mapping}")]
    if not missing[1:]:
        answers = [Answer("it is there under another heading", template=f"--columns {mapping}")]
    if "time" in missing:
        template = f"--columns {mapping.replace('time=', 'rate=')} --units HEADING=hours"
        answers.append(Answer("a column holds a rate, such as pieces an hour", template=template))
    table.ask(cause, answers)


def _find_machine(roles: RoleFinder) -> None:
    table, candidates = roles.table, roles.candidates("machine")
    for column in candidates if len(candidates) > 1 else ():
        plural = re.search(r"(?i)(machines|maschinen|resources)\b", table.title(column))
        if plural and all(text.isdecimal() for text in table.distinct(column)):
            roles.take("count", [column])
    roles.fill("machine")
    tier = table.heading("machine").roles.get("machine")
    if "machine" not in roles.decided and tier == _tier("Department", "machine"):
        cause = f"the column {table.named('machine')} is taken as the machine"
        advice = "if it is not, give --columns machine=HEADING"
        table.guess(table.columns["machine"], f"{cause}; {advice}")


def _find_job(roles: RoleFinder) -> None:
    """The job is an order; else an id that several rows share; else the product; else each task."""
    table, columns = roles.table, roles.columns
    roles.fill("product")
    products = filled_down(table.texts("product"))
    step_fields = [c for c in roles.candidates("job") if _belongs_to_step(roles, c)]

    def fits(column: int) -> bool:
        counts_pieces = "quantity" in table.heading_of(column).roles and table.has_numbers(column)
        if counts_pieces or column in step_fields:
            return False
        return not ("product" in columns and _numbers_steps(roles, column, products))

    roles.fill("job", fits)
    _doubt_lot_as_job(roles)
    for column in roles.candidates("id") if roles.lacks("job") else ():
        ids = filled_down(table.column(column))
        shared = len(set(ids)) < len(ids) and determines(ids, products)
        if shared and (step_fields or "product" not in columns or not determines(products, ids)):
            roles.take("job", [column])
    if "product" in columns:
        roles.take("job", [columns["product"]])
    elif roles.lacks("job") and (linked := roles.candidates("predecessors")):
        cells = (text for column in linked for text in table.distinct(column))
        named = {part.strip() for text in cells for part in re.split("[,;]", text)}
        tasks = sorted({*roles.candidates("id"), *roles.candidates("operation")})
        tasks = [column for column in tasks if len(table.distinct(column)) == len(table.body)]
        roles.take("job", sorted(tasks, key=lambda c: named.isdisjoint(table.distinct(c))))


def _belongs_to_step(roles: RoleFinder, column: int) -> bool:
    """Tell whether a heading such as `Work Order` names a step, as it does in Odoo.

    The signs are a mark such as `Work Orders/`, or that the column changes from row to row while
    the product is written on the first of those rows only.
    """
    table = roles.table
    if not roles.lacks("job") or "operation" not in table.heading_of(column).roles:
        return False
    names, products = table.column(column), table.texts("product")
    changes = "product" in table.columns and any(
        names[row] not in ("", names[row - 1]) and not products[row] for row in range(1, len(names))
    )
    keeps_blocks = determines(filled_down(names), filled_down(products)) and not any(
        is_step_field(title) for title in table.header.texts
    )
    if not (is_step_field(table.title(column)) or (changes and not keeps_blocks)):
        return False
    return table.since_third_edition(previously=f"{quoted(table.title(column))} names the job")


def _doubt_lot_as_job(roles: RoleFinder) -> None:
    table = roles.table
    if "job" in roles.decided or table.heading("job").roles.get("job") != _tier("Lot", "job"):
        return
    column = table.columns["job"]
    if "product" in table.columns and all(map(str.isdecimal, table.distinct(column))):
        answers = [
            table.giving("job", column, "it names the job"),
            table.giving("quantity", column, "it counts the pieces"),
        ]
        table.ask(f"{table.named('job')} could be a name or a number of pieces", answers, [column])


def _numbers_steps(roles: RoleFinder, column: int, products: list[str]) -> bool:
    """Tell whether a column called `Order` gives the order of each product's steps."""
    table, texts = roles.table, roles.table.column(column)
    if "step" not in table.heading_of(column).roles or not roles.lacks("step"):
        return False
    if any(c != column and _is_numbered(table, c) for c in roles.candidates("step")):
        return False
    numbers: dict[str, list[float]] = {}
    for product, text in zip(products, texts, strict=True):
        if not text[:1].isdecimal() or (number := step_number(text)) is None:
            return False
        numbers.setdefault(product.casefold(), []).append(number)
    firsts = {min(own) for own in numbers.values()}
    if len(firsts) > 1 or min(firsts, default=0) > _FIRST_STEP or len(numbers) == len(texts):
        return False
    if any(len(set(own)) < len(own) for own in numbers.values()):
        return False
    cause = f"{quoted(table.title(column))} is taken as the step's number"
    table.guess(column, f"{cause}; if it names the job, give {table.giving('job', column).flag}")
    return True


def _is_numbered(table: InputTable, column: int) -> bool:
    job, rows = table.columns.get("job"), table.body[:_ROWS_SAMPLED]
    return any(step_number(row.text(column), row.text(job)) is not None for row in rows)


def _find_step(roles: RoleFinder) -> None:
    """Prefer numbers that change within a job. The others may be an order's, or its line's."""
    table, jobs = roles.table, filled_down(roles.table.texts("job"))
    numbered = [column for column in roles.candidates("step") if _is_numbered(table, column)]
    varying = [column for column in numbered if not determines(jobs, table.column(column))]
    one_row_each = len(set(jobs)) == len(jobs)
    plain = [
        column
        for column in numbered
        if table.heading_of(column).roles["step"] < _tier("Order", "step") or one_row_each
    ]
    roles.fill("step", (varying or plain).__contains__)
    for column in roles.headed("priority, priorität") if roles.lacks("step") else ():
        if table.has_numbers(column) and not determines(jobs, filled_down(table.column(column))):
            roles.take("step", [column])


def _find_name_of_step(roles: RoleFinder) -> None:
    """Prefer `Operation name` to `Operation no`, unless predecessors may refer to the number."""
    table, candidates = roles.table, list(roles.candidates("operation"))
    in_words = [column for column in candidates if table.content(column) == "text"]
    filled = [column for column in candidates if table.distinct(column)]
    if in_words and in_words != filled and "step" in table.columns and roles.lacks("operation"):
        is_linked = roles.candidates("predecessors") or roles.candidates("parent")
        if not is_linked and table.since_third_edition(
            previously="a step may be named by a number"
        ):
            table.excused.update(candidates)
            roles.fill("operation", in_words.__contains__)
    roles.fill("operation")


def _find_order_status(roles: RoleFinder) -> None:
    """Beside the status of each step, a second status is that of the whole order."""
    table = roles.table
    statuses = [column for column in roles.candidates("status") if table.distinct(column)]
    if "status" in table.columns:
        of_steps = [table.columns["status"]]
    else:
        of_steps = [c for c in statuses if is_step_field(table.title(c))]
        of_steps = of_steps or sorted(statuses, key=roles.candidates("status").__getitem__)[:1]
    jobs = filled_down(table.texts("job"))
    for column in (c for c in statuses if of_steps and c != of_steps[0]):
        tier = table.heading_of(column).roles["status"]
        marked = tier == _tier("Order status", "status") or is_step_field(table.title(of_steps[0]))
        is_vaguer = tier > table.heading_of(of_steps[0]).roles.get("status", tier)
        if (marked or is_vaguer) and determines(jobs, filled_down(table.column(column))):
            if table.since_third_edition(previously=f"{quoted(table.title(column))} is not used"):
                roles.take("order_status", [column])
            return


def _drop_deliveries(roles: RoleFinder) -> None:
    """Without a quantity anywhere, `Delivered` pieces say nothing of how far a step has come."""
    table = roles.table
    may_have_orders = table.settings.orders is not None or table.grid.sheet
    is_alone = table.columns.keys().isdisjoint(["quantity", "status"]) and not may_have_orders
    if is_alone and table.heading("made").words == ("delivered",) and "made" not in roles.decided:
        table.excused.add(table.columns.pop("made"))


def _find_links(roles: RoleFinder, timed: bool) -> None:
    table = roles.table
    naming = "job", "product", "operation", "id", *(["step"] if timed else [])
    columns = map(table.columns.get, naming)
    roles.links({text.casefold() for column in columns for text in table.distinct(column)})
    if table.columns.keys().isdisjoint(["predecessors", "parent"]) and "id" not in roles.decided:
        table.columns.pop("id", None)


def _find_start_and_end_of_job(roles: RoleFinder, timed: bool) -> None:
    """Beside times, each step's start and end are an old schedule, but a job's are its terms."""
    table = roles.table
    if timed and table.columns.keys().isdisjoint(["time", "nominal", "min", "rate"]):
        return
    jobs = filled_down(table.texts("job"))
    table.excused.update([*roles.candidates("start"), *roles.candidates("end")])

    def is_of_job(column: int) -> bool:
        return table.has_numbers(column) and determines(jobs, filled_down(table.column(column)))

    if not timed or len(set(jobs)) < len(jobs) or not roles.candidates("end"):
        roles.fill("start", is_of_job, ask=False)
        roles.fill("end", is_of_job, ask=False)
    roles.take_dates_for_terms()


def _find_machine_in_use(roles: RoleFinder) -> None:
    table = roles.table
    if not table.columns.keys().isdisjoint(["status", "elapsed", "started", "done"]):
        roles.fill("on", lambda column: table.content(column) == "text")


def find_needs(roles: RoleFinder) -> None:
    """Find the columns that name the people, skills and tools that work needs.

    Small numbers under `Operators` say how many people it needs, and name nobody.
    """
    table = roles.table

    def counts(column: int) -> bool:
        texts = table.distinct(column)
        small = bool(texts) and all(re.fullmatch("[0-9]([.,][0-9]+)?", text) for text in texts)
        return small and bool(re.search(r"(?i)s\b|crew|count|anzahl|manning", table.title(column)))

    def names(column: int) -> bool:
        texts = table.distinct(column)
        is_note = mentions(table.title(column), vocabulary.BYSTANDERS)
        is_yes_or_no = all(map(is_flag, texts)) and not any(map(str.isdecimal, texts))
        return bool(texts) and not (counts(column) or is_note or is_yes_or_no)

    roles.take("crew", filter(counts, [*roles.candidates("crew"), *roles.candidates("operator")]))
    roles.fill("operator", names)
    roles.add_all("skill", names)
    roles.add_all("tool", names)
