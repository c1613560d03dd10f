"""The real command, and a real browser."""

import re
import signal
from urllib.parse import urlsplit

import httpx
import psutil
import pypdf
import pytest
from playwright.sync_api import expect

import ratefiling
from tests.processes.harness import command

pytestmark = pytest.mark.slow
LINK = "development.bodily_injury.paid.{}"
REASON = 'It is <img src="x"> & so.'


def settle(page):
    expect(page.locator("body[aria-busy=false]:not(.working)")).to_be_attached()


def go(page, *names):
    for name in names:
        page.locator("#pages").get_by_role("link", name=name).first.click()
        settle(page)


def cell(page, name):
    return page.locator(f'[data-select="{name}"]').first


def type_in(page, name, text):
    cell(page, name).click()
    page.keyboard.type(text)
    page.keyboard.press("Enter")
    settle(page)


def test_from_picks_to_the_same_figure_in_a_run_and_its_pdf(page, project):
    spec = project / "filings" / "2027" / "IA-auto.toml"
    spec.write_text("# A note to keep.\n" + spec.read_text())
    asked, faults = [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
    arguments = "--project", project, "--filing", "IA-auto", "--year", 2027, "--port", 0
    server = command("review", *arguments)
    server.await_text("out", "Ctrl-C")
    address, origin = re.search(r"((http://127\.0\.0\.1:\d+)/\S+)", server.text("out")).groups()

    for path in ("/", "/exchange", "/dashboard/", "/a-guess/exchange"):
        assert httpx.post(origin + path, json={}, trust_env=False).status_code == 403
    elsewhere = {"headers": {"Origin": "http://127.0.0.1:1"}, "trust_env": False}
    assert httpx.post(f"{address}exchange", json={}, **elsewhere).status_code == 403
    assert "lacks the secret" in page.goto(origin).text()

    page.goto(f"{address}?page=development&section=development.bodily_injury.paid")
    indicated, picks = page.locator("#indicated"), page.locator("#picks li")
    expect(indicated).to_have_text("+7.1%")
    average = page.locator("tr", has_text="By volume, latest 2").locator("td.takes").first
    average.click()
    expect(cell(page, LINK.format("12-24"))).to_have_text(average.inner_text())
    page.locator("td.ratio.averaged").last.click()
    expect(page.locator("td.left-out")).to_have_count(1)

    # By the keyboard: a figure that is refused beside its cell, mended, undone and done again.
    settle(page)
    cell(page, LINK.format("12-24")).click()
    for key in ("ArrowRight", "x", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("alert")).to_contain_text("'x' is not a number")
    box, refused = page.get_by_role("alert").bounding_box(), cell(page, LINK.format("24-36"))
    assert abs(box["y"] - refused.bounding_box()["y"]) < 60
    page.keyboard.type("1.9\n")
    expect(refused).to_have_text("1.900")
    page.keyboard.press("Control+z")
    expect(refused).not_to_have_text("1.900")
    page.keyboard.press("Control+y")
    expect(refused).to_have_text("1.900")

    go(page, "Ultimates")
    page.locator("tr", has_text="Reported Cape Cod").locator("td.takes").first.click()
    go(page, "Trend")
    page.locator("circle.fitted").nth(5).click()
    settle(page)
    page.select_option("#start", "2022Q1")
    settle(page)
    type_in(page, "loss_trend.bodily_injury.frequency", "30%")
    expect(page.locator(".chart text.selected")).to_have_text("Selected +30.0%")
    for name, selection, text in [
        ("Provisions", "profit.provision", "5"),
        ("Credibility", "credibility.collision.factor", "0.8"),
        ("Relativities", "class_plan.age.under 25", "1.5"),
        ("The proposal", "change", "6%"),
    ]:
        go(page, name)
        type_in(page, selection, text)
    go(page, "Questions")
    page.get_by_role("button", name="Explain").first.click()
    expect(picks).to_have_count(12)
    expect(picks.locator("input").first).to_be_focused()
    page.keyboard.type(REASON)
    settle(page)
    figure = indicated.inner_text()

    page.reload()
    expect(picks.locator("input").first).to_have_value(REASON)
    expect(indicated).to_have_text(figure)
    page.get_by_role("button", name="Use for 11 more").click()
    settle(page)

    theirs = '\n[select.change]\nvalue = 0.045\nreason = "Agreed elsewhere."\n'
    spec.write_text(spec.read_text() + theirs)
    page.get_by_role("button", name="Keep the file's").click()
    expect(page.locator("#proposed")).to_have_text("+4.5%")
    page.keyboard.press("Control+s")
    expect(page.locator(".difference .added", has_text="value = 1.9")).to_be_visible()
    page.get_by_role("button", name="Save and run").click()
    expect(page.locator("#made")).to_contain_text(f"It indicates {figure}, and proposes +4.5%")
    expect(picks).to_have_count(0)
    assert spec.read_text().startswith("# A note to keep.\n") and theirs in spec.read_text()

    fresh = ratefiling.run("IA-auto", project=project, year=2027, what_if={"page_mark": "Again"})
    pages = pypdf.PdfReader(fresh.files["pdf"]).pages
    assert fresh.shown == (figure, "+4.5%")
    assert f"indicated change is {figure}" in " ".join(pages[2].extract_text().split())

    page.goto(address + page.locator("#made a").get_attribute("href"))
    expect(page.locator(".cards strong").first).to_have_text(figure)
    assert not faults
    assert {urlsplit(url.removeprefix("blob:")).hostname for url in asked} == {"127.0.0.1"}
    listening = [c for c in server.process.net_connections() if c.status == psutil.CONN_LISTEN]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]
    server.process.send_signal(signal.SIGINT)
    stopped = server.finish()
    assert (stopped.status, stopped.err) == (0, "")


