"""The page in a real browser, used as a person would: by its labels, with mouse and keyboard."""

import os
import shutil
import time
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

PATIENCE = 180  # seconds, since a first run compiles
QUIET = ("disable-background-networking", "disable-component-update", "disable-sync")
WATCH_FOR_FAULTS = """
window.faults = [];
addEventListener("error", (event) => faults.push(event.message));
addEventListener("unhandledrejection", (event) => faults.push(String(event.reason)));
addEventListener("securitypolicyviolation", (event) => faults.push(event.blockedURI));
"""


def program(*names):
    """The first of these on the PATH. Without one, the test is skipped, except in CI."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    assert not os.environ.get("KCUT_REQUIRE_BROWSER"), f"{names[0]} is required here"
    pytest.skip(f"there is no {names[0]} on the PATH")


def chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium", "chromium-browser", "google-chrome")
    flags = ["headless=new", "disable-dev-shm-usage", *QUIET]
    if os.geteuid() == 0:  # as in a container, where it does not start otherwise
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    preferences = {
        "download.default_directory": str(downloads),
        "profile.default_content_setting_values.automatic_downloads": 1,
    }
    options.add_experimental_option("prefs", preferences)
    return webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver")))


def firefox(downloads):
    options = webdriver.FirefoxOptions()
    options.binary_location = program("firefox-esr", "firefox")
    options.add_argument("-headless")
    options.set_preference("browser.download.folderList", 2)  # the folder that is named next
    options.set_preference("browser.download.dir", str(downloads))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    return webdriver.Firefox(options, webdriver.FirefoxService(program("geckodriver")))


def until(condition):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        try:
            if value := condition():
                return value
        except StaleElementReferenceException:
            pass
        time.sleep(0.05)
    raise TimeoutError


class Page:
    def __init__(self, driver, downloads, address):
        self.driver = driver
        self.downloads = downloads
        driver.set_window_size(1100, 900)
        driver.get(address)
        driver.execute_script(WATCH_FOR_FAULTS)

    def script(self, code, *arguments):
        return self.driver.execute_script(code, *arguments)

    def every(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def text(self, selector="main"):
        """What can be seen of it."""
        return self.find(selector).text

    def wait_for(self, selector, words=""):
        return until(lambda: words in (text := self.text(selector)) and text)

    @property
    def focused(self):
        return self.driver.switch_to.active_element

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def click(self, label, within="main"):
        path = f'.//*[self::button or self::a or self::summary][starts-with(., "{label}")]'
        found = self.find(within).find_elements(By.XPATH, path)
        next(own for own in found if own.is_displayed()).click()

    def choose(self, path, chooser="#file"):
        self.find(chooser).send_keys(str(Path(path).resolve()))
        until(lambda: not self.find(chooser).get_property("value"))  # it has been taken
        self.settle()

    def settle(self):
        until(lambda: not self.text("#status").startswith("Reading"))

    def field(self, label):
        """The box with this label, after opening any section that it is folded away in."""
        box = self.driver.find_element(By.XPATH, f'//div[@data-key][label[. = "{label}"]]')
        if not box.is_displayed():
            box.find_element(By.XPATH, "ancestor::details/summary").click()
        return box

    def control(self, label):
        return self.field(label).find_element(By.CSS_SELECTOR, "input, select")

    def type(self, label, text):
        self.control(label).send_keys(Keys.CONTROL, "a")
        self.control(label).send_keys(Keys.DELETE, text, Keys.TAB)
        self.settle()

    def pick(self, label, option, value=None):
        """Choose from a field's menu, in a new line if its last is taken, and set its value."""
        box = self.field(label)
        for add in box.find_elements(By.CLASS_NAME, "add"):
            if add.is_displayed():
                add.click()
        menu = box.find_elements(By.CSS_SELECTOR, "select:not(.value)")[-1]
        next(own for own in Select(menu).options if own.get_property("text") == option).click()
        self.settle()
        if value is not None:
            beside = box.find_elements(By.CLASS_NAME, "value")[-1]
            if beside.tag_name == "select":
                Select(beside).select_by_visible_text(value)
            else:
                beside.send_keys(value, Keys.TAB)
            self.settle()

    def chosen(self, label):
        menus = self.field(label).find_elements(By.CLASS_NAME, "from-file")
        return [menu.get_property("value") for menu in menus if menu.get_property("value")]

    def tick(self, column):
        next(
            own for own in self.every("#ticks input") if own.get_property("value") == column
        ).click()

    @property
    def ticked(self):
        return [box.get_property("value") for box in self.every("#ticks :checked")]

    def run(self):
        self.find("#run").click()
        return self.finish()

    def finish(self):
        """The errors once the run has ended, or else the result's headline."""
        until(lambda: not self.find("#running").is_displayed())
        return " ".join(own.text for own in self.every(".error")).strip() or self.text("#headline")

    def show_as_printed(self):
        rules = "[...document.styleSheets[0].cssRules]"
        self.script(f"{rules}.find((own) => own.conditionText === 'print').media.mediaText = 'all'")

    @property
    def rosters(self):
        lists = (own.text.split("\n") for own in self.every(".roster"))
        return {title: members for title, *members in lists}

    @property
    def command(self):
        return self.find("#command").get_property("textContent")

    def download(self, label, folder):
        def arrived():
            files = list(self.downloads.iterdir())
            is_whole = len(files) == 1 and files[0].suffix in (
                ".xlsx",
                ".html",
                ".zip",
                ".npz",
                ".txt",
                ".json",
            )
            return is_whole and files[0].stat().st_size and files[0]

        self.click(label)
        file = until(arrived)
        return Path(shutil.move(file, Path(folder, f"page-{file.name}")))
