"""The one way out for a user's mistake."""


class ToolError(Exception):
    """Names the cause and the cure. `ouch-tools` prints it as one line, with no traceback."""
