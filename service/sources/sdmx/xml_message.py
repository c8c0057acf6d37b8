"""SDMX-ML, generic or structure-specific, and the errors that providers send as XML."""

from collections.abc import Iterator
from itertools import takewhile
from xml.etree.ElementTree import Element, ParseError, fromstring

from service.errors import SourceError
from service.sources.limits import MAX_CELLS, check_limit
from service.sources.sdmx.message import ATTRIBUTES, Message, Observation, Series
from service.sources.transport import TransientError

_NO_RESULTS = "100"
_PERIOD = ("TIME_PERIOD", "TIME")


def read_xml(text: str, message: Message) -> None:
    """Add the series of `text` to `message`."""
    root = _parse(text)
    if root is None:
        is_page = "<html" in text[:2000].lower()
        what = "an HTML page" if is_page else "XML that is cut short or malformed"
        raise TransientError(f"the reply is {what}, not SDMX data.")
    if not _name(root).endswith("Data"):
        codes = {part.get("code") or part.text for part in root.iter()}
        if _NO_RESULTS in codes:
            return
        raise TransientError(f"the reply holds no data{said(text)}.")
    for footer in _children(root, "Footer"):
        # A footer may say that the data stop short, or have been queued for later.
        if any(part.get("code", "") in ("130", "413", "510") for part in footer) or any(
            part.get("severity") == "Error" and part.get("code") != _NO_RESULTS for part in footer
        ):
            raise SourceError(f"the reply is not whole{_words(footer)}.")
    for dataset in _children(root, "DataSet"):
        _read_dataset(dataset, message)


def said(text: str) -> str:
    """What an error's body says, ready to be appended to a sentence. Of a web page, nothing."""
    if not text.lstrip().startswith("<"):
        return _quoted(text) if text.isprintable() or text.strip().count("\n") < 5 else ""
    root = _parse(text)
    return "" if root is None else _words(root)


def _words(element: Element) -> str:
    return _quoted(" ".join(element.itertext()))


def _quoted(text: str) -> str:
    words = " ".join(text.split())
    # Cut between words, so that no part of a secret escapes being recognised.
    return f": {words[:300].rpartition(' ')[0] if len(words) > 300 else words!r}" if words else ""


def _parse(text: str) -> Element | None:
    # SDMX declares no entities, which could make a small reply vast.
    if "<!DOCTYPE" in text:
        return None
    check_limit(text.count("<"), MAX_CELLS, "tags")
    try:
        root = fromstring(text.strip())
    except (ParseError, ValueError):
        return None
    return None if _name(root).lower() == "html" else root


def _read_dataset(dataset: Element, message: Message) -> None:
    own = _plain_attributes(dataset)
    validity = (own.get("ACTION", ""), own.get("VALIDFROMDATE", ""), own.get("VALIDTODATE", ""))
    shared = own | _values(dataset, "Attributes")
    groups = [_components(group, "GroupKey") for group in _children(dataset, "Group")]
    for element in dataset:
        if _name(element) not in ("Series", "Obs"):
            continue
        dimensions, codes = _components(element, "SeriesKey", "ObsKey")
        key = tuple(code.upper() for code in dimensions.values())
        series = message.setdefault(key, Series(tuple(dimensions), key))
        for partial, attributes in groups:
            if partial.items() <= codes.items():
                codes = attributes | codes
        codes = shared | codes
        series.codes |= codes
        for part in [element] if _name(element) == "Obs" else _children(element, "Obs"):
            series.observations.append(_observation(part, codes, validity))


def _components(element: Element, *key_tags: str) -> tuple[dict[str, str], dict[str, str]]:
    """The dimensions but time, and all components."""
    key = _values(element, *key_tags)
    plain = _plain_attributes(element)
    # The structure-specific form does not mark its dimensions, but usually lists them first.
    # Of a series, all that might be one is kept, so that two series never pass for one.
    choose = filter if _name(element) == "Series" else takewhile
    names = key or choose(lambda name: name not in {"OBS_VALUE", *ATTRIBUTES}, plain)
    codes = plain | key | _values(element, "Attributes")
    return {name: codes[name] for name in names if name not in _PERIOD}, codes


def _observation(
    element: Element, inherited: dict[str, str], validity: tuple[str, str, str]
) -> Observation:
    codes = inherited | _plain_attributes(element) | _values(element, "ObsKey", "Attributes")
    period, value = codes.get("TIME_PERIOD") or codes.get("TIME", ""), codes.get("OBS_VALUE", "")
    for part in element:
        if _name(part) in ("ObsDimension", "Time"):
            period = period or part.get("value") or part.text or ""
        elif _name(part) == "ObsValue":
            value = part.get("value", "")
    return Observation(period.strip(), value.strip(), codes.get("UNIT_MULT", ""), *validity)


def _values(element: Element, *tags: str) -> dict[str, str]:
    return {
        (value.get("id") or value.get("concept", "")).upper(): value.get("value", "").strip()
        for holder in _children(element, *tags)
        for value in holder
    }


def _plain_attributes(element: Element) -> dict[str, str]:
    named = {name.rpartition("}")[2].upper(): text.strip() for name, text in element.items()}
    return {name: text for name, text in named.items() if name != "TYPE" or ":" not in text}


def _children(element: Element, *names: str) -> Iterator[Element]:
    return (child for child in element if _name(child) in names)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]
