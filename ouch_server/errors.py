"""The two ways in which the server says no. Each message names the cause and the cure."""


class StartError(Exception):
    """The server cannot start."""


class Refused(Exception):
    """A command cannot be carried out, and has changed nothing."""


class Unknown(Refused):
    """A command names something that is not there."""
