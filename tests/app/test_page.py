"""Whole journeys, each in Chromium and in Firefox."""

import csv
import re
import shlex
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
from browsing import Page, program, until
from selenium.webdriver.common.keys import Keys

import kcut

CASES = Path(__file__).parent / "cases"
MARKUP = "<img src=x onerror=alert(1)>"
FRIEND = "Give everyone at least one of their friends"
PARTNERS = "Keep everyone with all those they name"
AVOID = "Keep everyone away from those they name"
TOGETHER = "Keep the same value together"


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
        name = f"Person {row}" if row else MARKUP
        sheet.append([name, weight, row % 4 + 1, family, score, ["a", MARKUP][row % 2]])
    sheet.append(["Total", sum(cell.value for cell in sheet["B"][3:])])
    book.save(path)


def cells(path):
    return list(openpyxl.load_workbook(path).active.values)


def matched(page):
    facts = page.find("#facts").get_property("textContent")
    return facts.partition("Left out")[0]


def assert_friends_and_feuds_hold(page, path):
    group_of = {name: title for title, names in page.rosters.items() for name in names}
    for name, *_, friends, feuds in cells(path)[1:]:
        assert all(group_of[name] == group_of[own] for own in re.split("[,;] ", friends or name))
        assert all(group_of[name] != group_of.get(own) for own in re.split("[,;] ", feuds or ""))


def test_a_messy_workbook_from_start_to_finish(page, server, cli, tmp_path, rng):
    messy_workbook(tmp_path / "my cohort.xlsx", rng)
    page.choose(tmp_path / "my cohort.xlsx")
    assert "my cohort.xlsx has 40 rows and 6 columns" in page.text("#status")
    assert "Total" in page.text("#notes")
    assert MARKUP in page.text("#rows")
    page.type("Codes for a gap in any column", "-999")
    page.pick("Type of a column", "Ward", "Category")
    page.wait_for("#rows", "Ward\ncategory")
    page.pick(TOGETHER, "Family")
    page.tick("Weight, kg")
    page.type("Names of the groups", "red, green, blue")
    assert page.run() == "3 groups of 13 to 14"
    assert page.ticked == ["Ward", "Score", MARKUP]
    assert all(
        (name in matched(page)) == (name in page.ticked) for name in ("Ward", "Family", "kg")
    )
    assert "Rows with the same Family share a group." in page.text(".kept")

    groups = cells(page.download("Download the groups", tmp_path))
    assert all(row[0] in page.rosters[row[-1]] for row in groups[1:41])
    report = page.download("Download the report", tmp_path).read_text(encoding="utf-8")
    assert "Balance report" in report
    assert MARKUP not in report
    page.click("What was matched")
    assert str(server.scratch) not in report + page.text()
    zipfile.ZipFile(page.download("Download the proof", tmp_path)).extractall(tmp_path)
    assert cli("verify features.npz labels.npy proof.json")[1].startswith("Valid")
    assert cli("", *shlex.split(page.command)[1:])[0] == 0
    assert cells("groups.xlsx") == groups
    assert not list(server.scratch.glob("kcut-page-*"))

    assert not page.find("#stale").is_displayed()
    page.type("Number of groups", "4")
    assert "You have changed" in page.text("#stale")


def test_a_teacher_mends_a_conflict_and_hands_out_the_lists(page, tmp_path):
    path = Path(shutil.copy(CASES / "direct.xlsx", tmp_path / "year.xlsx"))
    page.choose(path)
    page.click(PARTNERS, "#offers")
    page.click(AVOID, "#offers")
    page.type("Number of groups", "3")
    assert "Jack Khan and Ines Brown must be apart" in page.run()
    shutil.copy(CASES / "pupils.xlsx", path)
    page.choose(path)
    assert page.run() == "3 groups of 30"
    assert list(page.rosters) == ["Group 1", "Group 2", "Group 3"]
    assert_friends_and_feuds_hold(page, path)
    assert len(page.every(".kept li")) == 2
    workbook = page.download("Download the groups", tmp_path)
    page.show_as_printed()
    printed = [line for title, names in page.rosters.items() for line in (title, *names)]
    assert page.text().split("\n") == printed

    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    every_sheet = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,-1"
    office = [program("soffice"), profile, "--headless", "--convert-to", every_sheet, workbook]
    subprocess.run(office, cwd=tmp_path, check=True, capture_output=True, timeout=180)
    sheets = [
        list(csv.reader(own.read_text("utf-8").splitlines())) for own in tmp_path.glob("*.csv")
    ]
    table, lists = sorted(sheets, key=len, reverse=True)
    rosters = page.rosters
    assert all(row[0] in rosters[f"Group {row[-1]}"] for row in table[1:])
    assert {row[0] for row in table[1:]} <= {cell for row in lists for cell in row}


