from django.dispatch import Signal

# A customer took points out of a consent. Sent in the transaction that does it, with
# `authorisation`, `tenancy_ids` and `now`.
points_removed = Signal()
