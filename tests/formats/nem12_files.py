"""Small NEM12 files."""

HEADER = "100,NEM12,202601010000,FROM,TO"


def channel(suffix="E1", *, nmi="NMI0000001", unit="kWh", serial="S1", configuration="E1B1"):
    return f"200,{nmi},{configuration},1,{suffix},N1,{serial},{unit},30,"


def day(date="20260115", *, value="1.5", flag="A", count=48):
    return f"300,{date},{','.join([value] * count)},{flag},,,20260201000000,"


def nem12(*records):
    return "\n".join([HEADER, *(records or [channel(), day()]), "900", ""])
