import pytest
from django.contrib import admin
from django.contrib.auth.models import Group, Permission
from django.core.management.sql import emit_post_migrate_signal
from django.db import transaction
from django.test import RequestFactory
from django.urls import URLResolver, get_resolver, reverse
from lxml import html

from portal.roles import definitions
from portal.roles.groups import ensure_roles
from tests.audit.entries import act, admin_url, entries
from tests.factories import make_user
from tests.roles.table import ACTIONS, MODELS, PAGES, ROLES, STOCK
from tests.roles.world import add_one_of_everything, listed_rows, staff_member

pytestmark = pytest.mark.django_db
REGISTERED = {f"{m._meta.app_label}_{m._meta.model_name}": m for m in admin.site._registry}
LISTS_ONLY = ("console_",)  # Their rows link to other models' pages.


def request_by(user):
    request = RequestFactory().get("/admin/")
    request.user = user
    return request


def route_names(resolver):
    for pattern in resolver.url_patterns:
        if isinstance(pattern, URLResolver):
            yield from route_names(pattern)
        elif pattern.name:
            yield pattern.name


def test_the_table_has_every_model_and_route():
    assert set(MODELS) == set(REGISTERED)
    pages = ("changelist", "add", "change", "delete", "history")
    known = {f"admin:{model}_{page}" for model in MODELS for page in pages}
    known |= {f"admin:{name}" for name in STOCK} | set(PAGES)
    spaces = get_resolver().namespace_dict
    routes = {
        f"{app}:{name}" for app in ("admin", "console") for name in route_names(spaces[app][1])
    }
    assert routes - known == set()


def test_every_model_is_in_a_role_or_marked_for_superusers():
    requests = [request_by(staff_member(role)) for role in definitions.ROLES]
    unassigned = {
        model._meta.label_lower
        for model, model_admin in admin.site._registry.items()
        if not any(map(model_admin.has_view_permission, requests))
    }
    assert unassigned == definitions.SUPERUSER_ONLY


def test_every_action_names_a_permission():
    for model, model_admin in admin.site._registry.items():
        for function, name, _ in model_admin._get_base_actions():
            assert getattr(function, "allowed_permissions", None), (model, name)


def test_migrating_makes_the_roles_and_keeps_what_was_added(django_assert_max_num_queries):
    for role, wanted in definitions.ROLES.items():
        assert staff_member(role).get_all_permissions() == wanted
    support, extra = Group.objects.get(name="Support"), Permission.objects.get(codename="view_job")
    support.permissions.set([extra])
    Group.objects.filter(name="Auditor").delete()
    emit_post_migrate_signal(0, False, "default")
    assert support.permissions.count() == len(definitions.ROLES["Support"]) + 1
    assert Group.objects.get(name="Auditor").permissions.exists()
    with django_assert_max_num_queries(4):
        ensure_roles()


def let_in(client, method, url):
    with transaction.atomic():
        reply = getattr(client, method)(url, **({"data": {"_": 1}} if method == "post" else {}))
        transaction.set_rollback(True)
    assert reply.status_code in (200, 302, 403, 405), (method, url, reply.status_code)
    assert "login" not in reply.get("Location", "").partition("?")[0], url
    return None if reply.status_code == 405 else reply.status_code != 403


def expectations(world):
    root = make_user("root@example.com", is_staff=True, is_superuser=True)
    for name, (view, add, change, delete) in MODELS.items():
        row = listed_rows(REGISTERED[name], root).first()
        assert row, f"the world has no {name}"
        yield admin_url(row, "changelist"), view, view
        yield admin_url(row, "add"), add, add
        yield admin_url(row, "delete"), delete, delete
        view = "" if name.startswith(LISTS_ONLY) else view
        yield admin_url(row), view, change
        yield admin_url(row, "history"), view, view
    for name, (who, row, query) in PAGES.items():
        url = reverse(name, args=[getattr(world, row).pk] if row else [])
        yield f"{url}?{query.format(**vars(world))}", who, who


