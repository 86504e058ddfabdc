"""A made-up utility, for trying Meterport out."""
