"""Headless Chromium, kept off the network."""

import os

from selenium import webdriver

DESKTOP, PHONE = (1280, 900), (360, 740)
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --mute-audio"
)


def start_chromium(chromium, driver):
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in _FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):  # as root it starts no other way
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def visit(browser, page, size=DESKTOP):
    metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get(page.as_uri())
