"""The configuration: its keys (`schema`), reading it (`file`) and validating it (`checks`)."""
