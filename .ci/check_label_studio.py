"""Follow docs/serve.md in the real Label Studio, with a browser. It takes a few minutes.

    python -m venv studio && studio/bin/pip install label-studio playwright
    studio/bin/python .ci/check_label_studio.py TREENER CHROMIUM FOLDER

TREENER is the `treener` command of an environment with the serve extra, CHROMIUM the browser's
program, and FOLDER a scratch folder, which gets the screenshots. All of it stays on 127.0.0.1.
"""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

DEMO = Path(__file__).resolve().parents[1] / "assets" / "demo" / "train.xml"
USER, PASSWORD, SECRET = "reader@example.com", "only-for-this-check", "secret-for-this-check"
#: The first two let Label Studio call a backend on its own machine. The rest keep it offline.
STUDIO = {
    "ML_BLOCK_LOCAL_IP": "false",
    "SSRF_PROTECTION_ENABLED": "false",
    "COLLECT_ANALYTICS": "false",
    "LATEST_VERSION_CHECK": "false",
    "SENTRY_DSN": "",
    "FRONTEND_SENTRY_DSN": "",
}
TEXTS = [
    "😀😀 Hier,\r\nM. Nicolas Sarkozy a parlé du zorglub à Neuilly.",
    "Le zorglub plaît à M. Jean Martin, qui habite à Neuilly.",
    "Rien ne vaut le zorglub.",
]
#: Where the mouse must be dragged to select the given words.
EDGES = """(words) => {
  const walker = document.createTreeWalker(document.querySelector(".lsf-htx-richtext"), 4);
  while (walker.nextNode()) {
    const at = walker.currentNode.data.indexOf(words), range = document.createRange();
    if (at < 0) continue;
    range.setStart(walker.currentNode, at);
    range.setEnd(walker.currentNode, at + words.length);
    const box = range.getBoundingClientRect();
    return [box.left, box.right, box.top + box.height / 2];
  }
}"""


def until(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(ConnectionError):
            if found := condition():
                return found
        time.sleep(0.5)
    raise TimeoutError


@contextmanager
def started(command, log, **variables):
    """Run a server on a free port, and give its address."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with open(log, "w") as file:
        arguments, environment = [*command, "--port", str(port)], os.environ | variables
        server = subprocess.Popen(arguments, stdout=file, stderr=file, env=environment)
    try:
        until(lambda: server.poll() is not None or socket.create_connection(("127.0.0.1", port)))
        assert server.poll() is None, f"See {log}."
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait()


def regions(page):
    """The words and the label of each span that the page highlights."""
    page.locator(".htx-highlight").first.wait_for()
    page.wait_for_timeout(1000)
    script = "all => all.map(own => [own.textContent, own.dataset.label.split(':')[1]])"
    return {tuple(own) for own in page.locator(".htx-highlight").evaluate_all(script)}


def review(page, studio, backend):
    def api(method, path, **data):
        answer = page.request.fetch(f"{studio}/api/{path}", method=method, data=data or None)
        assert answer.ok, answer.text()
        return answer.json() if answer.text() else None

    def state():
        return next(iter(page.request.get(f"{backend}/health").json()["projects"].values()), {})

    def stored():
        files = sorted(Path("learned").glob("*/*.jsonl"))
        records = [json.loads(path.read_bytes()) for path in files]
        spans = ((own["text"], span) for own in records for span in own["spans"])
        return {(text[span["start"] : span["end"]], span["label"]) for text, span in spans}

    page.goto(f"{studio}/user/login")
    page.fill("#email", USER)
    page.fill("#password", PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_url(lambda url: "login" not in url)
    config = page.request.get(f"{backend}/label-studio/config").text()
    config = config.replace("</Labels>", '<Label value="thing"/></Labels>')
    project = api("POST", "projects", title="Check", label_config=config)["id"]
    tasks = [api("POST", "tasks", project=project, data={"text": text})["id"] for text in TEXTS]

    page.goto(f"{studio}/projects/{project}/settings/ml")
    page.get_by_text("Connect Model").click()
    page.fill("input[name=title]", "treener")
    page.fill("input[name=url]", f"{backend}/label-studio")
    page.get_by_text("Validate and Save").click()
    expect(page.get_by_text("Connected", exact=True)).to_be_visible(timeout=60_000)

    page.goto(f"{studio}/projects/{project}/data")
    page.get_by_text("Label All Tasks").click()
    first = regions(page)
    page.screenshot(path="1-suggested.png")
    print("Suggested:", sorted(first))
    assert {("M. Nicolas Sarkozy", "pers.ind"), ("Sarkozy", "name.last")} <= first
    assert ("zorglub", "thing") not in first and ("Neuilly", "loc.adm.town") in first

    page.locator(".htx-highlight", has_text="Neuilly").last.click()
    page.keyboard.press("Backspace")
    page.locator(".lsf-label", has_text="thing").click()
    left, right, height = page.evaluate(EDGES, "zorglub")
    page.mouse.move(left + 1, height)
    page.mouse.down()
    page.mouse.move(right - 1, height, steps=5)
    page.mouse.up()
    corrected = regions(page)
    page.screenshot(path="2-corrected.png")
    page.get_by_role("button", name="Submit").first.click()
    assert until(stored, 60) == corrected and ("zorglub", "thing") in corrected, corrected

    page.locator(".lsf-htx-richtext", has_text="Jean Martin").wait_for()
    second = regions(page)
    page.screenshot(path="3-improved.png")
    print("Then suggested:", sorted(second))
    assert ("zorglub", "thing") in second and ("Neuilly", "loc.adm.town") not in second
    assert ("Martin", "name.last") in second

    api("POST", f"ml/{api('GET', f'ml?project={project}')[0]['id']}/train", use_ground_truth=False)
    print("Trained:", until(lambda: (own := state())["trained_on"] and own))
    api("DELETE", f"annotations/{api('GET', f'tasks/{tasks[0]}/annotations')[0]['id']}")
    until(lambda: not (stored() or state()["trained_on"]), 60)


def main(treener, chromium, folder):
    Path(folder).mkdir(exist_ok=True)
    os.chdir(folder)
    shutil.rmtree("learned", ignore_errors=True)
    if not Path("model").exists():
        subprocess.run([treener, "train", DEMO, "--output", "model"], check=True)
    studio = [Path(sys.executable).with_name("label-studio"), "start", "--no-browser"]
    studio += ["--internal-host", "127.0.0.1", "--data-dir", Path("studio").resolve()]
    studio += ["--username", USER, "--password", PASSWORD]
    serve = [treener, "serve", "model", "--learn", "learned", "--secret", SECRET]
    with ExitStack() as stack:
        studio = stack.enter_context(started(studio, "studio.log", **STUDIO))
        backend = stack.enter_context(started(serve, "treener.log"))
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = stack.enter_context(sync_playwright()).chromium
        page = browser.launch(executable_path=chromium, args=[offline]).new_page()
        page.route("**/heidi-tips*", lambda route: route.abort())  # Its server would fetch them.
        page.set_default_timeout(120_000)
        try:
            review(page, studio, f"{backend}/{SECRET}")
            page.goto(f"{backend}/{SECRET}/docs")
            page.get_by_text("/inception/train").wait_for()
        finally:
            page.screenshot(path="last.png")
    log = Path("treener.log").read_text(encoding="utf-8")
    assert SECRET not in log and "zorglub" not in log
    print("Label Studio works with treener serve.")


if __name__ == "__main__":
    main(*sys.argv[1:])
