"""More of the access table, a module for each area of the site.

A module has `NO_METER_DATA`, a list of view names, and `PROBES`, which maps each probe to the view
names that it stands for and to what each caller gets, with "others" for the rest.
"""

import pkgutil
from importlib import import_module


def every():
    return [import_module(f"{__name__}.{one.name}") for one in pkgutil.iter_modules(__path__)]


def route_names():
    found = []
    for area in every():
        found += area.NO_METER_DATA
        found += [name for names, _ in area.PROBES.values() for name in names]
    return found
