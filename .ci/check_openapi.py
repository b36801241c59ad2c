"""Run Schemathesis against a server that learns, on 127.0.0.1. It takes a few minutes.

pip install schemathesis
python .ci/check_openapi.py [SCHEMATHESIS [ITS OPTIONS]]
"""

import re
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

MODEL = Path(__file__).resolve().parents[1] / "tests" / "saved" / "v5" / "linked"
# No schema can say that a string must be a CAS, or that offsets must lie in their text.
CHECKS = ["--checks", "all", "--exclude-checks", "positive_data_acceptance"]


def main(schemathesis="schemathesis", *options):
    with tempfile.TemporaryDirectory() as folder:
        serve = [sys.executable, "-m", "spacy_treener", "serve", MODEL, "--port", "0"]
        serve += ["--learn", Path(folder) / "learned"]
        with subprocess.Popen(serve, stderr=subprocess.PIPE, text=True) as server:
            try:
                found = (re.search(r"http://[0-9.:]+", line) for line in server.stderr)
                url = next(filter(None, found))[0]
                threading.Thread(target=server.stderr.read).start()
                run = [schemathesis, "run", f"{url}/openapi.json", "--seed", "0", *CHECKS]
                return subprocess.run([*run, *options], cwd=folder).returncode
            finally:
                server.terminate()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
