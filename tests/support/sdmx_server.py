"""SDMX providers on loopback, each in the shape of its own replies, under /<provider>/data."""

import csv
import io
from xml.sax.saxutils import quoteattr

from tests.support.web_server import Reply, WebServer

PROVIDERS = ("ECB", "ESTAT", "OECD", "BIS", "BBK", "OTHER")
DIMENSIONS = ("FREQ", "REF_AREA", "ITEM")
LABELS = {"M": "Monthly", "AT": "Austria", "P": "Prices", "IX": "Index"}
_FORMATS = {"ECB": "csvdata", "ESTAT": "SDMX-CSV", "BBK": "sdmx_csv"}
_NAMESPACES = 'xmlns:m="urn:message" xmlns:g="urn:generic"'


def months(values, year=2000):
    return {f"{year + at // 12}-{at % 12 + 1:02}": value for at, value in enumerate(values)}


class SdmxServer(WebServer):
    """One dataflow. As at Eurostat, a key that has one of the `invalid` codes is refused whole."""

    def __init__(self):
        super().__init__()
        self.series, self.versions, self.invalid = {}, [], set()
        self.page_size = None
        self.urls = {name: f"{self.url}/{name}" for name in PROVIDERS}

    def publish(self, key, observations, moment="2020-01-01T09:00:00.000+01:00"):
        """Release {period: value} as the whole series. None is missing."""
        old, self.series[key] = self.series.get(key, {}), dict(observations)
        for period in old | observations:
            if period not in observations:
                self.versions.append((key, period, None, "Delete", "", moment))
            elif period not in old or old[period] != observations[period]:
                self.versions.append((key, period, observations[period], "Replace", moment, ""))

    def answer(self, request):
        _, provider, resource, flow, pattern = request.path.split("/")
        wanted = [set(part.split("+")) - {""} for part in pattern.split(".")]
        if resource != "data" or request.query.get("format") != _FORMATS.get(provider):
            return Reply(status=406)
        if self.invalid & set().union(*wanted):
            fault = "<faultcode>150</faultcode><faultstring>INVALID_DIMENSION_VALUE</faultstring>"
            return Reply(f"<Fault>{fault}</Fault>", 400)
        rows = [(key, *row) for key, values in self.series.items() for row in values.items()]
        if request.query.get("includeHistory") == "true" and provider == "ECB":
            rows = self.versions
        rows = [
            (row[0].split("."), *row[1:])
            for row in rows
            if all(
                not codes or c in codes for codes, c in zip(wanted, row[0].split("."), strict=True)
            )
        ]
        if not rows:
            return Reply("No results found.", 404)
        write = globals()[f"_{provider.lower()}"]
        if not self.page_size:
            return Reply(write(flow, rows, request))
        first = int(request.headers.get("Range", "values=0-").removeprefix("values=").split("-")[0])
        page = rows[first : first + self.page_size]
        span = f"values {first}-{first + len(page) - 1}/{len(rows)}"
        return Reply(write(flow, page, request), 206, {"Content-Range": span})


def _table(header, rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([header, *rows])
    return text.getvalue()


def _ecb(flow, rows, request):
    history = ["ACTION", "VALID_FROM", "VALID_TO"] if "includeHistory" in request.query else []
    return _table(
        ["KEY", *DIMENSIONS, "TIME_PERIOD", "OBS_VALUE", "TITLE", "UNIT", "UNIT_MULT", *history],
        (
            [".".join([flow, *key]), *key, period, value, "Prices, all items", "EUR", 6, *rest]
            for key, period, value, *rest in rows
        ),
    )


def _labelled(codes, is_wanted, mark):
    return [f"{code}{mark}{LABELS.get(code, code)}" if is_wanted else code for code in codes]


def _estat(flow, rows, request):
    names = [name.lower() for name in DIMENSIONS]
    both = request.query.get("label") == "both"
    start = [f"ESTAT:{flow}(1.0)", "01/02/20 11:00:00"]
    return _table(
        ["DATAFLOW", "LAST UPDATE", *names, "unit", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"],
        ([*start, *_labelled([*key, "IX"], both, ":"), *row, "p"] for key, *row in rows),
    )


def _oecd(flow, rows, request):
    both = "labels=both" in request.headers["Accept"]
    names = [*DIMENSIONS, "UNIT_MEASURE", "TIME_PERIOD", "OBS_VALUE", "UNIT_MULT"]
    start = f"{flow}(4.1){': Indicators' * both}"
    return _table(
        ["DATAFLOW", *_labelled(names, both, ": ")],
        (
            [start, *_labelled([*key, "IX"], both, ": "), *row, *_labelled("0", both, ": ")]
            for key, *row in rows[1::2] + rows[::2]
        ),
    )


def _bbk(flow, rows, request):
    names = [f"BBK_STD_{name}" for name in DIMENSIONS]
    return "\ufeff" + _table(
        ["DATAFLOW", *names, "TIME_PERIOD", "OBS_VALUE", "BBK_UNIT", "BBK_UNIT_MULT", "BBK_TITLE"],
        (
            [f"BBK:{flow}(1.0)", *key, period, "." if value is None else value, "EUR", 0, "Löhne"]
            for key, period, value in rows
        ),
        ";",
    )


def _by_key(rows):
    grouped = {}
    for key, period, value in rows:
        grouped.setdefault(tuple(key), []).append((period, "NaN" if value is None else value))
    return grouped.items()


def _bis(flow, rows, request):
    def values(tag, pairs):
        inner = "".join(f'<g:Value id="{name}" value={quoteattr(text)}/>' for name, text in pairs)
        return f"<g:{tag}>{inner}</g:{tag}>"

    parts = [values("Attributes", [("UNIT_MULT", "0"), ("UNIT_MEASURE", "368")])]
    for key, observations in _by_key(rows):
        parts += ["<g:Series>", values("SeriesKey", zip(DIMENSIONS, key, strict=True))]
        parts.append(values("Attributes", [("TITLE", " Policy rates - Austria")]))
        parts += [
            f'<g:Obs><g:ObsDimension value="{period}"/><g:ObsValue value="{value}"/></g:Obs>'
            for period, value in observations
        ]
        parts.append("</g:Series>")
    return f"<m:GenericData {_NAMESPACES}><m:DataSet>{''.join(parts)}</m:DataSet></m:GenericData>"


def _other(flow, rows, request):
    parts = []
    for key, observations in _by_key(rows):
        codes = " ".join(f'{name}="{code}"' for name, code in zip(DIMENSIONS, key, strict=True))
        parts.append(f'<Series {codes} TITLE="Wages" UNIT="AUD" UNIT_MULT="3">')
        parts += [f'<Obs TIME_PERIOD="{p}" OBS_VALUE="{value}"/>' for p, value in observations]
        parts.append("</Series>")
    root = "m:StructureSpecificData"
    return f"<{root} {_NAMESPACES}><m:DataSet>{''.join(parts)}</m:DataSet></{root}>"
