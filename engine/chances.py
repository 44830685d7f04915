"""The one way in which a chance is written, in sentences and on pages, in any language."""

LEAST_SHOWN = 1e-4
"""Below this, no model here deserves a figure."""


def chance_text(chance: float) -> str:
    """A percentage of at most two significant figures, which never claims a certainty."""
    if chance < LEAST_SHOWN:
        return f"<{100 * LEAST_SHOWN:g}%"
    return ">99%" if chance >= 0.995 else f"{100 * chance:.2g}%"
