"""A real JupyterLab, driven through the browser."""

import os
import secrets
import socket
import subprocess
import time
from contextlib import contextmanager

from playwright.sync_api import expect

OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--expose-app-in-browser",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


def plain_environment():
    """Without what pytest and the Makefile add, which would let the checkout in."""
    added = ("PYTHON", "QLMS_", "VIRTUAL_ENV")
    return {name: value for name, value in os.environ.items() if not name.startswith(added)}


@contextmanager
def lab_page(browser, python, notebook, settings):
    private = ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR")
    environment = plain_environment() | dict.fromkeys(private, str(settings))
    environment["JUPYTER_TOKEN"] = token = secrets.token_hex()
    # Two servers that start together would both take the usual port.
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [python, "-m", "jupyterlab", *OPTIONS, f"--port={port}", "--port-retries=0"]
    server = subprocess.Popen(command, cwd=notebook.parent, env=environment)
    page = browser.new_page(viewport={"width": 1300, "height": 2400})
    try:
        for _ in range(900):
            with socket.socket() as probe:
                if server.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        page.set_default_timeout(90_000)
        page.goto(f"http://127.0.0.1:{port}/lab/tree/{notebook.name}?token={token}")
        yield page
    finally:
        page.close()
        server.terminate()
        server.wait(30)


def wait_for_the_kernel(page, name):
    page.wait_for_function(
        """name => {
          const context = window.jupyterapp?.shell.currentWidget?.sessionContext;
          return context?.path == name && context.session?.kernel?.status == 'idle';
        }""",
        arg=name,
    )


def check_that_chapter_1_is_live(page):
    wait_for_the_kernel(page, "jackson_derivative.ipynb")
    page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    page.evaluate("jupyterapp.shell.currentWidget.content.scrollToItem(0)")
    image, handle = page.locator("img.widget-image").first, page.locator(".noUi-handle").first
    before = image.get_attribute("src")
    handle.drag_to(page.locator(".widget-slider .widget-label").first)
    expect(page.locator(".widget-readout").first).to_have_text("0.25")
    expect(image).not_to_have_attribute("src", before, timeout=30_000)
    expect(page.locator(".jp-RenderedMarkdown mjx-container").first).to_be_visible()
    assert (
        page.locator("mjx-merror, [data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    )
