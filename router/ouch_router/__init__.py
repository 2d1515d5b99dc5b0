"""The order router of Rule 4758: options as data, child-order planning and parent-order state."""
