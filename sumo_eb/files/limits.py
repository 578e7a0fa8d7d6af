"""Limits on input, well above real use, past which it is refused at once."""

from sumo_eb.errors import InputError

MAX_TOML_BYTES = 16 * 2**20
MAX_CSV_BYTES = 256 * 2**20
MAX_DETECTOR_GB = 2_000
"""One detector file, unpacked."""
MAX_FILE_GB = 8
"""Any other file, unpacked, such as a network or a route file."""
MAX_GZIP_RATIO = 500
"""How many times its own size a gzipped file may unpack to. Only sheer repeats reach it."""
MAX_CONFIGURATION_BYTES = 16 * 2**20
MAX_WHOLE_XML_BYTES = 1024 * 2**20
"""An XML file that has to be in memory all at once."""
MAX_WHOLE_XML_ITEMS = 30_000_000
"""The elements and attributes of such a file."""
MAX_ELEMENT_ITEMS = 2_000_000
"""The elements and attributes within one element, such as an edge, of a file that is streamed."""
MAX_ADDED_VEHICLES = 500_000
"""The copies of listed vehicles that `traffic.demand` makes, which are all in memory at once."""
MAX_TOML_DEPTH = 32
MAX_TOML_KEYS = 1_000_000
"""Each part of a dotted key counts."""
MAX_LINKS = 10_000
MAX_ROUTES = 50_000
MAX_RUNS = 100_000
"""Simulations in one study."""
MAX_FLUID_RUNS = 1_000_000
"""Runs of the fluid model that are averaged into one figure."""
MAX_WINDOWS = 2_000_000
"""Counting windows in one file of detector records."""
MAX_SEED = 2**31 - 1
"""SUMO's seeds are 32-bit integers."""


def check_limit(count: float, limit: int, what: str) -> None:
    """Refuse more than `limit` of `what`, a plural noun."""
    if count > limit:
        shown = f"{count:,.0f}" if count < 1e15 else "so many"
        raise InputError(f"{shown} {what} are more than the limit of {limit:,}")
