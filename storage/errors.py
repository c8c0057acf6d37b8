"""What storage raises. No message holds a password."""


class StorageError(Exception):
    """The database cannot do what was asked. A later attempt may succeed."""

    exit_code = 1


class UnusableDatabaseError(StorageError):
    """The address or the schema is wrong, and trying again will not help."""

    exit_code = 2


class NoSchemaError(StorageError):
    """Regimon has not written to this database yet."""


class LockedError(StorageError):
    """Another process is the database's writer."""
