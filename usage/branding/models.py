from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse

DEFAULT_COLOUR = "#007a50"
ONLY = 1  # The primary key of the one row.


class Brand(models.Model):
    """How the site looks. The images are kept here so that every machine has them."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=ONLY, editable=False)
    name = models.CharField(
        max_length=60, default="Meterport", help_text="Shown on every page and in emails."
    )
    colour = models.CharField(
        max_length=7,
        default=DEFAULT_COLOUR,
        validators=[RegexValidator(r"\A#[0-9a-fA-F]{6}\Z", "Write a colour as #007a50.")],
        help_text="Any colour. It is darkened or lightened wherever text would be hard to read.",
    )
    support_email = models.EmailField(blank=True, help_text="Shown at the foot of every page.")
    support_phone = models.CharField(max_length=40, blank=True)
    logo = models.BinaryField(default=b"")
    icon = models.BinaryField(default=b"")
    logo_digest = models.CharField(max_length=16, blank=True, editable=False)
    logo_has_name = models.BooleanField(
        "the logo spells out the name",
        default=False,
        help_text="The name is then not repeated beside it.",
    )

    class Meta:
        verbose_name_plural = "brand"
        constraints = (models.CheckConstraint(condition=models.Q(id=ONLY), name="one_brand"),)

    def __str__(self) -> str:
        return self.name

    @property
    def stylesheet_url(self) -> str:
        return reverse("branding:colours", args=[self.colour[1:].lower()])

    @property
    def logo_url(self) -> str:
        return self._image_url("logo")

    @property
    def icon_url(self) -> str:
        return self._image_url("icon")

    def _image_url(self, kind: str) -> str:
        if self.logo_digest:
            return reverse("branding:image", args=[kind, self.logo_digest])
        return reverse("branding:mark", args=[self.colour[1:].lower()])
