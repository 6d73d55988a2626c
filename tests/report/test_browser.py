import pytest


@pytest.fixture
def tab(browser, full):
    """The open report. It may log nothing, show no dialog and ask for nothing but itself."""
    address, trouble = (full.folder / "report.html").as_uri(), []
    tab = browser.new_page(viewport={"width": 1366, "height": 700}, offline=True)
    for event in ("console", "pageerror"):
        tab.on(event, lambda what: trouble.append(what))
    tab.on("dialog", lambda dialog: trouble.append(dialog.dismiss() or "a dialog"))
    tab.on("request", lambda request: request.url == address or trouble.append(request.url))
    tab.goto(address)
    yield tab
    tab.close()
    assert trouble == []


def column(table, number):
    return table.locator(f"tbody tr:visible td:nth-child({number})").all_inner_texts()


def test_a_table_is_searched_beyond_the_rows_on_show(tab, full):
    table = tab.locator(".genes").first
    last = full.table("overlaps/top/joint.tsv").query("called")["gene"].iloc[-1]
    assert last not in column(table, 1)
    for wanted, found in [(last.upper(), [last]), ("<script", ["<script>alert(1)</script>"])]:
        table.get_by_role("searchbox").fill(wanted)
        assert column(table, 1) == found
    table.get_by_role("searchbox").fill("no such gene")
    assert table.get_by_role("status").inner_text() == "No row matches"


def test_a_table_is_sorted_by_value_and_not_by_spelling(tab):
    table = tab.locator(".genes").first
    table.get_by_role("button", name="Show all").click()
    for number in (5, 6):  # q-values with exponents, and signed fold changes
        values = sorted(map(float, column(table, number)))
        assert len(values) > 30
        for expected in (values, values[::-1]):
            table.locator("th").nth(number - 1).click()
            assert list(map(float, column(table, number))) == expected


def test_the_answers_and_warnings_are_on_the_first_screen(tab):
    for part in [*tab.locator("#answers .card").all(), tab.locator("#warnings")]:
        box = part.bounding_box()
        assert box["y"] + box["height"] < 700


@pytest.mark.parametrize(("media", "width"), [("screen", 1366), ("screen", 400), ("print", 688)])
def test_nothing_sticks_out_of_the_screen_or_an_a4_page(tab, media, width):
    tab.emulate_media(media=media)
    tab.set_viewport_size({"width": width, "height": 700})
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert tab.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
