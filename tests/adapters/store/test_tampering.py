"""Changes made behind the ledger's back."""

from dataclasses import replace
from uuid import UUID

import pytest
from eventsourcing.persistence import StoredEvent

from adapters.store.database import FORMAT, Database
from domain.errors import LedgerDamaged, StoreError
from gridledger import Ledger
from tests.adapters.store.support import ASSETS, DAY, genco, hour_of, sql


@pytest.fixture(autouse=True)
def billed(ledger, nyiso):
    nyiso.settle(assets=ASSETS, **hour_of())
    ledger.issue_invoices("nyiso", DAY)


def find(db, topic):
    """The first such event's id and position."""
    joined = "stored_events JOIN event_chain ON event_id = id"
    return sql(db, f"SELECT id, position FROM {joined} WHERE topic LIKE ? ORDER BY id", f"{topic}/%")[0]


def remove(db, where, *values):
    sql(
        db, f"DELETE FROM stored_events WHERE id IN (SELECT event_id FROM event_chain WHERE {where})", *values
    )
    sql(db, f"DELETE FROM event_chain WHERE {where}", *values)


def test_one_changed_byte_of_any_event_is_found(db, ledger):
    sound = ledger.verify()
    assert (sound.ok, sound.runs, sound.invoices) == (True, 1, 2)
    events = sql(db, "SELECT id, state FROM stored_events ORDER BY id")
    assert len(events) == sound.events
    for position, (id, state) in enumerate(events, 1):
        changed = bytearray(state)
        changed[position * 37 % len(state)] ^= 1
        sql(db, "UPDATE stored_events SET state = ? WHERE id = ?", bytes(changed), id)
        (fault,) = ledger.verify().faults
        assert fault.startswith(f"Event {position} (") and "has been altered" in fault
        sql(db, "UPDATE stored_events SET state = ? WHERE id = ?", state, id)
    assert ledger.verify() == sound


@pytest.mark.parametrize("edit", ["state = 'x'", "topic = 'prices-posted/1'", "originator_version = 99"])
def test_nothing_is_computed_from_an_altered_event(db, cli, new_db, edit):
    id, position = find(db, "meter-read")
    sql(db, f"UPDATE stored_events SET {edit} WHERE id = ?", id)
    assert f"FAULT: Event {position} " in cli("verify", status=1).stdout
    target = new_db()
    for command in (["statement", "nyiso", DAY], ["replay", "nyiso", DAY], ["rebuild"], ["copy", target]):
        assert "restore the ledger from a backup" in cli(*command, status=1).stderr
    assert not Database(target).exists()


def test_an_event_moved_to_another_aggregate_is_found(db, ledger):
    id, position = find(db, "meter-read")
    sql(db, f"UPDATE stored_events SET originator_id = '{'1' * 32}' WHERE id = ?", id)
    assert ledger.verify().faults == (
        f"Event {position} (meter-read/1) has been altered since it was stored.",
    )
    with pytest.raises(LedgerDamaged):
        genco(ledger)


@pytest.mark.parametrize("link_too", [False, True])
def test_an_event_deleted_from_the_middle_is_found(db, ledger, link_too):
    id, position = find(db, "meter-read")
    if link_too:
        remove(db, "position = ?", position)
    else:
        sql(db, "DELETE FROM stored_events WHERE id = ?", id)
    (fault,) = ledger.verify().faults
    assert fault.startswith(f"Event {position} {'is missing' if link_too else 'has been deleted'}")
    with pytest.raises(LedgerDamaged, match="is missing"):
        genco(ledger)


def test_an_event_slipped_in_beside_the_chain_is_found(db, ledger, new_db):
    id, _ = find(db, "meter-read")
    copied = "SELECT 900, originator_id, 99, topic, state FROM stored_events WHERE id = ?"
    sql(db, f"INSERT INTO stored_events (id, originator_id, originator_version, topic, state) {copied}", id)
    assert ledger.verify().faults == ("The event in row 900 of stored_events is not in the chain.",)
    for action in (lambda: genco(ledger), lambda: ledger.copy(new_db())):
        with pytest.raises(LedgerDamaged, match="not in the chain"):
            action()


def test_a_log_cut_short_stops_work_until_rebuilt_and_then_only_a_kept_digest_tells(db, ledger, nyiso):
    earlier = ledger.verify()
    nyiso.settle(**hour_of(metered=15))
    latest = ledger.verify()
    remove(db, "position > ?", earlier.events)
    assert "its end was cut off" in ledger.verify().faults[0]
    for action in (lambda: genco(ledger), lambda: nyiso.load(**hour_of(metered=16))):
        with pytest.raises(LedgerDamaged, match="its end was cut off"):
            action()
    ledger.rebuild()
    assert ledger.verify() == earlier
    assert "rewritten or cut short" in ledger.verify(expect=latest.head).faults[0]


