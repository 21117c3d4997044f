"""Stands in for REDUCE: replays what the real program printed, or misbehaves on request.

The file named by REPLY holds the key of the next reply.
"""

import json
import os
import re
import sys
import time
from pathlib import Path

replies = json.loads((Path(__file__).parent / "data" / "reduce_exchanges.json").read_text())
replies["colours"] = "\x1b[0;34m2: \x1b[0m" + replies["answer"].replace("4", "\x1b[31m4\x1b[0m")
replies["prompt"] = "@@begin@@$\r\n\r\nDeclare f operator ? (Y or N) "
replies["nonsense"] = "@@begin@@$\r\n\r\nfinish &\r\n@@end@@"
replies["stranger"] = "@@begin@@$\r\n\r\nv99 > 0$\r\n@@end@@"

for line in sys.stdin:
    script = Path(re.search('"(.*)"', line)[1]).read_text()
    key = "start" if "load_package" in script else Path(os.environ["REPLY"]).read_text()
    if key == "crash":
        print(replies["answer"][:25], flush=True)
        sys.exit(1)
    if key == "silence":
        time.sleep(600)
    print(script + replies["answer"] if key == "echo" else replies[key], flush=True)
