"""What a reader sees of a report."""

import csv
import re

import pytest
from legibility import assert_contrast, assert_fits
from playwright.sync_api import expect
from reading import cells, figure


@pytest.mark.parametrize("width", [320, 1280])
def test_the_page_fits_the_screen_and_its_labels_can_be_read(visit, each_report, width):
    assert_fits(visit(each_report, width=width), width)


@pytest.mark.parametrize("name", ["batteries", "elba21"])
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_and_marks_have_enough_contrast(visit, name, scheme):
    assert_contrast(visit(name, scheme=scheme), scheme)


def test_pictures_and_tables_have_names_and_links_have_targets(visit, each_report):
    page = visit(each_report)
    named = re.compile(r"\w")
    pictures = page.locator(".plot > svg, .bars > svg").count()
    assert page.get_by_role("img", name=named).count() == pictures > 0
    assert page.get_by_role("table", name=named).count() == page.locator("table").count() > 0
    for link in page.get_by_role("navigation").get_by_role("link").all():
        link.click()
        expect(page.get_by_role("heading", name=link.inner_text(), exact=True)).to_be_in_viewport()


def test_the_keyboard_scrolls_a_wide_table(visit):
    page = visit("elba21", width=320)
    page.get_by_role("link").last.focus()
    page.keyboard.press("Tab")
    table = page.locator(".table").first
    expect(table).to_be_focused()
    page.keyboard.press("ArrowRight")
    expect(table).not_to_have_js_property("scrollLeft", 0)
    table.evaluate("table => table.scrollTo(10000, 0)")
    left = table.bounding_box()["x"]
    assert table.get_by_role("rowheader").first.bounding_box()["x"] == pytest.approx(left, abs=1)


def test_a_run_shows_the_figures_of_its_json(visit, made):
    page, summary = visit("run"), made("run").json
    down = summary["energy"]["down"]
    shown = cells(page, "What the TSO pays", "Energy down")
    assert shown[:2] == [round(down["cost_eur"]), round(down["mean_price"], 2)]
    assert cells(page, "Profit", "bsp2")[1] == round(summary["bidders"]["bsp2"]["profit_eur"])


@pytest.mark.parametrize(("direction", "sign"), [("up", -1), ("down", 1)])
def test_the_merit_order_is_sorted_and_solid_up_to_the_activation(visit, direction, sign):
    picture = visit("run").get_by_role("img", name=f"Merit order, energy {direction}")
    boxes = "marks => marks.map(mark => mark.getBBox()).map(b => [b.x, b.y, b.width, b.height])"
    heights = [sign * y for _, y, _, _ in picture.locator(".edge").evaluate_all(boxes)]
    assert len(heights) > 2 and heights == sorted(heights)
    solid = [
        box for box in picture.locator("rect.fill:not(.pale)").evaluate_all(boxes) if box[2] > 0
    ]
    [[x, y, width, height]] = picture.locator(".spot").evaluate_all(boxes)
    assert sum(box[2] for box in solid) == pytest.approx(x + width / 2, abs=1)
    assert sign * heights[len(solid) - 1] == pytest.approx(y + height / 2, abs=1)


def test_listed_bids_are_solid_up_to_the_activation(visit):
    for direction in ("up", "down"):
        picture = visit("listed").get_by_role("img", name=f"Merit order, energy {direction}")
        ends = "marks => marks.map(mark => mark.getBoundingClientRect().right)"
        solid = picture.locator(":is(rect, polygon[points]).fill:not(.pale)").evaluate_all(ends)
        spot = picture.locator(".spot").bounding_box()
        assert picture.locator(".ladder").count() > 0
        assert max(solid) == pytest.approx(spot["x"] + spot["width"] / 2, abs=2)


def test_a_report_leads_with_the_seat_over_time(visit, made):
    page, battery = visit("batteries"), made("batteries").json["bidders"]["battery"]
    seat = page.locator("section").first
    expect(seat.get_by_role("heading")).to_have_text("What battery did")
    offered, share = cells(page, "Its bids", "Energy up")[:2]
    assert offered * share / 100 == pytest.approx(battery["energy"]["up"]["accepted_mwh"], rel=0.01)
    for chart in ["Its profit so far", "Charge", "Energy up: bids of battery"]:
        expect(seat.get_by_role("img", name=chart)).to_be_visible()
    # Over the whole episode, and in the last two days.
    prices = page.get_by_role("img", name="Energy: marginal price")
    expect(prices).to_have_count(2)
    for chart in prices.all():
        expect(chart).to_be_visible()
    expect(
        page.get_by_role("img", name="Merit order, energy up").locator(".pointer")
    ).to_have_count(1)


