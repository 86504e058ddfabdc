"""What a document calls things, which depends on who reads it."""

from collections.abc import Callable
from dataclasses import dataclass

from usage.access import SeriesAccess
from usage.formats.greenbutton.atom import urn
from usage.formats.greenbutton.codes import RESOURCE_PATH


def _service(access: SeriesAccess) -> str:
    return f"{access.series.point.commodity.capitalize()} service"


@dataclass(frozen=True, slots=True, kw_only=True)
class Naming:
    """IDs must last, and be fit for one segment of a URL. Atom IDs are made from them."""

    base_url: str  # The site, such as https://meters.example.
    prefix: str = ""  # What comes before UsagePoint in a path, such as Subscription/5.
    point_id: Callable[[SeriesAccess], str]
    series_id: Callable[[SeriesAccess], str]  # Unique within its point.
    point_title: Callable[[SeriesAccess], str] = _service
    extended: bool = False  # Whether to add the utility's own IDs, to import without loss.

    def url(self, path: str) -> str:
        return self.base_url.rstrip("/") + RESOURCE_PATH + path

    def point_url(self, access: SeriesAccess) -> str:
        return self.url(f"{self.prefix}/UsagePoint/{self.point_id(access)}".lstrip("/"))

    def atom_id(self, href: str) -> str:
        """It outlasts a change of the site's address."""
        return urn(href.removeprefix(self.url("")))
