"""Text for the cells of a table."""

import re

# Text that already has apostrophes gets one more, so that no two texts become the same.
_RISKY = re.compile(r"'*(?:\s*[-=+@]|[\t\r])")


def inert(text: str) -> str:
    """Keep a spreadsheet from running `text` as a formula."""
    return f"'{text}" if _RISKY.match(text) else text