def test_every_earlier_head_is_accepted_and_nothing_else(ledger, nyiso, cli):
    heads = [ledger.verify()]
    for metered in (13, 14):
        nyiso.settle(**hour_of(metered=metered))
        heads.append(ledger.verify())
    assert len({one.head for one in heads}) == 3
    for one in heads:
        checked = ledger.verify(expect=f" {one.head.upper()}\n")
        assert (checked.ok, checked.expected_at, checked.head) == (True, one.events, heads[-1].head)
    assert f"event {heads[0].events}," in cli("verify", "--expect", heads[0].head).stdout
    for wrong in ("f" * 64, heads[0].head[:12], "", "\0"):
        assert "FAULT" in cli("verify", "--expect", wrong, status=1).stdout


def forged(ledger, location, change):
    """A ledger whose chain was computed again over changed events."""
    with ledger._database.read("ana") as books, Database(location).write("eve", create=True) as copy:
        for _, stored in books.stored_after():
            state = books.mapper.transcoder.decode(stored.state)
            change(stored.topic, state)
            copy.chain.insert_events([replace(stored, state=books.mapper.transcoder.encode(state))])
        copy.rebuild()
    return Ledger(location)


def test_a_chain_rewritten_whole_is_caught_only_by_a_kept_digest(ledger, new_db):
    rewritten = forged(ledger, new_db(), lambda topic, state: state.update(actor="eve"))
    assert rewritten.verify().ok
    assert not rewritten.verify(expect=ledger.verify().head).ok


def test_books_that_do_not_balance_are_found_under_a_sound_chain(ledger, new_db):
    def add_a_cent(topic, state):
        if topic.startswith("day-settled/"):
            state["operator"][next(iter(state["operator"]))] += 1

    assert forged(ledger, new_db(), add_a_cent).verify().faults == (
        f"Run 1 of nyiso {DAY} does not balance: it is off by 0.01.",
    )


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (
            "UPDATE run_totals SET amount_cents = -20001 WHERE amount_cents = -20000",
            "has amount_cents -20001",
        ),
        ("DELETE FROM run_totals WHERE participant = 'Town'", "is missing"),
        ("INSERT INTO run_totals VALUES ('nyiso', '2024-07-15', 1, 'Eve', 'tip', 5)", "comes from no event"),
        ("ALTER TABLE run_totals DROP COLUMN amount_cents", "has the wrong columns"),
    ],
)
def test_an_edited_read_model_is_found_and_rebuild_mends_it(db, ledger, edit, fault):
    sound = ledger.verify()
    sql(db, edit)
    assert fault in ledger.verify().faults[0]
    assert ledger.rebuild() == sound.events
    assert ledger.verify() == sound


def test_a_read_model_is_never_read_behind_the_log(db, ledger, nyiso):
    position = ledger.verify().events
    nyiso.load(**hour_of(metered=15))
    sql(db, "DELETE FROM imports WHERE number = 2")
    sql(db, "UPDATE days SET stale = false")
    sql(db, "UPDATE projection_state SET position = ?", position)
    assert [one.number for one in ledger.imports("nyiso")] == [1, 2]
    assert [day.outcome for day in ledger.settle("nyiso", stale=True).days] == ["settled"]
    assert genco(ledger) == -(200 + 5 * 30)
    assert ledger.verify().ok


@pytest.mark.parametrize(
    "edit", ["DROP TABLE days", "DROP TABLE projection_state", "UPDATE projection_state SET layout = 'older'"]
)
def test_dropped_or_outdated_read_models_come_back_by_themselves(db, ledger, edit):
    status, sound = ledger.status("nyiso"), ledger.verify()
    sql(db, edit)
    assert ledger.verify() == sound
    assert ledger.status("nyiso") == status
    assert sql(db, "SELECT position FROM projection_state") == [(sound.events,)]


def test_a_newer_format_is_refused_and_left_alone(db, cli, nyiso):
    sql(db, "UPDATE ledger_format SET version = ?", FORMAT + 1)
    held = sql(db, "SELECT count(*) FROM stored_events")
    for command in (
        ["status"],
        ["verify"],
        ["rebuild"],
        ["ingest", "nyiso", nyiso.write(**hour_of(metered=1))],
    ):
        assert f"newer Gridledger, in format {FORMAT + 1}" in cli(*command, status=1).stderr
    assert sql(db, "SELECT count(*) FROM stored_events") == held


@pytest.mark.parametrize(
    "edit", ["DELETE FROM ledger_format", "DROP TABLE ledger_format", "DROP TABLE event_chain"]
)
def test_a_ledger_that_has_lost_a_part_says_so(db, cli, edit):
    sql(db, edit)
    assert "Restore it from a backup" in cli("status", status=1).stderr


def test_an_event_of_an_unknown_kind_asks_for_an_upgrade(ledger):
    with ledger._database.write("ana") as books:
        books.chain.insert_events([StoredEvent(UUID(int=7), 1, "meter-read/99", b"\x80")])
    with pytest.raises(StoreError, match=r"meter-read/99.*upgrade"):
        ledger.status("nyiso")
