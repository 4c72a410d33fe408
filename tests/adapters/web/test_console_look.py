"""Contrast and clipping, as Chromium computes them. Pages come from the application with no server between."""

import re
from functools import cache
from pathlib import Path

import pytest

from tests.adapters.web.chromium import browser  # noqa: F401
from tests.adapters.web.support import DAY, HOME, crawl

LOOK = Path(__file__).with_name("look.js").read_text()
PHONE, DESK = {"width": 390, "height": 700}, {"width": 1280, "height": 700}


@pytest.fixture
def tab(browser, world, serve):  # noqa: F811
    client = serve(world.tokens["operator"], db=world.db)
    client.get = cache(client.get)  # the crawl and the browser ask for the same pages
    page = browser.new_page(base_url=HOME)

    def answer(route):
        found = client.get(route.request.url.removeprefix(HOME), follow_redirects=True)
        route.fulfill(
            status=found.status_code, body=found.content, content_type=found.headers["content-type"]
        )

    page.route("**/*", answer)
    page.client = client
    yield page
    page.close()


def one_of_each_page(client):
    """The first address that links lead to for each route."""
    routes = [route for route in client.app.routes if "GET" in route.methods]

    def route_of(address):
        return next(route.name for route in routes if route.path_regex.match(re.split("[?#]", address)[0]))

    found = crawl(client, "/", kind_of=lambda address: "format=" in address or route_of(address))
    return [address for address, page in found if page.headers["content-type"].startswith("text/html")]


def test_every_page_has_the_contrast_of_wcag_aa_in_light_and_dark_and_fits_a_phone(tab):
    widest = f"{DAY}/explain?charge=regulation_revenue_adjustment&hour=10:00&asset=ALDER_1"
    addresses, faults = [*one_of_each_page(tab.client), widest, "/months/miso/2024-07", "/nothing"], []
    assert len(addresses) > 20
    for address in addresses:
        tab.goto(address)
        for scheme, size in (("light", PHONE), ("dark", DESK)):
            tab.emulate_media(color_scheme=scheme)
            tab.set_viewport_size(size)
            faults += [f"{address}, {scheme}: {fault}" for fault in tab.evaluate(LOOK)]
    assert not faults, "\n".join(faults)


def test_that_check_finds_a_faint_border_faint_text_and_a_table_cut_off(tab):
    tab.set_viewport_size(PHONE)
    tab.set_content(
        '<input style="border: 1px solid #bfc7d3"><p style="color: #777">faint</p>'
        '<div style="overflow: auto"><table width="900"><tr><td>wide</table></div>'
    )
    assert {"border of input. is 1.70:1", "text of p. is 4.48:1", "div. is cut off"} <= set(
        tab.evaluate(LOOK)
    )


@pytest.mark.parametrize("size", [PHONE, DESK])
def test_a_tables_headings_stay_in_view_and_sort_it(tab, size):
    tab.set_viewport_size(size)
    tab.goto(f"{DAY}/lines")
    tab.locator("tbody tr").nth(80).scroll_into_view_if_needed()
    assert tab.locator("thead").bounding_box()["y"] == 0
    tab.get_by_role("link", name="Amount").click()
    assert tab.locator("th[aria-sort=descending]").inner_text() == "Amount"


def test_an_estimate_that_is_late_fills_in_by_itself(tab):
    ready = tab.client.get("/").text
    late = re.sub("<main.*</main>", "<main><p data-waiting>Estimating</p></main>", ready, flags=re.S)
    tab.route(f"{HOME}/", lambda route: route.fulfill(body=late, content_type="text/html"), times=1)
    tab.clock.install()
    tab.goto("/")
    assert tab.locator("main").inner_text() == "Estimating"
    tab.clock.run_for(1500)
    assert "Estimated" in tab.locator(".figures").inner_text()