def test_every_plot_stands_close_under_its_title(visit, each_report):
    gaps = """figures => figures.map(figure =>
        figure.querySelector(".plot").getBoundingClientRect().top
        - figure.querySelector(".legend").getBoundingClientRect().bottom)"""
    assert max(visit(each_report).locator("figure:has(.plot)").evaluate_all(gaps)) < 40


def test_losses_on_capacity_are_explained_where_they_show(visit, made):
    bidders = made("batteries").json["bidders"].items()
    losers = [name for name, bidder in bidders if bidder["parts_eur"]["capacity"] < 0]
    explanation = visit("batteries").get_by_text("realised accounting").inner_text()
    assert losers and all(name in explanation.split(":")[0] for name in losers)
    expect(visit("run").get_by_text("realised accounting")).to_have_count(0)


def test_a_study_shows_our_figures_beside_the_papers(visit, made):
    page, study = visit("elba21"), made("elba21").json
    shown = cells(page, "Our figures", "Energy cost, M€ a year")
    ours = study["cases"]["elba21-tc-sb"]["figures"]["energy_cost"]["mean"]
    assert shown[1:4] == [6.0, round(ours, 2), 18.9]
    shown = page.get_by_role(
        "cell", name=re.compile("^(holds|undecided|the opposite holds|untested)")
    )
    verdicts = [text.split(":")[0] for text in shown.all_inner_texts()]
    assert verdicts == [finding["verdict"] for finding in study["findings"]]
    for chart in ["Capacity up: price duration", "Energy down: price duration", "Learning"]:
        expect(page.get_by_role("img", name=chart)).to_have_count(2)


def test_names_stay_text(visit, markup):
    page = visit("names")
    expect(page.get_by_role("rowheader", name=markup, exact=True).first).to_be_visible()
    page.get_by_text("All settings").click()
    expect(page.locator("pre")).to_contain_text(markup)
    assert page.locator("img, script").count() == 0


def test_the_merit_order_opens_as_a_file_of_its_own(visit, markup):
    page = visit("names", file="merit-order.svg")
    assert page.locator("parsererror, img, script").count() == 0
    assert page.locator(".offer").count() > 0
    assert any(text.startswith(markup[:8]) for text in page.locator("text").all_text_contents())


def euros(text):
    number, unit = text.replace(",", "").split()
    return float(number) * {"€": 1, "k€": 1e3, "M€": 1e6}[unit]


def test_the_real_time_reserve_has_its_row_and_its_cards(visit, made):
    page, summary = visit("zones"), made("zones").json
    reserve = summary["zones"]["home"]["reserve_cost_eur"]
    rows = ["Energy up", "Energy down", "Real-time reserve", "Total"]
    *parts, total = (cells(page, "What the TSO pays", row)[0] for row in rows)
    assert parts[2] == round(reserve) > 0 and sum(parts) == pytest.approx(total, abs=2)
    expect(figure(page, "Capacity cost")).to_have_count(0)
    profit = summary["bidders"]["plant"]["parts_eur"]["capacity"]
    at_home = sum(summary["bidders"][name]["profit_eur"] for name in ("plant", "zone_b"))
    for label, eur in [
        ("Real-time reserve cost", reserve),
        ("From real-time reserve", profit),
        ("Its bidders' profit", at_home),
    ]:
        assert euros(figure(page, label).inner_text()) == pytest.approx(eur, rel=0.01)


