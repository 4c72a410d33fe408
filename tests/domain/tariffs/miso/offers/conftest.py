import pytest

from gridledger import Ledger
from tests.support import Desk


@pytest.fixture
def miso(desk):
    """A summer day with one generator, G."""
    made = desk("miso")
    made.load(assets="G,Alder,generator,N,Z")
    return made


@pytest.fixture(scope="module")
def verdicts(request, tmp_path_factory):
    """The rules broken in each of the module's CASES. Each has an asset of its own in one import."""
    folder = tmp_path_factory.mktemp("verdicts")
    desk = Desk(Ledger(folder / "ledger.db"), "miso", "2024-07-15", folder)
    cases, tables = request.module.CASES, {"assets": [], "offers": [], "offer_parameters": []}
    for number, (kind, text, _) in enumerate(cases):
        stage, text = ("RT", text[3:]) if text.startswith("RT ") else ("DA", text)
        tables["assets"].append(f"A{number},P,{kind},N,Z")
        words = text.split()
        for name, value in (word.split("=") for word in words if "=" in word):
            tables["offer_parameters"].append(f"A{number},{stage},{name},00:00,24:00,{value}")
        for mw, price in (word.split("@") for word in words if "@" in word):
            shape = "slope" if "slope" in words else "block"
            tables["offers"].append(f"A{number},{stage},{words[0]},10:00,11:00,{mw},{price},{shape}")
    found = {case: [] for case in cases}
    for one in desk.load(**{name: ";".join(rows) for name, rows in tables.items()}).rejections:
        found[cases[int(one.asset[1:])]].append((one.offer.split()[1], one.rule))
    return found
