NO_METER_DATA = ["readyz", "metrics"]
PROBES = {}
