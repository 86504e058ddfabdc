from datetime import UTC, datetime, timedelta

_HEADER = "point,channel,commodity,kind,direction,start,end,value,unit,quality,cost,currency\n"
_START = datetime(2026, 1, 1, tzinfo=UTC)


def usage_csv(*values):
    """Hourly kWh at point p1."""
    edges = [(_START + timedelta(hours=n)).isoformat() for n in range(len(values) + 1)]
    rows = (
        f"p1,,electricity,energy,delivered,{start},{end},{value},kWh,,,\n"
        for start, end, value in zip(edges, edges[1:], values, strict=False)
    )
    return (_HEADER + "".join(rows)).encode()
