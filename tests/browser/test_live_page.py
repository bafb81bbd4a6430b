"""What a user sees of the live page, while real environments play on a real server."""

import re
import subprocess

import gymnasium
import numpy as np
import pytest
from legibility import assert_contrast, assert_fits
from playwright.sync_api import expect
from reading import cells, figure, play

import balancing_gym


def test_it_lists_the_batches_and_follows_one_as_it_plays(serve, start, open_page):
    site = serve()
    page = open_page(site)
    expect(page.get_by_text("There is none")).to_be_visible()
    keywords = {"scenario": "germany", "days": 1, "autoreset_mode": "same_step"}
    envs = start(site, label="first try", **keywords)
    rewards = play(envs, 2 * 96 + 10)
    row = page.get_by_role("row").filter(has_text="first try")
    expect(row).to_contain_text("203")
    expect(row.get_by_role("cell").last).to_have_text(re.compile("^[1-9]"))

    row.get_by_role("link").click()
    expect(figure(page, "profit")).to_have_text(f"{rewards[192:, 0].sum():,.0f} €")
    expect(figure(page, "charge")).to_contain_text("of 100 MWh")
    episodes = rewards[:192].reshape(2, 96, 2).sum(axis=1)
    for chart, (first, last) in [
        ("Environment 0", episodes[:, 0]),
        ("Mean", episodes.mean(axis=1)),
    ]:
        told = f"{chart}.*battery goes from {first:,.1f} to {last:,.1f}"
        expect(page.get_by_role("img", name=re.compile(told))).to_be_visible()
    expect(page.get_by_role("img", name="Capacity up, 00:00").locator(".pointer")).to_have_count(1)

    page.get_by_label("Environment", exact=True).fill("1")
    page.keyboard.press("Enter")
    expect(figure(page, "profit")).to_have_text(f"{rewards[192:, 1].sum():,.0f} €")
    play(envs, 2)
    expect(page.locator(".lead")).to_contain_text(
        "environment 1, next are the energy bids for day 0, 03:00"
    )
    expect(page.get_by_label("Environment", exact=True)).to_be_focused()

    envs.close()
    expect(page.get_by_role("status")).to_have_text("ended")
    expect(figure(page, "profit")).to_be_visible()


def test_a_pause_holds_the_picture(serve, start, open_page):
    site = serve()
    envs, page = start(site), open_page(site, "1/0")
    expect(page.locator(".lead")).to_contain_text("00:00")
    page.get_by_role("button", name="Pause").click()
    play(envs, 1)
    page.wait_for_timeout(1500)
    expect(page.locator(".lead")).to_contain_text("00:00")
    page.get_by_role("button", name="Resume").click()
    expect(page.locator(".lead")).to_contain_text("01:00")


@pytest.mark.parametrize(
    ("scenario", "scheme", "width"),
    [
        ("germany-2024", "light", 1400),
        ("germany-cross-market", "dark", 320),
        ("elba21-all-sb", "dark", 1280),
    ],
)
def test_it_can_be_read(serve, start, open_page, scenario, scheme, width):
    site = serve()
    play(start(site, task="joint", scenario=scenario, days=2), 370)
    page = open_page(site, "1/0", width, scheme)
    expect(page.get_by_role("heading", name="The last auctions")).to_be_visible()
    assert_fits(page, width)
    assert_contrast(page, scheme)


def test_labels_and_names_stay_text(serve, start, open_page, markup, names_scenario):
    site = serve()
    play(start(site, scenario=names_scenario, label=markup), 50)
    page = open_page(site)
    expect(page.get_by_role("cell", name=markup, exact=True)).to_be_visible()
    page.get_by_role("link", name="Batch 1").click()
    expect(page.get_by_role("heading", name=f"Batch 1: {markup}", exact=True)).to_be_visible()
    expect(page.locator(".legend").first).to_have_text(markup)
    assert page.locator("body img, body script").count() == 0


