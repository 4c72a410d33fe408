"""The records of an XML file as a sheet, read with a parser that expands no entities."""

import io
from collections.abc import Sequence
from xml.sax import SAXException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, Locator

import numpy as np

from adapters.readers.files.problems import refusal
from adapters.readers.files.sheet import Chunk, Sheet
from adapters.readers.files.sources import Source


class Elements(ContentHandler):
    """Tells a subclass of each element, by its name without a namespace."""

    def __init__(self) -> None:
        super().__init__()
        self._text: list[str] = []
        self._where = Locator()

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        raise NotImplementedError

    def closed(self, tag: str, text: str) -> None:
        raise NotImplementedError

    @property
    def line(self) -> int:
        return max(0, self._where.getLineNumber() or 0)

    def setDocumentLocator(self, locator: Locator) -> None:
        self._where = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self._text.clear()
        self.opened(name.rpartition(":")[2], attrs)

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        self.closed(name.rpartition(":")[2], "".join(self._text).strip())
        self._text.clear()


def parse_xml(source: Source, elements: Elements) -> None:
    from defusedxml import DefusedXmlException, sax

    try:
        sax.parse(io.BytesIO(source.data), elements, forbid_dtd=True)
    except DefusedXmlException:
        message = "the XML declares a document type or entities, which no report does. Download it again."
        raise refusal(source.name, message) from None
    except (SAXException, LookupError, ValueError):
        message = "the XML is damaged or cut off. Download it again."
        raise refusal(source.name, message, elements.line) from None


class _Records(Elements):
    def __init__(self, record: str, columns: Sequence[str], inherited: Sequence[str]) -> None:
        super().__init__()
        self.record, self.columns, self.inherited = record, columns, inherited
        self.rows: list[Sequence[str]] = [columns]
        self.lines = [0]
        self.rest: dict[str, str] = {}
        self._cells = self.rest

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        if tag == self.record and self._cells is self.rest:
            self._cells = {column: self.rest.get(column, "") for column in self.inherited}
            self.lines.append(self.line)

    def closed(self, tag: str, text: str) -> None:
        if tag != self.record:
            self._cells[tag] = text
        elif self._cells is not self.rest:
            self.rows.append([self._cells.get(column, "") for column in self.columns])
            self._cells = self.rest


def read_records(
    source: Source, record: str, columns: Sequence[str], inherited: Sequence[str] = ()
) -> tuple[Sheet, dict[str, str]]:
    """A row for each `record` element, and the last text of every element outside them.

    A column in `inherited` takes its value from the last such element before the record.
    """
    parse_xml(source, records := _Records(record, columns, inherited))
    chunk = Chunk.of(source.name, records.rows, np.array(records.lines))
    return Sheet.of(source.name, source.sha256, [chunk]), records.rest
