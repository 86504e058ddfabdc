import pytest


@pytest.mark.parametrize(
    ("address", "advice"),
    [
        ("/admin/usage/customer/", "Add the first"),
        ("/admin/usage/customer/?q=nobody", "show them all"),
        ("/admin/usage/flag/", "See what needs attention"),
    ],
)
def test_an_empty_list_says_what_to_do_next(admin_client, address, advice):
    assert advice in admin_client.get(address).text
