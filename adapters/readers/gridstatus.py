"""The price and load frames that the gridstatus library saves."""

from adapters.readers.report import Report

REPORTS: tuple[Report, ...] = ()
