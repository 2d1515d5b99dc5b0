"""What the process needs from the operating system: timers, child processes and the log."""
