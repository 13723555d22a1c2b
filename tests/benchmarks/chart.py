"""A bar chart of the time that one page's permissions take."""

from .report import NAMES, duration, headline_size

_ROW, _LEFT, _LONGEST = 24, 150, 400


def svg(results):
    """Each database has a scale of its own."""
    shapes, y = [], 8
    for backend, result in results.items():
        pages = headline_size(result["sizes"])
        medians = {who: each["median"] for who, each in result["sizes"][pages]["perms"].items()}
        if "guardian" not in medians:
            continue
        y += _ROW
        title = f"{NAMES[backend]}, {int(pages):,} pages: all permissions on one page (median)"
        shapes.append(f'<text x="12" y="{y}" font-weight="bold">{title}</text>')
        for who, median in sorted(medians.items(), key=lambda each: each[1]):
            y += _ROW
            width = round(max(_LONGEST * median / max(medians.values()), 1))
            colour = "#1f6feb" if who == "ours" else "#9aa4b2"
            shapes += [
                f'<text x="{_LEFT - 8}" y="{y}" text-anchor="end">{NAMES[who]}</text>',
                f'<rect x="{_LEFT}" y="{y - 13}" width="{width}" height="16" fill="{colour}"/>',
                f'<text x="{_LEFT + width + 6}" y="{y}">{duration(median)}</text>',
            ]
        y += 12
    frame = f'width="640" height="{y + 8}"'
    font = 'font-family="sans-serif" font-size="13"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {frame} {font}>\n'
        f'<rect {frame} fill="#fff"/>\n' + "\n".join(shapes) + "\n</svg>\n"
    )