def test_the_screen_keeps_up_with_what_was_and_was_not_taken(page, project):
    arguments = "--project", project, "--filing", "IA-homeowners", "--year", 2027, "--port", 0
    server = command("review", *arguments)
    server.await_text("out", "Ctrl-C")
    address = re.search(r"http://127\S+", server.text("out"))[0]
    first, second = "development.reported.12-24", "development.reported.24-36"

    # The refusal of one figure comes while the next is being typed.
    page.goto(f"{address}?page=development")
    settle(page)
    page.route("**/exchange", lambda route: None)
    cell(page, first).click()
    for key in ("x", "Tab", "2"):
        page.keyboard.press(key)
    page.unroute("**/exchange")  # which lets the held request go
    expect(page.get_by_role("alert")).to_contain_text("'x' is not a number")
    page.keyboard.press("Tab")
    expect(cell(page, second)).to_have_text("2.000")
    expect(page.get_by_role("alert")).to_be_visible()

    cell(page, second).click()
    expect(page.locator("#bar-about")).to_contain_text("Not yet saved")
    page.get_by_role("button", name="Discard all").click()
    expect(page.locator("#bar-about")).not_to_contain_text("Not yet saved")

    go(page, "Trend")
    start = page.locator("#start").input_value()
    page.select_option("#start", page.locator("#end").input_value())
    expect(page.get_by_role("alert")).to_contain_text("A window needs")
    expect(page.locator("#start")).to_have_value(start)

    page.goto(f"{address}?page=review&part={first}")
    page.select_option("#subject", "The run as a whole")
    ratefiling.comment("IA-homeowners", None, "Meanwhile.", reviewer="B", project=project)
    expect(page.locator("#page")).to_contain_text("Meanwhile.")
    expect(page.locator("#subject")).to_have_value("The run as a whole")

    # A loss cost filing shows an older row in place of the ratio that is left out.
    page.goto(f"{address}?filing=IA&page=development")
    page.locator("td.ratio.averaged").last.click()
    expect(page.locator("td.ratio.left-out").last).to_be_focused()
    server.process.send_signal(signal.SIGINT)
    server.finish()
