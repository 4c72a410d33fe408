"""An argument of the wrong type is a UsageError, in every method."""

import inspect
from datetime import time

import numpy as np
import pytest

from gridledger import Ledger, UsageError

METHODS = [name for name, _ in inspect.getmembers(Ledger, inspect.isfunction) if not name.startswith("_")]


@pytest.mark.parametrize("name", METHODS)
def test_no_argument_takes_an_object_of_no_use(ledger, name):
    method = getattr(ledger, name)
    parameters = inspect.signature(method).parameters.values()
    needed = {
        one.name: "x" for one in parameters if one.default is one.empty and one.kind != one.VAR_POSITIONAL
    }
    for one in parameters:
        if one.kind != one.VAR_POSITIONAL:
            with pytest.raises(UsageError):
                method(**{**needed, one.name: object()})


@pytest.fixture
def day(desk):
    day = desk("nyiso")
    day.settle(
        assets="TOWN,Town,load,WEST", prices="WEST,RT,energy,10:00,11:00,10", meter="TOWN,10:00,11:00,2"
    )
    return day


@pytest.mark.parametrize("hour", [10, np.int64(10), "10", time(10)])
def test_an_hour_may_be_a_number(day, hour):
    assert day.explain("rt_energy", "TOWN", hour=hour, run=np.int64(1)).amount == 20


def test_the_message_names_the_argument_and_what_it_takes(day):
    for hour in (10.5, 24, -1, True, None, time(10, 30)):
        with pytest.raises(UsageError, match="hour"):
            day.explain("rt_energy", "TOWN", hour=hour)
    with pytest.raises(UsageError, match=r"`run` cannot be '1'\. Give a whole number"):
        day.statement(run="1")
    with pytest.raises(UsageError, match=r"`provisional` cannot be 'no'\. Give True or False"):
        day.ledger.settle("nyiso", "2024-07", provisional="no")
    with pytest.raises(UsageError, match="`by` cannot be"):
        day.statement(by=["asset", 3])
