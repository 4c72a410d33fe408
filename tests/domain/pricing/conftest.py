import pytest

from tests import support

HEADERS = {
    "components": "location,stage,product,start,end,price,loss,congestion",
    "shadow_prices": "constraint,location,stage,start,end,shadow_price",
    "marginal": "constraint,stage,start,end,shadow_price,marginal_asset,movement_bid",
    "levels": "constraint,stage,start,end,requirement_mw,cleared_mw,location",
    "weights": "aggregate,kind,member,start,end,weight",
    "sensitivities": "location,element,stage,start,end,sensitivity",
    "peakers": "peaker,stage,start,end,mw,price,economic_max_mw,cold_startup_cost,no_load_cost,shape",
}


@pytest.fixture(autouse=True)
def pricing_tables(monkeypatch):
    """A desk also writes the tables that prices are formed from."""
    for name, header in HEADERS.items():
        monkeypatch.setitem(support.HEADERS, name, header)


@pytest.fixture
def audit():
    """Loads tables, and gives one check's findings as (location, product, posted, relation, expected)."""

    def run(desk, check, **tables):
        if tables:
            desk.load(**tables)
        result = desk.ledger.check_prices(desk.market, desk.day)
        assert next(one.compared for one in result.checks if one.check == check), "nothing was compared"
        return [
            (one.location, one.product, str(one.posted), one.relation, str(one.expected))
            for one in result.findings
            if one.check == check
        ]

    return run


@pytest.fixture
def lacks():
    def run(desk, check, **tables):
        desk.load(**tables)
        result = desk.ledger.check_prices(desk.market, desk.day)
        assert not [one for one in result.findings if one.check == check]
        return "; ".join(next(one.lacks for one in result.checks if one.check == check))

    return run


@pytest.fixture
def formed():
    """Loads tables, and gives the formed prices as {(location, product): [price, ...]}."""

    def run(desk, **tables):
        if tables:
            desk.load(**tables)
        prices = {}
        for one in desk.ledger.form_prices(desk.market, desk.day).prices:
            prices.setdefault((one.location, one.product), []).append(str(one.price))
        return prices

    return run
