import struct
import zlib
from io import BytesIO

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from PIL import Image, PngImagePlugin

from tests.factories import make_user
from usage.branding.current import current_brand
from usage.branding.models import Brand

pytestmark = pytest.mark.django_db
FORM = "/admin/branding/brand/1/change/"
SCRIPT = b"<script>alert(1)</script>"


@pytest.fixture
def staff(client):
    client.force_login(make_user(is_staff=True, is_superuser=True))
    return client


def picture(size=(900, 300), format="PNG", colour="#ff0000", mode="RGB", **options):
    out = BytesIO()
    Image.new(mode, size, colour).save(out, format, **options)
    return out.getvalue()


def claiming_to_be(side):
    png = picture((1, 1))
    header = b"IHDR" + struct.pack(">II", side, side) + png[24:29]
    return png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]


def save(client, logo=None, **fields):
    upload = {"new_logo": SimpleUploadedFile("logo.png", logo, "image/png")} if logo else {}
    return client.post(FORM, {"name": "Tor Power", "colour": "#FFDD00", **upload, **fields})


def test_the_brand_replaces_meterport_and_its_name_stays_text(staff):
    assert "Meterport" in staff.get("/developers/").text
    assert staff.get("/admin/branding/brand/").url == FORM
    assert save(staff, name="Tor <b>&", support_email="help@tor.example").status_code == 302
    for path in ("/", "/developers/", "/developers/guide/", "/nowhere", "/admin/", FORM):
        text = staff.get(path, follow=True).text
        assert "Tor &lt;b&gt;&amp;" in text, path
        assert "Tor <b>" not in text, path
        assert "Meterport" not in text.replace("Meterport-Cursor", ""), path
        assert 'href="/brand/ffdd00.css"' in text, path
    assert 'href="mailto:help@tor.example"' in Client().get("/accounts/login/").text


@pytest.mark.parametrize("colour", ["red", "#12345", "#12345;", "#ffdd00}", ""])
def test_only_a_colour_is_taken_for_one(staff, colour):
    assert "colour" in save(staff, colour=colour).context["adminform"].form.errors
    assert not Brand.objects.exists()


def test_the_colours_and_the_mark_are_cached_and_need_no_query(client, django_assert_num_queries):
    for path, kind in (("/brand/ffdd00.css", "text/css"), ("/brand/ffdd00.svg", "image/svg+xml")):
        with django_assert_num_queries(0):
            response = client.get(path)
        assert "#ffdd00" in response.text
        assert response["Content-Type"] == kind
        assert response["Cache-Control"] == "public, max-age=86400"


@pytest.mark.parametrize("format", ["PNG", "JPEG", "WEBP", "GIF"])
def test_a_logo_is_served_as_its_pixels_alone(staff, format):
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Comment", SCRIPT.decode())
    save(staff, picture(format=format, pnginfo=notes, comment=SCRIPT) + SCRIPT)
    brand = current_brand()
    for url, size in ((brand.logo_url, (384, 128)), (brand.icon_url, (64, 64))):
        response = Client().get(url)
        assert url in staff.get("/developers/").text
        assert response["Content-Type"] == "image/png"
        assert response["X-Content-Type-Options"] == "nosniff"
        assert "immutable" in response["Cache-Control"]
        assert SCRIPT not in response.content
        served = Image.open(BytesIO(response.content))
        assert (served.format, served.size, served.info) == ("PNG", size, {})
        assert served.getpixel((32, 32)) == pytest.approx((255, 0, 0, 255), abs=3)


def test_a_logo_is_kept_until_it_is_replaced_or_removed(staff):
    save(staff, picture())
    first = current_brand().logo_url
    save(staff, name="Renamed")
    assert staff.get(first).content.startswith(b"\x89PNG")
    save(staff, picture(colour="#0000ff"))
    assert staff.get(first).status_code == 404
    assert staff.get(current_brand().logo_url).status_code == 200
    save(staff, remove_logo="on")
    assert current_brand().logo_url == "/brand/ffdd00.svg"


BAD_LOGOS = {
    "svg": (b'<svg xmlns="http://www.w3.org/2000/svg">' + SCRIPT + b"</svg>", "not a whole PNG"),
    "cut short": (picture()[:200], "not a whole PNG"),
    "tiff": (picture((9, 9), "TIFF"), "not a whole PNG"),
    "heavy": (picture() + bytes(2**21), "over 2 MB"),
    "wide": (picture((4097, 1)), "over 4096 pixels"),
    "vast": (claiming_to_be(60_000), "over 4096 pixels"),
    "clear": (picture(colour="#00000000", mode="RGBA"), "wholly transparent"),
}


@pytest.mark.parametrize("kind", BAD_LOGOS)
def test_a_bad_logo_is_refused_with_the_reason_and_changes_nothing(staff, kind):
    content, reason = BAD_LOGOS[kind]
    save(staff, picture())
    before = Brand.objects.values("name", "logo_digest").get()
    assert reason in save(staff, content, name="Other").text
    assert Brand.objects.values("name", "logo_digest").get() == before


def test_the_brand_and_the_search_box_need_their_permissions(client):
    user = make_user(is_staff=True)
    client.force_login(user)
    assert client.get("/admin/branding/brand/").status_code == 403
    assert 'id="site-search"' not in client.get("/admin/").text
    wanted = ("view_brand", "view_customer")
    user.user_permissions.set(Permission.objects.filter(codename__in=wanted))
    assert 'id="site-search"' in client.get(FORM).text
    assert save(client).status_code == 403
    assert not Brand.objects.exists()


@pytest.mark.parametrize("path", ["/", "/developers/", "/admin/"])
def test_a_page_reads_the_brand_once_and_without_its_images(staff, path):
    save(staff, picture())
    with CaptureQueriesContext(connection) as queries:
        staff.get(path, follow=True)
    (sql,) = [query["sql"] for query in queries if "branding_brand" in query["sql"]]
    assert '"logo"' not in sql


def test_the_500_page_keeps_the_brand_when_the_database_is_gone(staff):
    def gone(*args):
        raise OperationalError("the database is gone")

    save(staff, support_phone="0100 000")
    staff.get("/developers/")
    staff.raise_request_exception = False
    with connection.execute_wrapper(gone):
        response = staff.get("/market/")
    assert response.status_code == 500
    for words in ("Something went wrong", "Tor Power", "0100 000"):
        assert words in response.text
