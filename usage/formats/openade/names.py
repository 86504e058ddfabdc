"""The namespaces of an OpenADE document."""

NAMESPACE = "http://osgug.ucaiug.org/ns/2010/06/ade"
# The standard's schema and example say "ade", and its section 1.4 says "oade".
NAMESPACES = (NAMESPACE, "http://osgug.ucaiug.org/ns/2010/06/oade")
# Our own attributes, for what an export must keep and the standard cannot say.
EXTENSION = "urn:meterport:openade:1"

ROOT = "EnergyUsageInformation"
