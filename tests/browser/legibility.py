"""Checks that any page can be read."""

import re

MISPLACED_LABELS = """() => [...document.querySelectorAll("figure")].flatMap(figure => {
    const frame = figure.getBoundingClientRect();
    const labels = [...figure.querySelectorAll("text")];
    const boxes = labels.map(label => label.getBoundingClientRect());
    const overlap = (a, b) => a !== b
        && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    return labels.filter((_, index) => {
        const box = boxes[index];
        return box.left < frame.left || box.right > frame.right || box.height < 11
            || boxes.some(other => overlap(box, other));
    }).map(label => `${figure.querySelector("figcaption").textContent}: ${label.textContent}`);
})"""

# For each piece of text and each mark: its colour, the colour behind it, and WCAG's least contrast.
COLOURS = """() => [...document.body.querySelectorAll("*")].flatMap(element => {
    const hasText = [...element.childNodes].some(node => node.nodeType === Node.TEXT_NODE);
    const isMark = element.matches(".fill, .line, .steps, .dots");
    if (element.matches("title") || !(hasText || isMark)) return [];
    let behind = element;
    while (getComputedStyle(behind).backgroundColor === "rgba(0, 0, 0, 0)") {
        behind = behind.parentElement;
    }
    const style = getComputedStyle(element);
    const colour = element.matches("text") ? style.fill : style.color;
    return [[colour, getComputedStyle(behind).backgroundColor, isMark ? 3 : 4.5]];
})"""


def luminance(colour):
    channels = [int(value) / 255 for value in re.findall(r"\d+", colour)]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def assert_fits(page, width):
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("figure text").count() > 20
    assert page.evaluate(MISPLACED_LABELS) == []
    assert not re.search(r"NaN|\binf\b|n/a", page.locator("main").inner_html())


def assert_contrast(page, scheme):
    colours = {tuple(entry) for entry in page.evaluate(COLOURS)}
    assert len(colours) > 5
    for colour, behind, least in colours:
        assert (luminance(behind) > 0.5) == (scheme == "light")
        darker, lighter = sorted([luminance(colour), luminance(behind)])
        assert (lighter + 0.05) / (darker + 0.05) >= least, (colour, behind)
