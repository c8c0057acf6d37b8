"""Asking one SDMX provider for data, in the form that it understands."""

import re
from functools import partial

from service.errors import InputError, SourceError
from service.sources import agency
from service.sources.gate import Gate, Limits
from service.sources.ledger import Ledger
from service.sources.limits import MAX_BYTES, check_limit
from service.sources.providers import SdmxSettings
from service.sources.sdmx.csv_message import read_csv
from service.sources.sdmx.message import Message
from service.sources.sdmx.xml_message import read_xml, said
from service.sources.tables.text import decode
from service.sources.transport import Reply, TransientError, Transport
from service.sources.urls import ADVICE, as_declared

_CSV = "application/vnd.sdmx.data+csv;version=1.0.0"
_XML = "application/vnd.sdmx.genericdata+xml;version=2.1"
_ANY = f"{_CSV}, */*;q=0.1"
# The query and the Accept header, and what to try if they are refused. Labels make the titles.
_FORMS = {
    "ECB": [("format=csvdata", _ANY)],
    "ESTAT": [("format=SDMX-CSV&label=both", _ANY), ("format=SDMX-CSV", _ANY)],
    "BBK": [("format=sdmx_csv", _ANY)],
}
_STANDARD_FORMS = [("", f"{_CSV};labels=both, {_XML};q=0.5"), ("", f"{_XML}, */*;q=0.1")]
_REQUESTS_PER_HOUR = {"OECD": 60}
_PAUSE_AFTER_429 = 2
_RANGE = re.compile(r"values[ =](\d{1,12})-(\d{1,12})/(\d{1,12})")


class SdmxClient:
    def __init__(
        self, name: str, settings: SdmxSettings, transport: Transport, notes: Ledger
    ) -> None:
        self._name, self._timeout, self._transport = name, settings.timeout, transport
        self.url = f"{str(settings.url).removesuffix('/data')}/data"
        self._forms = _FORMS.get(name, _STANDARD_FORMS)
        quota = settings.requests_per_hour or _REQUESTS_PER_HOUR.get(name)
        limits = Limits(agency.SPACING, _PAUSE_AFTER_429, quota)
        self.gate = Gate(notes, transport, name, self.url, limits)

    def download(self, flow: str, key: str, history: bool = False) -> tuple[list[str], Message]:
        """The pages of the reply, and the series in them. InputError if the query is refused."""

        def attempt() -> tuple[list[str], Message]:
            pages = self._pages(f"{self.url}/{flow}/{key}", "includeHistory=true" * history)
            return pages, read_message(pages)

        what = f"{self._name}/{flow}"
        return self._transport.retry(attempt, what, agency.ATTEMPTS, self._timeout)

    def _pages(self, url: str, extra: str) -> list[str]:
        forms = self._forms
        reply = self._request(url, extra, forms[0], {})
        if len(forms) > 1 and reply.status in ((400, 406) if forms[0][0] else (406, 415)):
            forms = forms[1:]
            reply = self._request(url, extra, forms[0], {})
            if reply.status < 300:
                self._forms = forms
        if reply.status in (204, 404):
            return []
        pages, start, total = [self._text(reply)], 0, None
        while reply.status == 206:
            found = _RANGE.fullmatch(reply.headers.get("Content-Range", "").strip())
            first, last, announced = map(int, found.groups()) if found else (-1, -1, -1)
            if first != start or last < first or total not in (None, announced):
                raise TransientError("the reply is partial, or changed between its pages.")
            start, total = last + 1, announced
            if start >= total:
                break
            check_limit(sum(map(len, pages)), MAX_BYTES, "bytes")
            reply = self._request(url, extra, forms[0], {"Range": f"values={start}-{total - 1}"})
            pages.append(self._text(reply))
        return pages

    def _request(self, url: str, extra: str, form: tuple[str, str], more: dict[str, str]) -> Reply:
        query = "&".join(filter(None, (form[0], extra)))
        headers = {"Accept": form[1], "Accept-Encoding": "gzip", "Accept-Language": "en"} | more
        request = partial(self._transport.request, f"{url}?{query}", self._timeout, headers)
        return self.gate.send(request)

    def _text(self, reply: Reply) -> str:
        text = decode(as_declared(reply.body, reply.headers.get_content_charset()), None)
        answered = f"{self._name} answered {reply.status}"
        if reply.status in ADVICE:
            raise SourceError(f"{answered}{said(text)}. {ADVICE[reply.status]}")
        if reply.status not in (200, 206):
            raise InputError(f"{answered}{said(text)}. Check the dataflow and the key.")
        if not text.strip():
            raise TransientError(f"{self._name} sent an empty reply.")
        if not reply.is_framed and not text.endswith(("\n", ">")):
            raise TransientError(f"the reply from {self._name} was cut short.")
        return text


def read_message(pages: list[str]) -> Message:
    message: Message = {}
    for text in pages:
        start = text.lstrip()[:1]
        if start in ("{", "["):
            raise SourceError("the reply is JSON. Regimon reads SDMX-CSV and SDMX-ML.")
        (read_xml if start == "<" else read_csv)(text, message)
    return message
