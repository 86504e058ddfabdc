from collections.abc import Mapping

from usage.formats.errors import Refusal
from usage.intake.models import Profile


def with_profile(given: Mapping[str, str], *, profile: str | None) -> dict[str, str]:
    """The named profile's options, where `given` does not say otherwise."""
    if not profile:
        return dict(given)
    found = Profile.objects.filter(name=profile).first() if profile.isprintable() else None
    if found is None:
        raise Refusal(f"there is no import profile named {profile[:60]!r}; add it in the admin")
    return {**found.options, **given}