def test_a_rule_for_values_on_a_column_of_names_is_questioned(page):
    page.choose(CASES / "twocol.xlsx")
    page.pick(TOGETHER, "Friends")
    page.find("#run").click()
    assert "name others in the table" in page.focused.text
    assert not page.find("#running").is_displayed()
    page.click(FRIEND, ".question")
    assert (page.chosen(TOGETHER), page.chosen(FRIEND)) == ([], ["Friends"])
    assert page.run() == "2 groups of 45"
    assert "All are met" in page.text("#account")


def test_unmet_wishes_are_named(page, tmp_path):
    text = "Name,Friend\nAda,Ben\nBen,Cai\nCai,Ada\nDev,Eve\nEve,Dev\nFay,Ada\n"
    (tmp_path / "six.csv").write_text(text)
    page.choose(tmp_path / "six.csv")
    page.pick(FRIEND, "Friend")
    assert page.run() == "2 groups of 3"
    assert [own.text.split()[0] for own in page.every("#account li")] == ["Fay"]


def test_settings_outlive_sheets_slips_and_the_term(page, server, tmp_path):
    page.choose(CASES / "study.xlsx")
    page.pick("Spread each value evenly", "Sex")
    page.pick("Let a column count for more or less", "Weight (kg)", "2")
    page.pick("Type of a column", "Visits", "Category")
    page.tick("Age")
    page.type("Row with the titles", "33")
    assert page.text("#header_row-error") or page.text("#file-error")
    page.type("Row with the titles", "9")
    assert "“Sex”" in page.wait_for("#dropped")
    page.type("Row with the titles", "")
    until(lambda: not page.find("#dropped").is_displayed())
    page.pick("Sheet", "Autumn cohort (révisé)")
    assert page.wait_for("#dropped ul") == "Let a column count for more or less: “Weight (kg)”"
    assert page.run() == "2 groups of 9"
    assert "no column 'Weight (kg)'" in page.text("#warnings")
    assert "--ignore Age --stratify Sex" in page.command
    page.click("Remove these settings")
    command = (page.run(), page.command)
    saved = page.download("Save these settings", tmp_path)

    later = Page(page.driver, page.downloads, server.address)
    later.choose(CASES / "trial.csv", "#settings")
    assert "not a file of settings" in later.text("#settings-error")
    later.choose(saved, "#settings")
    later.choose(CASES / "study.xlsx")
    assert (later.run(), later.command) == command
    later.choose(CASES / "trial.csv")  # whose titles are in small letters
    assert (later.chosen("Spread each value evenly"), later.ticked) == (["sex"], ["sex", "bmi"])
    assert "Sheet: “Autumn" in later.text("#dropped")


def test_a_lottery_and_its_test(page, server, cli, tmp_path):
    page.choose(CASES / "trial.csv")
    page.type("Number of draws", "200")
    assert page.run() == "2 groups of 30"
    draws = page.download("Download the draws", tmp_path)
    methods = page.download("Download the methods", tmp_path).read_text()
    assert f"seed {kcut.files.read_draws(draws).seed}" in methods
    assert "group 1: 30; group 2: 30" in methods
    titles, *rows = cells(page.download("Download the groups", tmp_path))
    with open("outcomes.csv", "w", newline="") as file:
        measured = [(*row, row[1] + 50 * (row[-1] == 2)) for row in reversed(rows)]
        csv.writer(file).writerows([(*titles, "pain"), *measured])

    later = Page(page.driver, page.downloads, server.address + "test")
    later.choose("outcomes.csv")
    later.pick("Outcome", "pain")
    assert "Choose the file of draws" in later.run()
    later.choose("outcomes.csv", "#draws")
    assert "outcomes.csv is not a file of draws" in later.run()
    later.choose(draws, "#draws")
    later.pick("Adjust for", "age")
    assert later.run() == "The test of pain"
    assert later.every("#comparison tr")[2].text.split()[3] == "50"
    status, printed, _ = cli("", *shlex.split(later.command)[1:])
    assert (status, later.text("#facts dd") in printed) == (0, True)
    assert later.text("#facts dd") in later.download("Download this", tmp_path).read_text()


def test_a_few_of_many_columns(page, tmp_path, rng):
    page.choose(CASES / "wide.csv")
    page.click("None")
    for name in "age", "sex", "baseline":
        page.tick(name)
    page.run()
    assert "--columns age,sex,baseline" in page.command

    titles = ",".join(f"q{j}" for j in range(300))
    values = rng.normal(size=(12, 300))
    np.savetxt(tmp_path / "wider.csv", values, "%.2f", ",", header=titles, comments="")
    page.choose(tmp_path / "wider.csv")
    page.click("All")
    assert page.text("#tick-count") == "300 of 300 ticked"
    page.click("None")
    page.find("#tick-search").send_keys("q29", Keys.ENTER)
    page.click("All that are found")
    assert page.ticked == ["q29", *(f"q29{j}" for j in range(10))]
    page.pick("Spread each value evenly", "q299")