@pytest.mark.sqlite_only
def test_every_role_at_every_route(client, monkeypatch):
    """Pages are not drawn, which would be most of the time that this takes."""
    expected, wrong = list(expectations(add_one_of_everything(1))), []
    monkeypatch.setattr("django.template.backends.django.Template.render", lambda *_, **__: "")
    for letter, role in ROLES.items():
        client.force_login(staff_member(role))
        for url, *allowed in expected:
            for method, who in zip(("get", "post"), allowed, strict=True):
                if let_in(client, method, url) not in (letter in who, None):
                    wrong.append((role, method, url))
    assert wrong == []


def test_each_role_has_only_its_own_actions():
    for letter, role in ROLES.items():
        request = request_by(staff_member(role))
        offered = {
            (name, action)
            for name, model in REGISTERED.items()
            for action in admin.site.get_model_admin(model).get_actions(request)
        }
        assert offered == {
            (name, action)
            for name, actions in ACTIONS.items()
            for action, who in actions.items()
            if letter in who
        }, role


def test_each_roles_forms_can_be_filled_in_and_saved(client):
    add_one_of_everything(1)
    searched = 0
    for letter, role in ROLES.items():
        client.force_login(user := staff_member(role))
        for name in (name for name, rights in MODELS.items() if letter in rights[2]):
            url = admin_url(listed_rows(REGISTERED[name], user).first())
            page = html.fromstring(client.get(url).text)
            for box in page.xpath("//select[@data-ajax--url]"):
                keys = ("app_label", "model_name", "field_name")
                query = {key: box.get(f"data-{key.replace('_', '-')}") for key in keys}
                found = client.get(box.get("data-ajax--url"), query)
                assert found.status_code == 200, (role, query)
                searched += 1
            for form in page.xpath("//form[.//*[@name='_save']]"):
                values = {}
                for key, value in form.form_values():
                    values.setdefault(key, []).append(value)
                saved = client.post(url, values)
                assert saved.status_code == 302, (role, name, saved.context["errors"])
    assert searched


def test_what_lies_beside_a_roles_part_stays_out_of_reach(client):
    world = add_one_of_everything(1)
    statement = f"{reverse('market:statement-day', args=[world.statement.day])}?party=many-1"
    customers = {"app_label": "market", "model_name": "party", "field_name": "customer"}
    for letter, role in ROLES.items():
        client.force_login(staff_member(role))
        assert (client.get(statement).status_code == 200) == (letter in "OA")
        found = client.get(reverse("admin:autocomplete"), customers)
        assert (found.status_code == 200) == (letter in "SMA")
        assert ("a-private-trade" in client.get(admin_url(world.notification)).text) == (
            letter == "A"
        )
        assert "signing-secret" not in client.get(admin_url(world.agent.receiver)).text


def test_support_approves_a_third_party_and_cannot_take_its_secret(client):
    agent = add_one_of_everything(1).agent
    type(agent).objects.update(approved=False)
    secret = agent.client_secret
    client.force_login(staff_member("Support"))
    for action in ("approve", "suspend", "rotate_secrets"):
        act(client, action, agent)
    agent.refresh_from_db()
    assert (agent.approved, agent.suspended, agent.client_secret) == (True, True, secret)
    done = [one.action for one in entries("") if one.actor_kind == "staff"]
    assert done == ["third_party.approved", "third_party.suspended"]


def test_support_cannot_put_its_own_login_on_a_customer(client):
    world, support = add_one_of_everything(1), staff_member("Support")
    client.force_login(support)
    form = {"mrid": "many-1", "name": "Changed", "users": [world.user.pk, support.pk]}
    form |= {"agreements-TOTAL_FORMS": 0, "agreements-INITIAL_FORMS": 0}
    client.post(admin_url(world.customer), form)
    assert not support.customers.exists()


def test_the_market_operator_takes_a_meter_out_and_cannot_put_one_in(client):
    world = add_one_of_everything(1)
    client.force_login(staff_member("Market operator"))
    form = {"name": "x", "status": "active", "measurement_points-TOTAL_FORMS": 1}
    leaving = {"INITIAL_FORMS": 1, "0-id": world.party.measurement_points.get().pk, "0-DELETE": 1}
    for row in (leaving, {"INITIAL_FORMS": 0, "0-tenancy": world.tenancy.pk}):
        inline = {f"measurement_points-{key}": value for key, value in row.items()}
        assert client.post(admin_url(world.party), form | inline).status_code == 302
        assert not world.party.measurement_points.exists()
    assert len(entries("party.point_removed")) == 1
