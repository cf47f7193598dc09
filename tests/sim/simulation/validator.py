"""An independent check of a trace. It shares no code with the floor, the clock or the modes' lists.

It reads the shop as the user typed it, and times work with the oracle, which steps from one edge of
closed time to the next.
"""

from itertools import combinations, permutations

import numpy as np
import pytest

from tests import oracle

SLACK = 1e-9


def check_trace(shop, trace, actual, outages):
    """Fail unless the trace keeps every rule. `outages` has spans by number of the resource."""
    out = {shop.all_resources[number]: spans for number, spans in outages.items()}
    machines = [shop.machines[m] for m in trace.machines]
    crews = [[shop.all_resources[r] for r in shop.modes.resources[mode]] for mode in trace.modes]
    for i, op in enumerate(shop.operations):
        (way,) = (w for w in op.ways if w.machine == machines[i] and meets(shop, op, w, crews[i]))
        time = actual[shop.times.index[op.time_id(way)]]
        check_timing(shop, trace, i, time, [machines[i], *crews[i]], out)
        check_job(shop, trace, i)
    for name, listed in shop.all_resource_named.items():
        own = [i for i in range(len(shop)) if name in (machines[i], *crews[i])]
        changes = [change for change in trace.changeovers if change.machine == name]
        used = [(trace.starts[i], trace.ends[i]) for i in own] + [(c.begin, c.end) for c in changes]
        for first, second in combinations(() if listed.unlimited else used, 2):
            assert first[1] <= second[0] + SLACK or second[1] <= first[0] + SLACK
        if listed.changeovers and all(begin < end for begin, end in used):
            check_changeovers(shop, trace, listed, own, changes, out.get(name, ()))
    assert trace.value == pytest.approx(oracle.objective(shop, trace.ends))


def meets(shop, op, way, crew):
    """Whether a crew has one member for each need of an operation, and nobody else."""
    machine, named = shop.machine_named[way.machine], shop.all_resource_named
    needs = [*machine.needs, *op.needs, *way.needs]
    skills = {skill for resource in shop.resource_list for skill in resource.skills}
    needs += list({machine.name, machine.pool} & skills - set(machine.needs))[:1]
    return len(needs) == len(crew) and any(
        all(
            need in (name, named[name].pool, *named[name].skills)
            for need, name in zip(needs, order, strict=True)
        )
        for order in permutations(crew)
    )


def check_timing(shop, trace, i, time, held, out):
    """The operation worked for its time, and only while all that it holds was there."""
    op, start, end = shop.operations[i], trace.starts[i], trace.ends[i]
    spans = [span for name in held for span in out.get(name, ())]
    if op.elapsed is not None:
        assert set(op.holding) <= set(held)
        if op.elapsed:
            start = -op.elapsed
    assert end == pytest.approx(oracle.work_until(shop, held[0], start, time, spans, held[1:]))
    if op.elapsed is None and time:
        assert not any(oracle.is_closed(shop, name, start + 1e-8, spans) for name in held)


def check_job(shop, trace, i):
    """Releases, precedences and lags are kept, and a job is in one place at a time."""
    op, starts, cleared = shop.operations[i], trace.starts, trace.ends + shop.lags
    job = shop.job_named[op.job]
    assert op.elapsed is not None or starts[i] >= max(job.release, job.announced, op.release)
    assert all(starts[i] >= cleared[j] - SLACK for j in shop.predecessors[i])
    for j in (j for j in shop.steps[op.job] if j < i):
        assert max(starts[i] - cleared[j], starts[j] - cleared[i]) >= -SLACK


def check_changeovers(shop, trace, machine, own, changes, spans):
    """Between two operations, the machine spent at least the direct changeover on setting up."""
    family, is_blank, free = machine.family, not machine.family, -np.inf
    for i in sorted(own, key=trace.starts.__getitem__):
        wanted = shop.operations[i].family
        direct = 0 if is_blank or i in shop.running else machine.changeover(family, wanted)
        between = [
            c for c in changes if free - SLACK <= c.begin and c.end <= trace.starts[i] + SLACK
        ]
        if direct:
            earliest = oracle.work_until(shop, machine.name, between[0].begin, direct, spans)
            assert between[-1].end >= earliest - SLACK
            assert len(between) > 1 or between[-1].end == pytest.approx(earliest)
        family, is_blank, free = wanted, False, trace.ends[i]
