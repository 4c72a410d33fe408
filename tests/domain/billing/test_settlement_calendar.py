from datetime import date

import pytest
from freezegun import freeze_time

from domain.billing.calendar import dispute_deadline
from domain.billing.terms import after, parse_term
from domain.tariffs import get_market, market_names

DAY = "2025-01-15"


def states(ledger):
    return [run.state for run in ledger.scheduled_runs("miso", DAY)]


def deadline(ledger, day):
    with ledger._database.read("ana") as books:
        return str(dispute_deadline(books, get_market("miso"), date.fromisoformat(day)))


@pytest.mark.parametrize(
    ("start", "term", "end"),
    [
        ("2024-02-25", "7d", "2024-03-03"),
        ("2024-07-12", "T+1B", "2024-07-15"),
        ("2024-07-13", "1b", "2024-07-15"),
        ("2024-08-15", "EOM+5B", "2024-09-09"),  # past a weekend and Labor Day
        ("2023-10-31", "4M", "2024-02-29"),
        ("2024-11-30", "1M + eom", "2024-12-31"),
        ("2024-07-15", "0", "2024-07-15"),
    ],
)
def test_terms(start, term, end):
    assert str(after(date.fromisoformat(start), parse_term(term), [date(2024, 9, 2)])) == end


@pytest.mark.parametrize("name", market_names())
def test_each_market_has_runs_in_order_and_says_what_is_confirmed(name, ledger):
    calendar = ledger.set_calendar(name, reset=True)
    dates = [calendar.date_of(run, date(2024, 7, 15)) for run in calendar.runs]
    assert dates and dates == sorted(set(dates))
    for term in (*calendar.runs, calendar.disputes, calendar.payment):
        assert term.after == parse_term(term.after) and term.source and term.basis != "edited"


def test_misos_dates(town, ledger):
    town("2022-01-01")
    dates = [(run.name, str(run.on)) for run in ledger.scheduled_runs("miso", "2022-01")]
    assert dates == [
        ("S7", "2022-01-08"),
        ("S14", "2022-01-15"),
        ("S55", "2022-02-25"),
        ("S105", "2022-04-16"),
    ]
    assert deadline(ledger, "2022-01-01") == "2022-05-01"


def test_status_follows_a_day_through_the_calendar(town, ledger, cli):
    with freeze_time("2025-01-16T12:00Z") as clock:
        day = town()
        day.load(meter="L,10:00,11:00,101")

        def at(moment):
            clock.move_to(moment)
            [status] = ledger.status("miso")
            return status.due_run, status.unchanged_run, status.next_run

        assert at("2025-01-22T04:59Z") == ("", "", "S7")
        assert "S7 2025-01-22" in cli("status").stdout
        assert at("2025-01-22T05:00Z") == ("S7", "", "S14")
        assert "1 run due: S7 of MISO 2025-01-15, since 2025-01-22." in cli("status").stdout
        day.settle()
        day.load(meter="L,10:00,11:00,102")
        assert at("2025-01-28T12:00Z") == ("", "", "S14")
        assert at("2025-01-29T12:00Z") == ("S14", "", "S55")
        day.load(schedules="L,DA,energy,11:00,12:00,5")
        ledger.settle("miso", DAY, provisional=True)
        assert at("2025-01-30T12:00Z") == ("S14", "", "S55")
        day.settle(prices="N,DA,energy,11:00,12:00,50; N,RT,energy,11:00,12:00,50", meter="L,11:00,12:00,5")
        assert at("2025-03-11T12:00Z") == ("", "S55", "S105")
        day.load(meter="L,10:00,11:00,103")
        assert at("2025-06-01T12:00Z") == ("S105", "", "")
        day.settle()
        assert states(ledger) == ["made", "made", "passed", "made"]
        assert max(map(len, cli("status").stdout.splitlines())) <= 80


def test_a_label_says_which_calendar_run_was_made(town, ledger):
    with freeze_time("2025-01-16T12:00Z") as clock:
        town().load(meter="L,10:00,11:00,101")
        clock.move_to("2025-02-01T12:00Z")
        ledger.settle("miso", DAY, label="s7")
        assert states(ledger) == ["made", "no new data", "upcoming", "upcoming"]


def test_edits_hold_from_their_day_and_leave_runs_and_invoices_alone(town, ledger, cli):
    day = town()
    first = ledger.issue_invoices("miso", DAY, on="2025-01-22")
    cli("calendar", "set", "miso", "--runs", "first=3B,30", "--holidays", "2025-01-20", "--payment", "30")
    cli("calendar", "set", "miso", "--disputes", "60", "--from", "2025-02-01", "--reason", "new tariff")
    runs = [(run.name, str(run.on)) for run in ledger.scheduled_runs("miso", DAY)]
    assert runs == [("first", "2025-01-21"), ("T+30", "2025-02-14")]
    assert (deadline(ledger, "2025-01-31"), deadline(ledger, "2025-02-01")) == ("2025-05-31", "2025-04-02")
    assert "new tariff" in cli("calendar", "show", "miso", "2025-02-01").stdout
    assert (ledger.status("miso")[0].state, ledger.invoices("miso")) == ("billed", first)
    day.settle(meter="L,10:00,11:00,101")
    assert ledger.issue_invoices("miso", DAY, on="2025-03-01")[0].due_on == date(2025, 3, 31)
    cli("calendar", "set", "miso", "--reset")
    assert deadline(ledger, "2025-02-01") == "2025-06-01"
    assert ledger.verify().ok


@pytest.mark.parametrize(
    "wrong",
    [
        [],
        ["--runs", "S7=soon"],
        ["--runs", "a=7,A=14"],
        ["--payment", "-3"],
        ["--disputes", "9999M"],
        ["--holidays", "Christmas"],
        ["--payment", "7", "--from", "2025-02-30"],
    ],
)
def test_a_wrong_edit_stores_nothing(cli, tmp_path, wrong):
    assert cli("calendar", "set", "miso", *wrong, status=2).stderr.startswith("Error: ")
    assert not list(tmp_path.iterdir())
