"""The real command, and a real browser."""

import re
import shutil
import signal
import socket
from urllib.parse import urlsplit

import httpx
import psutil
from playwright.sync_api import expect

import ratefiling
from ratefiling.dashboard.shell import PAGES
from tests import toy
from tests.processes.harness import command
from tests.ratefiling.dashboard.browsing import BRIEF


def serve(folder):
    server = command("dashboard", "--project", folder, "--port", 0)
    server.await_text("out", "Ctrl-C")
    return server, re.search(r"http://127\.0\.0\.1:\d+", server.text("out"))[0]


def test_a_visit_to_every_page_while_a_run_arrives(page, demo, tmp_path):
    folder = shutil.copytree(demo, tmp_path / "project")
    [run] = ratefiling.list_runs("IA-assigned-risk", project=folder)
    asked, faults = [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("websocket", lambda opened: asked.append(opened.url))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))

    server, address = serve(folder)
    page.goto(f"{address}/?run={run.run_id}")
    expect(page.locator(".cards strong").first).to_have_text(f"{run.indicated_change:+.1%}")
    with page.expect_download() as download:
        page.get_by_role("button", name="Filing (PDF)").click()
    kept = folder / "store" / "runs" / run.run_id / "filing.pdf"
    assert download.value.path().read_bytes() == kept.read_bytes()

    for name in [*list(PAGES)[2:], "season"]:
        page.locator(".pages").get_by_text(PAGES[name].title).click()
        expect(page.locator("h1")).to_have_text(PAGES[name].title)
        expect(page.locator("[data-test-script-state=notRunning]")).to_be_attached()
        expect(page.get_by_test_id("stException")).to_have_count(0)
        if PAGES[name].subject:
            expect(page.locator(".vega-embed .marks").first).to_be_visible()

    page.goto(f"{address}/?year=2027")
    expect(page.get_by_role("link", name="IA-multiplier")).to_be_visible()
    spec = folder / "filings" / "2027" / "IA-multiplier.toml"
    shutil.copyfile(spec, spec.with_stem("IA-arrival"))
    ratefiling.run("IA-arrival", project=folder, year=2027)
    expect(page.get_by_role("link", name="IA-arrival")).to_be_visible()

    assert not faults
    assert {urlsplit(url.removeprefix("blob:")).hostname for url in asked} == {"127.0.0.1"}
    listening = [c for c in server.process.net_connections() if c.status == psutil.CONN_LISTEN]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]
    another_page = {"Origin": "http://127.0.0.1:1"}
    assert httpx.get(address, headers=another_page, trust_env=False).status_code == 403
    server.process.send_signal(signal.SIGINT)
    stopped = server.finish()  # which also finds any child left, or socket to another host
    assert (stopped.status, stopped.err) == (0, "")


def test_open_pages_stay_and_follow_a_change_of_status(page, tmp_path):
    book = toy.Toy(tmp_path).load(accident_year_call=toy.call("accident_year"))
    book.run(BRIEF)
    ratefiling.run("IA", project=tmp_path, what_if={"experience.years": 3})
    server, address = serve(tmp_path)
    filing = page.context.new_page()
    views = [(page, f"{address}/", "The season"), (filing, f"{address}/?run=IA", "The filing")]
    for tab, url, _ in views:
        tab.goto(url)

    def expect_status(status):
        for tab, url, title in views:
            expect(tab.locator(f".badge.{status}")).to_be_visible()
            expect(tab.locator("[data-test-script-state=notRunning]")).to_be_attached()
            assert (tab.locator("h1").inner_text(), tab.url) == (title, url)

    expect_status("draft")
    ratefiling.file_run("IA", project=tmp_path)
    expect_status("filed")
    ratefiling.file_run("IA", project=tmp_path, approved=-0.02)
    expect_status("approved")
    expect(filing.locator(".cards")).to_contain_text("Approved change-2.0%")

    page.get_by_role("combobox", name="Run").click()  # a choice of the user's own is still taken
    page.get_by_role("option", name="what-if").click()
    expect(page.locator(".byline .badge.what-if")).to_be_visible()
    server.process.send_signal(signal.SIGINT)
    assert server.finish().err == ""


def test_a_taken_port_and_a_missing_project_are_explained(cli, tmp_path):
    assert "is not a project" in cli("dashboard", "--project", tmp_path).err
    (tmp_path / "ratefiling.toml").touch()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("dashboard", "--project", tmp_path, "--port", port)
    assert outcome.status == 2
    assert f"Port {port} is in use. Choose another with --port." in outcome.err
