"""Invoices for a terminal."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from adapters.cli.terminal import Row, say, shown, table
from domain.errors import counted

if TYPE_CHECKING:
    from domain.billing.invoice import ChargeTotal, Invoice


def list_issued(issued: Sequence["Invoice"]) -> None:
    parts = ["difference", "interest", "total"] if any(one.interest for one in issued) else ["total"]
    table(
        [">invoice", "participant", "kind", *(f">{part}" for part in parts)],
        [
            (one.id, one.participant, one.heading.lower(), *(getattr(one, part) for part in parts))
            for one in issued
        ],
    )


def list_all(invoices: Sequence["Invoice"]) -> None:
    rows: list[Row] = []
    for one in invoices:
        rows.append((one.id, one.participant, one.issued_on, one.due_on, one.total))
        if one.voids or one.voided_by:
            rows.append(f"  voids {one.voids}" if one.voids else f"  voided by {one.voided_by}")
    table([">invoice", "participant", ">date", ">due", ">total"], rows)


def voided(void: "Invoice", dry_run: bool) -> None:
    say(
        f"{'Would void' if dry_run else 'Voided'} {void.voids} with {void.id}, dated {void.issued_on}: "
        f"a {void.heading.lower()} to {void.participant} for {shown(void.total)}."
    )
    if not dry_run:
        days = "..".join(dict.fromkeys(map(str, (void.first_day, void.last_day))))
        say(f"Its amounts are unbilled again. `gridledger invoice issue {void.market} {days}` bills them.")


def show(one: "Invoice") -> None:
    from adapters.exports.invoice_working import void_notice

    period = " to ".join(dict.fromkeys(map(str, (one.first_day, one.last_day))))
    say(f"{one.heading} {one.id} to {one.participant}", "  ")
    if notice := void_notice(one):
        say(notice, "  ")
    say(f"Dated {one.issued_on}, due {one.due_on}, for {period}")
    say(f"Tariff: {one.tariff}", "  ")
    say()
    _charges(one)
    say()
    _runs(one)
    _interest(one)
    if one.total:
        say()
        say(
            f"The participant {'pays' if one.total > 0 else 'is paid'} {shown(abs(one.total))} {one.currency}."
        )


def _columns(one: "Invoice") -> list[str]:
    return [">previously billed", ">now", ">difference"] if one.resettlement else [">amount"]


def _amounts(one: "Invoice", *three: Decimal | None) -> Sequence[object]:
    return three if one.resettlement else three[2:]


def _charges(one: "Invoice") -> None:
    charges = [charge for charge in one.charges if charge.charge != "interest"]
    rows: list[Row] = []
    for charge in charges:
        rows.append((charge.title, *_amounts(one, charge.previously_billed, charge.now, charge.amount)))
        rows.append(f"  {charge.charge}{_quantity(one, charge)}")
    settled = _amounts(one, one.previously_billed, one.now, one.difference)
    if len(charges) < len(one.charges):  # interest stands apart, so that `now` is the statement's total
        rows += [
            ("charges", *settled),
            ("interest", *_amounts(one, None, None, one.interest)),
            ("total", *_amounts(one, None, None, one.total)),
        ]
    else:
        rows.append(("total", *settled))
    table(["charge", *_columns(one)], rows)


def _quantity(one: "Invoice", charge: "ChargeTotal") -> str:
    from adapters.exports.invoice_working import price_text

    if charge.quantity is None:
        return ""
    price = "" if charge.price is None else f" at {price_text(charge.price)}"
    if one.voids or not one.resettlement:
        return f": {shown(charge.quantity)} {charge.unit}{price}"
    change = f" ({charge.quantity:+,f})" if charge.quantity else ""
    return f": now {shown(charge.quantity_now)} {charge.unit}{change}{price}"


def _runs(one: "Invoice") -> None:
    table(
        [">day", ">run", *(["follows"] if one.resettlement else []), *_columns(one)],
        [
            (
                *(run.operating_day, run.run, *([run.previous_invoice] if one.resettlement else [])),
                *_amounts(one, run.previously_billed, run.now, run.difference),
            )
            for run in one.runs
        ],
    )


def _interest(one: "Invoice") -> None:
    from adapters.exports.invoice_working import workings

    for working in workings(one):
        say()
        on = shown(sum(part.amount for part in working.parts))
        if working.corrects:
            say(
                f"Interest on {on} for {working.day}, first billed on {working.corrects}, at corrected rates: "
                f"{shown(working.interest)} less {shown(working.billed_before)} billed = "
                f"{shown(working.interest - working.billed_before)}"
            )
        else:
            say(f"Interest on {on} for {working.day}: {shown(working.interest)}")
        for part in working.parts:
            of = f"on {shown(part.amount)} " if working.parts[1:] else ""
            for at in part.periods:
                say(f"  {of}from {at.start}, {counted(at.days, 'day')} at {at.annual_percent:f}% a year")
