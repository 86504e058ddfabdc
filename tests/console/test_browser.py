import pytest
from django.conf import settings

from tests.accessibility import assert_accessible
from tests.console.test_customers import share
from tests.console.test_dashboard import trouble
from tests.factories import make_user
from usage.models import Customer, Tenancy

pytestmark = pytest.mark.sqlite_only


def test_a_day_at_the_console_by_keyboard(transactional_db, live_server, staff, page):
    trouble(1)
    customer = Customer.objects.get()
    customer.users.add(make_user())
    share(customer)
    name = settings.SESSION_COOKIE_NAME
    cookie = {"name": name, "value": staff.cookies[name].value, "url": live_server.url}
    page.context.add_cookies([cookie])

    def press(role, name, *, check=True):
        with page.expect_navigation():
            page.get_by_role(role, name=name).first.press("Enter")
        if check:
            assert_accessible(page)

    def type_in(label, text):
        page.get_by_label(label).first.press_sequentially(text)

    page.goto(f"{live_server.url}/admin/")
    assert_accessible(page)
    press("link", "Silent meters")
    type_in("Find a customer", "well1")
    press("button", "Find")
    press("link", "c1")
    press("link", "Exchange meter")
    type_in("New meter's ID", "M2")
    type_in("Day of the exchange", "01012026")
    press("button", "Review")
    press("button", "Confirm", check=False)
    assert page.get_by_text("Meter M2").is_visible()

    press("link", "Move in", check=False)
    type_in("Address, point or meter", "quiet")
    press("button", "Search")
    press("link", "quiet1", check=False)
    press("button", "Review")
    type_in("Move-in day", "01012026")
    press("button", "Review", check=False)
    press("button", "Confirm", check=False)
    press("link", "Move out of quiet1", check=False)
    type_in("Move-out day", "02022026")
    press("button", "Review", check=False)
    press("button", "Confirm", check=False)
    tenancy = Tenancy.objects.get(point__mrid="quiet1")
    assert (tenancy.start.month, tenancy.end.month) == (1, 2)

    press("link", "Revoke")
    press("button", "Revoke", check=False)
    assert customer.authorisations.get().revoked_at
