"""`python -m ouch_protocol.generate`, run at the top of a checkout."""

import sys
from pathlib import Path

from ouch_protocol.generate import HOT, generated_files

if not Path(HOT).is_dir():
    sys.exit(f"There is no {HOT} here. Run this at the top of a checkout.")
for name, text in generated_files().items():
    Path(name).write_text(text, encoding="utf-8")
    print(name)
