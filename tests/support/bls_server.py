"""The BLS API on loopback, with its limits on series, years and queries."""

import json

from tests.support.web_server import Reply, WebServer

KEY = "fedcba9876543210fedcba9876543210"


def months(values, year):
    return {(year + at // 12, f"M{at % 12 + 1:02}"): value for at, value in enumerate(values)}


class BlsServer(WebServer):
    """`series` maps an id to {(year, period): value}. The `locked` ones fail for now."""

    def __init__(self):
        super().__init__()
        self.series, self.locked, self.used = {}, set(), 0
        self.api = f"{self.url}/publicAPI/v2"

    @property
    def queries(self):
        return [json.loads(request.body) for request in self.requests]

    def answer(self, request):
        if (request.method, request.path) != ("POST", "/publicAPI/v2/timeseries/data/"):
            return Reply(status=404)
        query = json.loads(request.body)
        key = query.get("registrationkey")
        queries, most_series, most_years = (500, 50, 20) if key else (25, 25, 10)
        self.used += 1
        if key not in (None, KEY):
            return _refusal(f"The key:{key} provided by the User is invalid.")
        if self.used > queries:
            return _refusal(f"The daily threshold for the user with key {key} has been reached.")
        years, messages = range(int(query["startyear"]), int(query["endyear"]) + 1), []
        if len(years) > most_years or len(query["seriesid"]) > most_series:
            messages.append("The request has been reduced to the system-allowed limit.")
        series = [
            self._series(name, years[:most_years], key and query.get("catalog"), messages)
            for name in query["seriesid"][:most_series]
        ]
        results = {"Results": {"series": series}}
        return Reply(json.dumps({"status": "REQUEST_SUCCEEDED", "message": messages} | results))

    def _series(self, name, years, has_catalog, messages):
        if name not in self.series or name in self.locked:
            trouble = "Database is locked" if name in self.locked else "Series does not exist"
            messages.append(f"{trouble} for Series {name}")
            return {"seriesID": name, "data": []}
        rows = [
            {"year": str(year), "period": period, "value": "-" if value is None else str(value)}
            | {"footnotes": [{"code": "9", "text": "Unavailable."} if value is None else {}]}
            for (year, period), value in sorted(self.series[name].items(), reverse=True)
            if year in years
        ]
        empty = set(years) - {year for year, _ in self.series[name]}
        messages += [f"No Data Available for Series {name} Year: {year}" for year in empty]
        catalog = {"series_title": f"Prices of {name}", "measure_data_type": "Index"}
        return {"seriesID": name, "data": rows} | ({"catalog": catalog} if has_catalog else {})


def _refusal(message):
    return Reply(
        json.dumps({"status": "REQUEST_NOT_PROCESSED", "message": [message], "Results": {}})
    )
