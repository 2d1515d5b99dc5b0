"""The configuration: its keys (`schema`), reading it as people save it (`file`), and putting it in force."""
