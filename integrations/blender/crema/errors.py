"""The error of a bake."""


class BakeError(Exception):
    """A bake cannot go on. The message is for the user, and says what to do."""
