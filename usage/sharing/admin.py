from django.contrib import admin
from oauth2_provider import admin as toolkit

# The toolkit's own pages would let staff make tokens with no customer's consent.
admin.site.unregister(
    [
        toolkit.application_model,
        toolkit.grant_model,
        toolkit.access_token_model,
        toolkit.refresh_token_model,
        toolkit.id_token_model,
    ]
)
