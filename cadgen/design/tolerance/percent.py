"""A yield in words."""


def percent(share: float) -> str:
    """Format a share, with a decimal only where it is near to none or to all."""
    return f"{100 * share:.1f} %" if 0 < min(share, 1 - share) < 0.05 else f"{100 * share:.0f} %"
