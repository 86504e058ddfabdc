from usage.sharing.admin import records, third_parties

__all__ = ["records", "third_parties"]
