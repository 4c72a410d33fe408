"""Results as DataFrames."""

import inspect
import sys
import typing
from decimal import Decimal

import pytest

from domain.data.frames import Records
from domain.reporting.statements import Total
from gridledger import GridledgerError, Ledger, UsageError


@pytest.fixture
def autumn(desk):
    """The 25-hour day, with 2 MW at $10.05 throughout."""
    day = desk("nyiso", "2024-11-03")
    day.settle(
        assets="TOWN,Town,load,WEST", prices="WEST,RT,energy,00:00,24:00,10.05", meter="TOWN,00:00,24:00,50"
    )
    return day.statement()


def test_money_stays_exact_unless_floats_are_asked_for(autumn):
    assert list(autumn.to_frame()["amount"]) == [Decimal("20.10")] * 25
    assert list(autumn.to_frame(floats=True)["amount"]) == [20.1] * 25


def test_the_day_when_clocks_go_back_is_one_column_of_local_times(autumn):
    hours = autumn.to_frame()["hour_start"]
    assert list(hours.dt.hour) == [0, 1, *range(1, 24)]
    assert hours.is_unique


def test_another_part_of_a_result_can_be_asked_for(autumn):
    assert autumn.to_frame("totals").values.tolist() == [["Town", "rt_energy", Decimal("502.50")]]
    with pytest.raises(UsageError, match="Did you mean 'totals'"):
        autumn.to_frame("total")


def test_an_empty_list_is_a_list_and_keeps_its_columns():
    assert Records([], Total) == []
    assert list(Records([], Total).to_frame().columns) == ["participant", "charge", "amount"]


def test_without_pandas_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(GridledgerError, match=r"\[frames\]"):
        Records([], Total).to_frame()


def test_no_method_gives_a_list_without_to_frame():
    hints = {
        name: inspect.signature(method).return_annotation
        for name, method in inspect.getmembers(Ledger, inspect.isfunction)
    }
    assert [name for name, hint in hints.items() if typing.get_origin(hint) is list and name[0] != "_"] == []
