from django.dispatch import Signal

# Sent with `transactions`, a list of saved rows of one market, inside the database transaction
# that makes them and with their instruments locked.
traded = Signal()
