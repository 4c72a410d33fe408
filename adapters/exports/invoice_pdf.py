"""Invoices on paper. Each starts a page, and numbers its own pages."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, time
from decimal import Decimal
from itertools import groupby

from adapters.exports.pdf_pages import GREY, MARGIN, SHADE, WIDTH, Paper
from adapters.readers.tables.parties_and_accounts import Party
from domain.aggregates.invoice import INTEREST
from domain.billing.invoice import BilledRun, Invoice
from domain.billing.issuing import listed
from domain.formulas.rules import Market

_LEFT = 104  # the width of the addresses; the invoice's particulars take the rest
_RIGHT_EDGE = MARGIN + WIDTH


class Printer:
    def __init__(self, market: Market, parties: Mapping[str, Party]) -> None:
        self._market, self._parties = market, parties
        self._issuer = parties.get("", Party())

    def pdf(self, invoices: Sequence[Invoice]) -> tuple[bytes, list[str]]:
        """The document, and warnings about what it could not show."""
        paper = Paper()
        paper.set_title(" to ".join(dict.fromkeys((invoices[0].id, invoices[-1].id))))
        paper.set_creator("Gridledger")
        # The same invoices give the same bytes.
        paper.set_creation_date(datetime.combine(invoices[-1].issued_on, time(), UTC))
        for invoice in invoices:
            paper.add_page()
            first, troubles = paper.page, len(paper.unprintable)
            paper.start_section(invoice.id)
            self._heading(paper, invoice)
            self._payment(paper, invoice)
            _charges(paper, invoice)
            _notes(paper, invoice, troubles)
            _runs(paper, invoice)
            _interest(paper, invoice)
            _lines(paper, invoice)
            paper.number_pages(first, f"{_kind(invoice)} {invoice.id}, {invoice.issued_on}")
        warnings = [
            f"No installed font has every character of {text!r}, so the PDF gives those as [U+...] codes. "
            "Install a font for that script, such as one of the Noto family, and export again."
            for text in dict.fromkeys(paper.unprintable)
        ]
        if self._parties:
            absent = {one.participant for one in invoices} - self._parties.keys()
            warnings += [
                f"--parties has no row for {name!r}, so it has no address." for name in sorted(absent)
            ]
        return bytes(paper.output()), warnings

    def _heading(self, paper: Paper, invoice: Invoice) -> None:
        paper.style(20, bold=True)
        paper.put(_kind(invoice).upper(), _RIGHT_EDGE, MARGIN + 6, right=True)
        particulars = {
            "Number": invoice.id,
            "Date": str(invoice.issued_on),
            "Due date": str(invoice.due_on),
            "Period": _period(invoice.first_day, invoice.last_day),
            "Market": self._market.title,
            "Billing": "Resettlement" if invoice.resettlement else "Initial",
            "Currency": invoice.currency,
        }
        y = MARGIN + 10
        for label, value in particulars.items():
            y += 5
            paper.style(9, shade=GREY)
            paper.put(label, MARGIN + _LEFT + 10, y)
            paper.style(9, bold=label in ("Number", "Due date"))
            paper.put(value, _RIGHT_EDGE, y, right=True)
        page = paper.page
        _party(paper, self._issuer.name or f"{self._market.title} market settlement", self._issuer, 13)
        paper.ln(7)
        paper.words("Credit to" if invoice.total < 0 else "Bill to", 8, shade=GREY)
        party = self._parties.get(invoice.participant, Party())
        _party(paper, party.name or invoice.participant, party, 11)
        if party.name and party.name != invoice.participant:
            paper.words("Market participant", 8, shade=GREY)
            paper.words(invoice.participant, width=_LEFT)
        paper.set_y((max(paper.y, y) if paper.page == page else paper.y) + 6)

    def _payment(self, paper: Paper, invoice: Invoice) -> None:
        paper.need(13)
        paper.set_fill_color(SHADE)
        paper.rect(MARGIN, paper.y, WIDTH, 12, "F")
        what = f"Amount {'due' if invoice.total > 0 else 'payable to you'} by {invoice.due_on}"
        paper.style(11, bold=True)
        paper.put(what if invoice.total else "Nothing to pay", MARGIN + 3, paper.y + 7.5)
        paper.style(14, bold=True)
        paper.put(
            f"{invoice.currency} {_money(abs(invoice.total))}", _RIGHT_EDGE - 3, paper.y + 7.8, right=True
        )
        paper.set_y(paper.y + 14)
        payee = self._issuer if invoice.total > 0 else self._parties.get(invoice.participant, Party())
        if invoice.total and payee.payment_details:
            paper.words("Pay to" if invoice.total > 0 else "To be paid to", 8, shade=GREY)
            _each_line(paper, payee.payment_details, WIDTH)
        if invoice.total > 0:
            paper.words(f"Please quote {invoice.id} with your payment.", shade=GREY)


def _party(paper: Paper, name: str, party: Party, size: float) -> None:
    paper.words(name, size, bold=True, width=_LEFT)
    _each_line(paper, party.address, _LEFT)
    if party.tax_id:
        paper.words(f"Tax ID {party.tax_id}", width=_LEFT)


def _each_line(paper: Paper, text: str, width: float) -> None:
    for line in filter(None, map(str.strip, text.split("|"))):
        paper.words(line, width=width)


def _amount_columns(invoice: Invoice) -> list[tuple[str, float]]:
    titles = ("Previously billed", "Now", "Difference") if invoice.resettlement else ("Amount",)
    return [(f">{title}", 30) for title in titles]


def _amounts(invoice: Invoice, before: Decimal | None, now: Decimal | None, amount: Decimal) -> list[str]:
    three = ["" if value is None else _money(value) for value in (before, now, amount)]
    return three if invoice.resettlement else three[2:]


def _charges(paper: Paper, invoice: Invoice) -> None:
    rows = [
        [one.charge, *_amounts(invoice, one.previously_billed, one.now, one.amount)]
        for one in invoice.charges
        if one.charge != INTEREST
    ]
    settled = _amounts(invoice, invoice.previously_billed, invoice.now, invoice.difference)
    totals = [["Total", *settled]]
    if len(rows) < len(invoice.charges):
        totals = [
            ["Charges", *settled],
            ["Interest", *_amounts(invoice, None, None, invoice.interest)],
            ["Total", *_amounts(invoice, None, None, invoice.total)],
        ]
    paper.listing("Totals by charge", [("Charge", 0), *_amount_columns(invoice)], rows, totals)


def _runs(paper: Paper, invoice: Invoice) -> None:
    def follows(run: BilledRun) -> str:
        earlier = (run.previous_run and f"run {run.previous_run}", run.previous_invoice)
        return ", ".join(part for part in earlier if part)

    columns = [("Operating day", 28), ("Run", 14), ("Replaces" if invoice.resettlement else "", 0)]
    rows = (
        [
            *(str(run.operating_day), str(run.run), follows(run)),
            *_amounts(invoice, run.previously_billed, run.now, run.difference),
        ]
        for run in invoice.runs
    )
    paper.listing("Settlement runs billed", [*columns, *_amount_columns(invoice)], rows)


def _interest(paper: Paper, invoice: Invoice) -> None:
    rows = [
        [
            "" if at else str(run.operating_day),
            "" if at else _money(run.difference),
            *(str(part.start), str(part.end), str(part.days), f"{part.annual_percent:f}%"),
            _money(run.interest) if part is run.interest_periods[-1] else "",
        ]
        for run in invoice.runs
        if run.interest
        for at, part in enumerate(run.interest_periods)
    ]
    if rows:
        columns = [("Operating day", 0), (">On", 30), (">From", 26), (">Until", 26), (">Days", 15)]
        total = ["Total", *[""] * 5, _money(invoice.interest)]
        paper.listing("Interest", [*columns, (">Annual rate", 24), (">Interest", 30)], rows, [total])


def _notes(paper: Paper, invoice: Invoice, troubles: int) -> None:
    notes = ["A positive amount is paid by the participant; a negative amount is paid to it."]
    if any(run.interest for run in invoice.runs):
        notes.append(
            "Interest runs from the due date of the day's first invoice to the date of this one: "
            "daily at the annual rate / 365, compounded each calendar quarter."
        )
    for edition, days in _days_by(invoice, "edition").items():
        notes.append(f"Tariff{f' for {days}' if edition != invoice.edition else ''}: {edition}.")
    notes += [f"Run label for {days}: {label}" for label, days in _days_by(invoice, "label").items() if label]
    paper.ln(5)
    for note in notes:
        paper.words(note, 8, shade=GREY)
    if len(paper.unprintable) > troubles:
        paper.words(
            "[U+...] is the Unicode number of a character for which no font was found.", 8, shade=GREY
        )


def _days_by(invoice: Invoice, field: str) -> dict[str, str]:
    runs = sorted(invoice.runs, key=lambda run: getattr(run, field))
    grouped = groupby(runs, lambda run: getattr(run, field))
    return {value: listed(run.operating_day for run in own) for value, own in grouped}


def _lines(paper: Paper, invoice: Invoice) -> None:
    if len(invoice.runs) > 1:
        columns = [("Operating day", 26), ("Run", 11), ("Charge", 0), *_amount_columns(invoice)]
        rows = (
            [
                *(str(line.operating_day), str(line.run), line.charge),
                *_amounts(invoice, line.previously_billed, line.now, line.amount),
            ]
            for line in invoice.lines
        )
        total = ["Total", "", "", *_amounts(invoice, None, None, invoice.total)]
        paper.listing("Charges by day", columns, rows, [total])


def _kind(invoice: Invoice) -> str:
    return invoice.kind.replace("_", " ").capitalize()


def _period(first: date, last: date) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _money(amount: Decimal) -> str:
    return f"{amount:,f}"
