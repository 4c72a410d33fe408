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


class _Records(ContentHandler):
    def __init__(self, record: str, columns: Sequence[str], inherited: Sequence[str]) -> None:
        super().__init__()
        self.record, self.columns, self.inherited = record, columns, inherited
        self.rows: list[Sequence[str]] = [columns]
        self.lines = [0]
        self.rest: dict[str, str] = {}
        self._cells = self.rest
        self._text: list[str] = []
        self._where = Locator()

    @property
    def line(self) -> int:
        return max(0, self._where.getLineNumber() or 0)

    def setDocumentLocator(self, locator: Locator) -> None:
        self._where = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self._text.clear()
        if name.rpartition(":")[2] == self.record and self._cells is self.rest:
            self._cells = {column: self.rest.get(column, "") for column in self.inherited}
            self.lines.append(self.line)

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        tag = name.rpartition(":")[2]
        if tag != self.record:
            self._cells[tag] = "".join(self._text).strip()
        elif self._cells is not self.rest:
            self.rows.append([self._cells.get(column, "") for column in self.columns])
            self._cells = self.rest
        self._text.clear()


def read_records(
    source: Source, record: str, columns: Sequence[str], inherited: Sequence[str] = ()
) -> tuple[Sheet, dict[str, str]]:
    """A row for each `record` element, and the last text of every element outside them.

    A column in `inherited` takes its value from the last such element before the record.
    """
    from defusedxml import DefusedXmlException, sax

    records = _Records(record, columns, inherited)
    try:
        sax.parse(io.BytesIO(source.data), records, forbid_dtd=True)
    except DefusedXmlException:
        message = "the XML declares a document type or entities, which no report does. Download it again."
        raise refusal(source.name, message) from None
    except (SAXException, LookupError, ValueError):
        raise refusal(
            source.name, "the XML is damaged or cut off. Download it again.", records.line
        ) from None
    return Sheet.of(
        source.name, source.sha256, [Chunk.of(source.name, records.rows, np.array(records.lines))]
    ), records.rest
