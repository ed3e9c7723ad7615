"""Errors that the user can act on. The command line prints them and exits with status 2."""


class DecennaleError(Exception):
    """Base of every error that says where, what, and how to mend it."""


class InputError(DecennaleError):
    """A file, an option or an assumption cannot be used as it stands."""


class StoreError(DecennaleError):
    """The store cannot be opened or written."""


class OutputError(DecennaleError):
    """A result file cannot be written."""


class EstimationError(DecennaleError):
    """The data supports no honest estimate."""


class ClusterError(DecennaleError):
    """The Dask cluster cannot be reached, or cannot finish the work."""
