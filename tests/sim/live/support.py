"""A live shop without the command line, and a simulated run as the events that its floor sends."""

import json
from dataclasses import replace
from itertools import pairwise

import yaml

from sim.live.dialogue import open_shop, replies
from sim.live.journal import open_journal
from sim.live.shop import LiveShop
from sim.readers import dict_readings
from sim.readers.writer import scenario_text
from sim.scenario import Scenario


def drive(scenario, factory, events, path, confirm=False):
    with open_journal(path) as journal:
        live = LiveShop(scenario, factory, "it", confirm, journal.shortcuts)
        if journal.is_new:
            journal.begin(scenario.shop, factory.setup.plan, {})
        opening = open_shop(live, journal, lambda *_: None)
        return [opening, *replies(live, [json.dumps(e).encode() for e in events], journal)]


def events_of(shop, steps, jobs=True):
    """An event for each step but the first. Without `jobs`, an announcement is only a tick."""
    entries = yaml.load(scenario_text(Scenario(shop)), yaml.BaseLoader)["jobs"]
    for before, step in pairwise(steps):
        news = {
            "completed": [shop.ids[i] for i in step.completed],
            "down": [shop.all_resources[m] for m in step.down if m not in before.down],
            "up": [shop.all_resources[m] for m in before.down if m not in step.down],
            "job": {name: entries[name] for name in step.announced if jobs},
        }
        yield {"at": step.at} | {key: value for key, value in news.items() if value}


def read_state(text):
    scenario = dict_readings(yaml.load(text, yaml.BaseLoader)).fitting()
    return replace(scenario, runs=1)
