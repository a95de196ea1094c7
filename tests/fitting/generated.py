"""Lanes drawn from known processes."""

import numpy as np

from fitting.lanes import fit_lane
from solvers.replay import Calendar, Orders

MONDAY = 19_723  # 1 January 2024
WEEK = np.array([2.0, 1.2, 1.0, 1.0, 1.8, 0.0, 0.0])
TWO = np.array([[0.95, 0.05], [0.15, 0.85]])
THREE = np.array([[0.9, 0.08, 0.02], [0.05, 0.9, 0.05], [0.05, 0.1, 0.85]])


def phases(rng, moves, steps):
    path, ladder = [0], np.cumsum(moves, axis=1)
    for draw in rng.random(steps - 1):
        path.append(ladder[path[-1]].searchsorted(draw))
    return np.array(path)


def orders_of(counts, weights=None):
    ready = np.repeat(MONDAY + np.arange(len(counts)), counts)
    if weights is None:
        weights = np.random.default_rng(99).lognormal(6, 1, len(ready))
    return Orders.of(ready, weights)


def fitted(counts, weights=None, calendar=None, options=None):
    last_day = MONDAY + len(counts) - 1
    return fit_lane(orders_of(counts, weights), MONDAY, last_day, calendar or Calendar(), options)


def chosen(fit, subject):
    [record] = [record for record in fit.fits if record.chosen and record.subject == subject]
    return record