def test_codes_sheets_and_headers(page):
    page.choose(CASES / "gap99.csv")
    page.pick("Codes for a gap in one column", "pain", "99")
    page.run()
    assert "pain (number: distribution; 5 missing)" in matched(page)
    assert matched(page).count("missing") == 1
    page.choose(CASES / "sites-de.csv")
    page.type("Codes for a gap in any column", "-999,0")
    page.pick("Type of a column", "site", "Category with exact spelling")
    page.tick("site")
    page.run()
    assert "bmi (number: distribution; 4 missing)" in matched(page)
    assert (matched(page).count("missing"), "site" in matched(page)) == (1, False)
    page.choose(CASES / "trail.xlsx")
    page.pick("Sheet", "Data")
    page.wait_for("#status", "10 rows")
    page.pick("Header", "No header: every row is data")
    page.wait_for("#status", "11 rows")


def test_errors_stand_beside_their_cause_and_outlast_a_late_reply(page, tmp_path, rng):
    messy_workbook(tmp_path / "whole.xlsx", rng)
    (tmp_path / "bad.xlsx").write_bytes((tmp_path / "whole.xlsx").read_bytes()[:900])
    page.choose(tmp_path / "bad.xlsx")
    assert "bad.xlsx is a damaged" in page.text("#file-error")
    assert not page.find("#choices").is_displayed()
    page.choose(tmp_path / "whole.xlsx")
    page.control("Number of groups").send_keys("two", Keys.ENTER)
    assert page.finish() == "Enter a whole number."
    assert page.focused == page.control("Number of groups")
    page.type("Rows to keep", "5")  # which has the file read again
    assert page.text("#k-error") == "Enter a whole number."
    page.type("Number of groups", "2")
    assert page.text("#k-error") == ""

    dates = "03/04/2026,5\n05/06/2026,7\n01/08/2026,9\n"
    (tmp_path / "dates.csv").write_text("seen,age\n" + dates * 9)
    page.choose(tmp_path / "dates.csv")
    assert "“Day first” under “Date order”" in page.text("#questions")
    page.tick("seen")
    assert page.text("#questions") == ""
    (tmp_path / "huge.csv").write_bytes(b"1\n" * 25_000_001)
    page.choose(tmp_path / "huge.csv")
    assert "limit of 50 MB" in page.text("#file-error")


def test_by_keyboard_in_a_narrow_window(page):
    page.driver.set_window_size(340, 800)

    def tab_to(control):
        until(lambda: page.press(Keys.TAB) or page.focused == control)

    tab_to(page.find("#example"))
    page.press(Keys.ENTER)
    page.wait_for("#status", " has ")
    menu = page.control(FRIEND)
    tab_to(menu)
    for _ in range(6):  # each step is a choice, and none may replace the menu
        page.press(Keys.DOWN)
    assert (page.focused, page.chosen(FRIEND)) == (menu, ["Friends"])
    tab_to(page.find("#run"))
    page.press(Keys.ENTER)
    assert page.finish() == page.focused.text == "2 groups of 24"
    page.script("for (const own of document.querySelectorAll('details')) own.open = true")
    assert page.script("return document.documentElement.scrollWidth <= innerWidth")


def test_only_the_button_stops_a_run(page, server, tmp_path, rng):
    rows = rng.normal(size=(60_000, 8))
    np.savetxt(tmp_path / "large.csv", rows, "%.4f", ",", header=",".join("abcdefgh"), comments="")
    page.choose(tmp_path / "large.csv")
    page.type("Seconds to search", "600")
    page.control("Number of groups").send_keys("2", Keys.ENTER, Keys.ENTER)
    page.wait_for("#stage", "Looking for better groups")
    page.control("Names of the groups").send_keys("a, b", Keys.ENTER)

    slow = page.driver.current_window_handle
    page.driver.switch_to.new_window("tab")
    other = Page(page.driver, page.downloads, server.address)
    other.choose(CASES / "trial.csv")
    assert other.run() == "2 groups of 30"
    page.driver.close()
    page.driver.switch_to.window(slow)

    assert page.text("#stage") == "Looking for better groups"
    at_once = "arguments[0].click(); return arguments[1].textContent"
    assert page.script(at_once, page.find("#stop"), page.find("#stage")).startswith("Stopping.")
    assert page.finish() == "2 groups of 30,000"
    assert "You stopped this run early" in page.text("#warnings")
    assert "Stopped early" in page.download("Download the report", tmp_path).read_text("utf-8")
