"""What the live page says when its batch or its server ends, hangs or comes back."""

import signal
import time

import pytest
from playwright.sync_api import expect
from reading import cells, figure, play

# The page must notice within 3 s. Its own clock is moved by so much, so no test depends on load.
NOTICE_MS = 3000


def follow(open_page, site, label):
    page = open_page(site)
    page.get_by_role("row").filter(has_text=label).get_by_role("link").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(label)
    return page


def test_a_closed_batch_has_ended_with_its_final_result(serve, start, open_page):
    site = serve()
    envs = start(site, label="short", days=1)
    page = follow(open_page, site, "short")
    page.keyboard.press("End")
    rewards = play(envs, 24)
    envs.close()
    for _ in range(2):
        expect(page.get_by_text("This is the final result")).to_be_attached()
        expect(page.get_by_role("status")).to_have_text("ended")
        expect(page.get_by_role("status")).to_be_in_viewport()
        expect(page.get_by_role("alert")).to_have_count(0)
        assert cells(page, "Rewards", "bsp2")[1] == pytest.approx(rewards[:, 0].sum(), rel=1e-3)
        assert "running" not in page.inner_text("body") and "a second" not in page.inner_text(
            "body"
        )
        page.reload()
    expect(page.get_by_role("status")).to_have_text("ended")
    site.process.kill()
    page.wait_for_event("requestfailed")
    page.wait_for_event("requestfailed")
    expect(page.get_by_role("status")).to_have_text("ended")


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_a_lost_server_leaves_the_charts_marked_as_last_seen(serve, start, open_page, stack, how):
    site = serve()
    envs = start(site, label="run", retry_seconds=0.1)
    play(envs, 30)
    page = follow(open_page, site, "run")
    page.clock.install()
    page.reload()
    expect(page.get_by_role("figure").last).to_be_visible()
    page.get_by_role("figure").last.scroll_into_view_if_needed()
    page.clock.pause_at(time.time() + 60)
    page.wait_for_load_state("networkidle")
    site.process.send_signal(how)
    stack.callback(site.process.send_signal, signal.SIGCONT)
    page.clock.run_for(NOTICE_MS)

    expect(page.get_by_role("status")).to_have_text("no connection")
    expect(page.get_by_role("alert")).to_contain_text("last seen")
    expect(page.get_by_role("alert")).to_be_in_viewport()
    expect(page.locator(".lead")).to_contain_text(", no connection. In")
    expect(page.get_by_role("figure").last).to_have_css("filter", "grayscale(1)")
    mark = "caption => getComputedStyle(caption, '::after').content"
    assert "last seen" in page.locator("figcaption").last.evaluate(mark)
    if how == signal.SIGSTOP:
        site.process.send_signal(signal.SIGCONT)
        page.clock.resume()
        expect(page.get_by_role("alert")).to_have_count(0)
        expect(page.get_by_role("figure").last).to_have_css("filter", "none")


def test_an_address_follows_its_batch_through_a_recovery_and_a_restore(serve, start, open_page):
    site = serve()
    first, second = (start(site, label=f"run {it}", recover=True) for it in "AB")
    play(first, 3)
    snapshot, twin = first.snapshot(), first.fork()
    play(first, 4)
    page = open_page(site, "1/0")
    heading = page.get_by_role("heading", level=1)
    expect(heading).to_have_text("Batch 1: run A")

    site.process.kill()
    site = serve(replacing=site)
    play(second, 1)
    play(twin, 9)
    expect(page.get_by_role("status")).to_have_text("gone")
    expect(heading).to_have_text("Batch 1: run A")
    play(first, 1)
    expect(page.locator(".lead")).to_contain_text("day 0, 08:00")
    expect(heading).to_contain_text("run A")
    expect(page.get_by_text("goes on from an earlier state")).to_be_visible()

    first.restore(snapshot)
    expect(page.locator(".lead")).to_contain_text("day 0, 03:00")
    expect(page.get_by_role("alert")).to_have_count(0)
    for envs in (first, second, twin):
        envs.close()


def test_after_a_restart_an_episode_without_a_start_is_explained(serve, start, open_page, tmp_path):
    site = serve("--state-dir", tmp_path, "--drain-seconds", "0")
    envs = start(site, label="kept", days=1)
    play(envs, 5)
    page = follow(open_page, site, "kept")
    site.process.terminate()
    serve("--state-dir", tmp_path, replacing=site)
    play(envs, 19)
    expect(figure(page, "Episodes ended")).to_have_text("1")
    expect(page.get_by_text("The last episode began before the count")).to_be_visible()
    expect(page.get_by_text("No episode has ended yet")).to_have_count(0)
    envs.close()