def test_spikes_leave_the_other_prices_room_and_are_named(visit, made):
    page = visit("spikes")
    heights = r"""plot => [...plot.querySelector("g :is(path, polyline)").outerHTML
        .matchAll(/,([\d.]+)/g)].map(at => at[1] * plot.getBoundingClientRect().height / 100)"""
    for name in ["Energy up: bids", "Energy down: bids", "Energy up: €", "Energy down: €"]:
        pixels = sorted(page.get_by_role("img", name=name).first.evaluate(heights))
        assert pixels[-len(pixels) // 20] - pixels[len(pixels) // 20] > 40, name
    with (made("spikes").folder / "prices.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["direction"] == "up"]
    peak = max(float(row["energy_price"] or 0) for row in rows)
    chart = page.get_by_role("figure").filter(has=page.get_by_role("img", name="Energy up: €"))
    expect(chart).to_contain_text(f"The peak is {peak:,.0f} €/MWh")
    assert chart.locator(".spike").count() > 0


def test_real_days_have_their_dates_and_a_jump_is_named(visit):
    page = visit("dates")
    for chart in page.get_by_role("figure").filter(has_text=re.compile("rofit so far")).all():
        expect(chart).to_contain_text("a jump from 2024-06-30 to 2024-05-")
        ticks = chart.locator("text").all_text_contents()
        assert "23 Jun" in ticks and "28 Jun" in ticks and "3 Jul" not in ticks


@pytest.mark.parametrize("name", ["listed", "dates", "evaluation", "elba21"])
def test_a_report_and_its_json_say_which_series_are_generated(visit, made, name):
    page, document = visit(name), made(name).json
    generated = {"listed": ["prices", "imbalance", "bids"], "dates": ["imbalance"]}
    assert document["generated_series"] == generated.get(name, ["prices", "imbalance"])
    last = "the market's bids" if name == "listed" else "mbalances"
    expect(page.locator(".lead")).to_contain_text(f"{last} are generated")
    row = page.get_by_role("row").filter(has_text="Day-ahead prices")
    expect(row).to_contain_text("prices.csv" if name == "dates" else "generated")


def test_an_evaluation_leads_with_its_result(visit, made):
    page, seat = visit("evaluation"), made("evaluation").json["seats"]["bsp2"]
    shown = euros(figure(page, "Mean profit of an episode").inner_text())
    assert shown == pytest.approx(seat["profit_eur"], rel=0.01)
    expect(page.locator(".figures")).to_have_count(1)
    expect(page.get_by_role("rowheader", name="Hindsight")).to_have_count(0)
    expect(page.get_by_text("no policy can reach it")).to_be_visible()


def test_a_chart_with_nothing_to_show_has_no_axes(visit):
    page = visit("zones")
    plots = page.locator(".plot")
    assert plots.filter(has=page.locator("g")).count() == plots.count()
    expect(page.get_by_role("figure").filter(has_text="Energy down: bids")).to_contain_text(
        "No bid"
    )


def test_every_bidder_is_charted_in_one_colour_that_is_its_own(visit):
    page = visit("crowd")
    keys = """keys => keys.map(key =>
        [key.textContent, getComputedStyle(key.querySelector("g")).color])"""
    meanings = {}
    for name, colour in page.locator(".legend li").evaluate_all(keys):
        if name.startswith("bsp") or name in ("up", "down"):
            meanings.setdefault(colour, set()).add(name)
    assert sorted(map(len, meanings.values())) == [1] * 14
    assert {"bsp13"} in meanings.values()
    profits = page.locator("section").filter(has=page.get_by_role("heading", name="Profits"))
    assert profits.locator(".bars > div").count() == profits.locator("path.line").count() == 14
    expect(profits.locator(".legend")).to_contain_text("2 others")


def test_a_colour_means_one_case_in_all_of_a_study(visit):
    marks = """() => [
        ...[...document.querySelectorAll(".legend g")].map(g => [g.closest("li").textContent, g]),
        ...[...document.querySelectorAll(".bars svg")].map(it => [it.ariaLabel, it]),
    ].map(([name, mark]) => [name, getComputedStyle(mark).color])"""
    meanings = {}
    for name, colour in visit("elba20").evaluate(marks):
        is_ours = not re.search("paper|equilibrium", name)
        meanings.setdefault(colour, set()).add(is_ours and name.removesuffix(", ours"))
    assert len(meanings) == 5 and all(len(names) == 1 for names in meanings.values())


def test_a_battery_trader_sees_all_of_its_markets(visit, made):
    page, battery = visit("trader"), made("trader").json["bidders"]["battery"]
    storage = battery["storage"]
    for label, shown in [
        ("Full cycles a day", f"{storage['cycles_per_day']:.2f}"),
        ("Awards cut, by volume", f"{storage['share_of_awards_cut']:.1%}"),
        ("Quarter-hours with a cut", f"{storage['share_of_quarter_hours_cut']:.1%}"),
    ]:
        expect(figure(page, label)).to_have_text(shown)
    fcr = made("trader").json["fcr"]["up"]
    paid = cells(page, "What the TSO pays", "FCR")[:2]
    assert paid == [round(fcr["cost_eur"]), round(fcr["mean_price"], 2)]
    for chart in ["FCR: bids", "intraday lies", "Charge", "Full cycles of", "Trades of"]:
        expect(page.get_by_role("img", name=chart)).to_be_visible()
