"""The whole journey, in a real browser."""

import shlex
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
from playwright.sync_api import expect

MARKUP = "<img src=x onerror=alert(1)>"


def messy_workbook(path, rng):
    book = openpyxl.Workbook()
    book.active.append(["Read me: the data is on the next sheet"])
    sheet = book.create_sheet("Cohort")
    sheet.append(["Spring cohort"])
    sheet.append([])
    sheet.append(["Name", "Weight, kg", "Ward", "Family", "Score", MARKUP])
    for row in range(40):
        score = -999 if row == 3 else int(rng.integers(50, 100))
        family = f"F{row // 2}" if row < 10 else None
        weight = round(rng.normal(70, 9), 1)
        sheet.append([f"Person {row}", weight, row % 4 + 1, family, score, ["a", MARKUP][row % 2]])
    sheet.append(["Total", sum(cell.value for cell in sheet["B"][3:])])
    book.save(path)


def column(page, name):
    return page.get_by_role("group", name=name, exact=True)


def settled(page):
    expect(page.locator("#status")).to_contain_text(" has ")


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=label).click()
    path = folder / f"page-{started.value.suggested_filename}"
    started.value.save_as(path)
    return path


def cells(path):
    return list(openpyxl.load_workbook(path).active.values)


def test_a_messy_workbook_from_start_to_finish(open_tab, server, cli, tmp_path, rng):
    messy_workbook(tmp_path / "my cohort.xlsx", rng)
    page = open_tab()
    page.locator("#file").set_input_files(tmp_path / "my cohort.xlsx")
    expect(page.locator("#status")).to_contain_text("my cohort.xlsx has 40 rows and 6 columns")
    expect(page.locator("#notes")).to_contain_text("Total")
    expect(page.locator("#rows")).to_contain_text(MARKUP)
    assert "--" not in page.locator("#notes").inner_text()

    page.get_by_text("Correct how the file is read").click()
    page.get_by_label("Codes for a gap").fill("-999")
    page.keyboard.press("Enter")
    settled(page)
    column(page, "Ward").get_by_label("Type").select_option("category")
    expect(page.locator("th", has_text="Ward")).to_contain_text("category")
    column(page, "Family").get_by_label("Use").select_option("together")
    column(page, "Weight, kg").get_by_label("Use").select_option("ignore")
    settled(page)
    page.get_by_label("Number of groups").fill("3")
    page.get_by_label("Names", exact=True).fill("red, green, blue")
    page.get_by_role("button", name="Make the groups").click()
    expect(page.locator("#sizes")).to_have_text("3 groups of 13 to 14 rows.")
    expect(page.frame_locator("#report").locator("h1")).to_have_text("Balance report")
    expect(page.frame_locator("#report").locator("body")).to_contain_text(MARKUP)

    groups = cells(download(page, "Download the groups", tmp_path))
    assert groups[3][-1] == groups[4][-1] in ("red", "green", "blue")
    report = download(page, "Download the report", tmp_path).read_text(encoding="utf-8")
    assert "Balance report" in report
    assert str(server.scratch) not in report + page.locator("main").inner_text()
    zipfile.ZipFile(download(page, "Download the proof", tmp_path)).extractall(tmp_path)
    assert cli("verify features.npz labels.npy proof.json")[1].startswith("Valid")

    assert cli("", *shlex.split(page.locator("#command").inner_text())[1:])[0] == 0
    assert cells("groups.xlsx") == groups
    assert not list(server.scratch.glob("kcut-page-*"))
    page.get_by_label("Number of groups").fill("4")
    expect(page.locator("#result")).to_be_hidden()


def test_errors_stand_beside_their_cause(open_tab, tmp_path, rng):
    page = open_tab()
    messy_workbook(tmp_path / "whole.xlsx", rng)
    (tmp_path / "bad.xlsx").write_bytes((tmp_path / "whole.xlsx").read_bytes()[:900])
    page.locator("#file").set_input_files(tmp_path / "bad.xlsx")
    expect(page.locator("#file-error")).to_contain_text("bad.xlsx is a damaged")
    expect(page.locator("#choices")).to_be_hidden()

    page.locator("#file").set_input_files(tmp_path / "whole.xlsx")
    settled(page)
    page.get_by_label("Number of groups").fill("two")
    page.keyboard.press("Enter")
    expect(page.locator("#k-error")).to_contain_text("whole number")
    expect(page.get_by_label("Number of groups")).to_be_focused()
    page.get_by_label("Number of groups").fill("2")
    column(page, "Ward").get_by_label("Use").select_option("apart")
    settled(page)
    page.get_by_role("button", name="Make the groups").click()
    expect(column(page, "Ward").get_by_role("alert")).to_contain_text("“Keep apart”")

    Path(tmp_path, "dates.csv").write_text("seen,age\n" + "03/04/2026,5\n05/06/2026,7\n" * 9)
    page.locator("#file").set_input_files(tmp_path / "dates.csv")
    expect(column(page, "seen").get_by_role("alert")).to_contain_text("“Date order”")
    Path(tmp_path, "huge.csv").write_bytes(b"1\n" * 25_000_001)
    page.locator("#file").set_input_files(tmp_path / "huge.csv")
    expect(page.locator("#file-error")).to_contain_text("limit of 50 MB")


def test_by_keyboard_in_a_narrow_window(open_tab):
    page = open_tab(width=340)
    for key in "Tab", "Tab", "Enter":
        page.keyboard.press(key)
    settled(page)
    for _ in range(30):
        if page.evaluate("document.activeElement.id") != "run":
            page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#result-title")).to_be_focused()
    page.keyboard.press("Tab")
    with page.expect_download():
        page.keyboard.press("Enter")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_one_tab_is_stopped_while_another_finishes(open_tab, tmp_path, rng):
    rows = rng.normal(size=(60_000, 8))
    np.savetxt(tmp_path / "large.csv", rows, "%.4f", ",", header=",".join("abcdefgh"), comments="")
    slow, quick = open_tab(), open_tab()
    quick.get_by_role("button", name="Try the example").click()
    settled(quick)
    slow.locator("#file").set_input_files(tmp_path / "large.csv")
    settled(slow)
    slow.get_by_role("button", name="Make the groups").click()
    expect(slow.locator("#stage")).to_have_text("Looking for better groups")
    quick.get_by_role("button", name="Make the groups").click()
    slow.get_by_role("button", name="Stop").click()
    expect(slow.locator("#repeat")).to_contain_text("You stopped this run early")
    expect(slow.locator("#sizes")).to_have_text("2 groups of 30,000 rows.")
    expect(quick.locator("#repeat")).to_contain_text("gives the same groups")
    expect(quick.locator("#sizes")).to_have_text("2 groups of 48 rows.")
