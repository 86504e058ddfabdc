from usage.intake.admin import senders, submissions

__all__ = ["senders", "submissions"]
