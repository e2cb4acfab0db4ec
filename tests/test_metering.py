"""Counting work: limits nest, and nothing is counted outside a budget."""

import logging
import math

import pytest

from genbif_core import metering
from genbif_core.metering import Exhausted, allowance, at_most, charge, metered, own_budget, spent, whole, with_effort


def test_without_a_budget_nothing_is_counted_or_limited():
    with at_most(0.1), own_budget(0.5):
        charge(1e99)
        assert (spent(), allowance(), whole(), with_effort(7)) == (0, math.inf, 1, 7)


def test_a_budget_alone_stops_nothing():
    with metered(100, effort=2):
        charge(500)
        assert (spent(), with_effort(7)) == (2.5, 14)


def test_the_tighter_of_two_limits_holds_and_ends_with_its_block():
    with metered(100), at_most(0.5):
        with pytest.raises(Exhausted), at_most(0.1):
            charge(11)
        with at_most(0.9):
            assert allowance() == 39
            with pytest.raises(Exhausted):
                charge(40)


def test_an_own_budget_counts_from_its_start_and_for_the_whole():
    with metered(100):
        charge(30)
        with own_budget(0.2):
            charge(10)
            assert (spent(), whole()) == (0.5, 5)
        assert spent() == 0.4


def test_progress_is_shown_by_the_clock(monkeypatch, caplog):
    clock = iter([0, 1, 4, 5, 8])
    monkeypatch.setattr(metering, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    with caplog.at_level(logging.INFO, "genbif"), metered(1e6):
        for _ in range(4):
            charge(1e5)
    assert caplog.messages == ["20% of the budget of work is spent", "40% of the budget of work is spent"]