def test_under_tls_it_asks_for_the_token(serve, start, open_page, tmp_path):
    certificate, key, tokens = (tmp_path / name for name in ("cert.pem", "key.pem", "tokens"))
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=gym"
    make += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [*make.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True
    )
    tokens.write_text("red red-token\nblue blue-token\n")
    site = serve("--tls-cert", certificate, "--tls-key", key, "--tokens-file", tokens)
    assert site.url.startswith("https://")
    for team in ("red", "blue"):
        start(site, label=f"{team} team", token=f"{team}-token", tls=certificate)
    page = open_page(site)
    for token, shown in [("wrong", "does not know this token"), ("red-token", "red team")]:
        page.get_by_label("Token", exact=True).fill(token)
        page.keyboard.press("Enter")
        expect(page.get_by_text(shown)).to_be_visible()
    expect(page.get_by_text("blue team")).to_have_count(0)
    page.goto(f"{site.url}/#2/0")
    expect(page.get_by_role("alert")).to_contain_text("not yours")
    page.get_by_role("button", name="Forget token").click()
    expect(page.get_by_role("alert")).to_contain_text("needs your token")


def test_open_seats_show_the_owner_all_and_a_seat_its_own(serve, start, open_page):
    site = serve()
    owner = start(site, scenario="elba21-all-sb", open_seats=["bsp2"])
    balancing_gym.join(owner.seat_tokens["bsp2"], site.address).close()
    play(owner, 5)
    page = open_page(site, "1/0")
    expect(page.get_by_role("alert")).to_contain_text("open seats")
    for secret, sees_rivals in [(owner.seat_tokens["bsp2"], False), (owner.batch_id, True)]:
        page.get_by_label("Batch id or seat token").fill(secret)
        page.keyboard.press("Enter")
        expect(page.get_by_role("img", name="Energy up: bids of bsp2")).to_be_visible()
        assert ("bsp1" in page.content()) == (page.locator(".offer").count() > 0) == sees_rivals
        assert secret not in page.url
        page.get_by_role("link", name="All batches").click()


def test_episodes_count_however_they_end(serve, stack, open_page):
    site = serve()
    env = gymnasium.make("BalancingGym/Energy-v0", address=site.address, max_episode_steps=20)
    stack.callback(env.close)
    env.reset(seed=1)
    env.reset()
    sums = []
    for _ in range(3):
        sums.append(sum(env.step(np.zeros(env.action_space.shape))[1] for _ in range(20)))
        env.reset()
    page = open_page(site, "1/0")
    expect(figure(page, "Episodes ended")).to_have_text("3")
    expect(page.get_by_text("A reset ended 3 of its 3 episodes early")).to_be_visible()
    assert cells(page, "Rewards", "bsp2") == [0, pytest.approx(sums[-1], rel=1e-3)]
    assert sums[-1] != 0


def test_the_mean_waits_for_every_environment(serve, stack, open_page):
    site = serve()
    envs = balancing_gym.VectorEnv(4, "energy", days=1, address=site.address)
    stack.callback(envs.close)
    envs.reset(seed=1)

    def rewards(steps):
        return sum(envs.step(None)[1] for _ in range(steps))

    first = rewards(10)
    envs.reset(options={"reset_mask": np.array([False, True, False, False])})
    page = open_page(site, "1/1")
    expect(page.get_by_role("img", name="Environment 1")).to_be_visible()
    expect(page.get_by_role("img", name="Mean of all")).to_have_count(0)
    first += rewards(14) * np.array([1, 0, 1, 1])
    told = f"Mean of all 4.*goes from {first.mean():,.1f} to {first.mean():,.1f}"
    expect(page.get_by_role("img", name=re.compile(told))).to_be_visible()


def test_stepping_through_the_environments_keeps_what_was_collected(serve, start, open_page):
    site = serve()
    envs, page = start(site, size=64, scenario="elba20-6rl", days=1), open_page(site, "1/20")
    expect(page.get_by_text("followed from when it was chosen")).to_be_visible()
    assert page.locator("figure").count() == 0
    rewards = play(envs, 30)
    charts = page.get_by_role("img", name="Energy up: bids of")
    expect(charts).to_have_count(6)
    page.get_by_label("Environment", exact=True).focus()
    for index in range(21, 45):
        page.keyboard.press("ArrowUp")
        expect(page.locator(".lead")).to_contain_text(f"environment {index},")
    seat = envs.possible_agents[0]
    expected = [rewards[24:, 44].sum(), rewards[:24, 44].sum(), rewards[:24].sum(axis=0).mean()]
    assert cells(page, "Rewards", seat) == pytest.approx(expected, rel=1e-3, abs=1e-6)
    for index in (20, 9):
        page.get_by_label("Environment", exact=True).fill(str(index))
        page.keyboard.press("Enter")
        expect(page.locator(".lead")).to_contain_text(f"environment {index},")
        expect(charts).to_have_count(6)
