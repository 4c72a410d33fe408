from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import islice

from fastapi.testclient import TestClient

from adapters.web import writers
from adapters.web.app import create_app
from adapters.web.settings import Settings

WRITERS = 45  # more than the server has threads


def test_readers_are_served_and_excess_writers_sent_away_while_the_ledger_is_held(db, desk, monkeypatch):
    nyiso = desk("nyiso")
    nyiso.load(assets="G,Mill,generator,N,Z")
    monkeypatch.setattr(writers, "PATIENCE_SECONDS", 0.2)
    with (
        TestClient(create_app(Settings(db=db)), "http://localhost") as client,
        ThreadPoolExecutor(WRITERS) as pool,
    ):
        address = "/api/v1/markets/nyiso/imports"
        with nyiso.ledger._database.write("ana"):
            sent = [
                pool.submit(client.post, f"{address}/1/retraction", json={"reason": "x"})
                for _ in range(WRITERS)
            ]
            turned_away = [one.result() for one in islice(as_completed(sent, 60), WRITERS - writers.PLACES)]
            assert {(one.status_code, one.headers["retry-after"]) for one in turned_away} == {(503, "5")}
            assert [one["number"] for one in client.get(address).json()] == [1]
        statuses = sorted(one.result().status_code for one in sent)
    assert statuses[: writers.PLACES] == [200, *[409] * (writers.PLACES - 1)]
