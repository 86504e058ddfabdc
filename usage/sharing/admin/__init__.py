from usage.sharing.admin import records, third_parties
from usage.sharing.notifications import admin as notifications

__all__ = ["notifications", "records", "third_parties"]
