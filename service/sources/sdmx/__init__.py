"""Series from the agencies that speak SDMX 2.1 over REST.

`keys` groups the wanted series into requests, and `client` makes them. `csv_message` and
`xml_message` turn a reply into the `Series` of `message`, and `releases` makes releases of those.
"""

from service.sources.sdmx.source import SdmxSource

__all__ = ["SdmxSource"]
