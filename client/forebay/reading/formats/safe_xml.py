"""XML of a bounded size and depth, parsed without its DOCTYPE or entities."""

import io
import re
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from forebay.reading.source import Source

LARGEST_XML = 64 * 2**20
"""In bytes: about a million FEWS events."""

_OPENING = re.compile(rb"\s*<")
_MARK_WITHIN = 100_000
# The text is UTF-8 by now, whatever its declaration says.
_DECLARATION = re.compile(rb"\A(\s*)<\?xml[^>]*>")
_DEEPEST = 30


def is_xml_with(source: Source, mark: re.Pattern[bytes]) -> bool:
    return bool(_OPENING.match(source.text) and mark.search(source.text, 0, _MARK_WITHIN))


class Collector(ContentHandler):
    """Goes through a source, and tells a format of each element by its name without a prefix."""

    def __init__(self, source: Source) -> None:
        super().__init__()
        self.path: list[str] = []
        self._source, self._parser = source, DefusedExpatParser(forbid_dtd=True)
        self._text: list[str] = []

    def opened(self, attributes: AttributesImpl, line: int) -> None:
        """The last element of `path` has begun."""

    def closed(self, text: str) -> None:
        """The last element of `path` is ending."""

    def collect(self) -> None:
        source = self._source
        if len(source.text) > LARGEST_XML:
            raise source.error(
                f"the XML holds more than the limit of {LARGEST_XML // 2**20} MiB. "
                "Export fewer series at a time."
            )
        self._parser.setContentHandler(self)
        try:
            self._parser.parse(io.BytesIO(_DECLARATION.sub(rb"\1", source.text)))
        except DefusedXmlException:
            raise source.error(
                "the XML has a DOCTYPE, which is unsafe and no part of a time series. Remove it."
            ) from None
        except SAXParseException as error:
            raise source.error(
                f"the XML is damaged or cut short ({error.getMessage()}). Export it again.",
                error.getLineNumber(),
            ) from None

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self.path.append(name.rpartition(":")[2])
        self._text = []
        line = self._parser.getLineNumber() or 0
        if len(self.path) > _DEEPEST:
            raise self._source.error("the XML is nested too deeply to be a time series.", line)
        self.opened(attrs, line)

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        self.closed("".join(self._text).strip())
        self._text = []
        self.path.pop()
