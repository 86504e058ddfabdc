"""Green Button Connect My Data: the ESPI API for third parties."""
