NO_METER_DATA = ["branding:colours", "branding:image", "branding:mark"]
PROBES = {}
