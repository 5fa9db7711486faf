"""Figures for people to read, at no more precision than they have."""


def life_loss(value: float) -> str:
    """Expected deaths: two decimals under 1, one under 100, and three figures above.

    >>> [life_loss(v) for v in (0, 0.004, 0.537, 19.886, 2734.2, -1.26)]
    ['0', '<0.01', '0.54', '19.9', '2,730', '-1.3']
    """
    size = abs(value)
    if size < 1e-9:
        return "0"
    if size < 0.005:
        return "<0.01" if value > 0 else ">-0.01"
    if size < 99.95:
        return f"{value:.{2 if size < 0.995 else 1}f}"
    return f"{float(f'{value:.3g}'):,.0f}"


def people(value: float) -> str:
    """A count of people, whole unless that would hide somebody.

    >>> [people(v) for v in (0, 0.3, 2533.4)]
    ['0', '0.30', '2,533']
    """
    return life_loss(value) if abs(value) < 0.995 else f"{value:,.0f}"
