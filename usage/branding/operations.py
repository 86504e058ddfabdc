from usage.branding.logos import Logo
from usage.branding.models import Brand


def save_brand(*, brand: Brand, logo: Logo | None = None) -> None:
    """Without `logo` it keeps the one that it has. `NO_LOGO` removes it."""
    if logo is not None:
        brand.logo, brand.icon, brand.logo_digest = logo.image, logo.icon, logo.digest
    brand.save()
