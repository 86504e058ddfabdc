from usage.branding.models import Brand

_last_seen: list[Brand] = []


def current_brand() -> Brand:
    """One query, which leaves the images behind. Until staff set a brand, it is the default."""
    brand = Brand.objects.defer("logo", "icon").first() or Brand()
    _last_seen[:] = [brand]
    return brand


def last_seen_brand() -> Brand:
    """What this process read last, for a page that must not depend on the database."""
    return next(iter(_last_seen), None) or Brand()
