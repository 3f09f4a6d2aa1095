import signal
import socket
import subprocess
import sys
from importlib import metadata

import psutil
import pytest
import tomlkit
from selenium import webdriver
from selenium.common import StaleElementReferenceException
from selenium.webdriver.support.wait import WebDriverWait
from typer.testing import CliRunner

import abm
import scenarios
from scenarios.app import panels, server
from scenarios.app.model import LiveModel, Watched
from scenarios.commands import app
from scenarios.reading.scaling import scaled_down
from tests.scenarios.chromium import addresses_asked, errors
from tests.scenarios.examples import AWKWARD, SMALL, TWO_SEXES, words_in

MARKUP = "<img src=x> {{ 6 * 7 }} **bold**"
REGIONS = [
    {"code": str(place), "name": name, "population": 5000, "lat": 35, "lon": 139 + place}
    for place, name in enumerate(AWKWARD[:3])
]


def watched(people=300, **sections):
    return Watched(abm.Scenario.from_dict(SMALL | sections), people)


def test_the_model_on_view_is_the_one_that_a_run_simulates():
    view = watched()
    model = LiveModel(view, replicate=2, **{"casual.rate": 0.6, "diagnosis.rate": 0.301})
    while model.running:
        model.step()
    scenario = abm.Scenario.from_dict(SMALL).with_changes({"casual.rate": 0.6})
    assert model.so_far.infections.equals(abm.simulate(scenario, 2, engine="mesa").infections)
    assert model.limit["total_infections"][-1] > view.limit["total_infections"][-1]
    assert view.notes == []


def test_a_slider_multiplies_a_rate_that_is_scheduled_and_aimed():
    rate = {"value": {2000: 0.1, 2003: 0.4}, "by_region": {AWKWARD[1]: 3}}
    view = watched(population={"regions": REGIONS}, diagnosis={"rate": rate})
    periods = view.with_sliders({"diagnosis.rate": 2}).inputs().periods
    found = [rate for period in periods for rate in period.rates.diagnosis]
    assert found == pytest.approx([0.2, 0.6, 0.2, 0.8, 2.4, 0.8])


def test_sliders_that_cannot_be_met_are_said_and_not_used():
    view, key = watched(**TWO_SEXES), "partnerships.side.mean_partners"
    assert view.with_sliders({key: 1}).partnerships[0].mean_partners == 1
    model = LiveModel(view, **{key: view.sliders[key].high})
    assert "must be below 2" in model.refusal
    assert (model.parameters, model.moved) == (view.scenario, {})
    assert "limit is not drawn" in words_in(panels.curves(model))


def test_scaling_down_keeps_everyones_hazards():
    large = abm.Scenario.from_dict(
        SMALL
        | {"population": {"regions": REGIONS}, "seeding": {"infected": 600}}
        | {"imports": {"per_year": {2000: 30, 2002: 90}}}
    )
    small = scaled_down(large, 1500)
    assert (small.size, small.seeding.infected) == (1500, 60)
    for one, other in zip(small.inputs().periods, large.inputs().periods, strict=True):
        assert one.rates.imports == pytest.approx(other.rates.imports)


@pytest.mark.parametrize("name", scenarios.bundled_scenarios())
def test_every_bundled_scenario_can_be_scaled_down(name):
    small = scaled_down(scenarios.load(name), 10_000)
    assert small.size < 10_100
    assert (small.arms, small.sweep) == ((), {})


def test_the_panels_say_when_there_is_nothing_to_draw():
    model = LiveModel(watched(population={"regions": REGIONS}, seeding={"infected": 0}))
    curves, tree, partnerships, _ = (
        words_in(panel(model)) for panel in panels.panels_for(model.parameters)
    )
    assert "Infected (0)" in curves
    assert "Nobody" in tree
    assert "Nobody" in partnerships


def refusal(*options):
    result = CliRunner().invoke(app, ["app", "sir", "--no-browser", *map(str, options)])
    assert result.exit_code == 2
    return result.stderr


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    def missing(package):
        raise metadata.PackageNotFoundError(package)

    monkeypatch.setattr(server.metadata, "version", missing)
    assert 'pip install ".[app]"' in refusal()


def test_a_wrong_request_names_the_cause():
    assert "2 or more" in refusal("--people", 0)
    assert "65535" in refusal("--port", 70_000)
    with socket.create_server(("127.0.0.1", 0)) as ours:
        assert "Cannot listen on port" in refusal("--port", ours.getsockname()[1])


@pytest.fixture
def served(tmp_path):
    names = {"name": MARKUP, "description": AWKWARD[0] + MARKUP}
    file = tmp_path / "town.toml"
    file.write_text(tomlkit.dumps(SMALL | names | {"population": {"regions": REGIONS}}), "utf-8")
    command = [sys.executable, "-m", "scenarios", "app", file, "--port", "0", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job ignores Ctrl-C, and its children would too.
    hearing = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler)}
    with subprocess.Popen([*command, "--people", "600"], **pipes, **hearing) as process:
        try:
            line = process.stdout.readline()
            assert "http://127.0.0.1:" in line, process.stderr.read()
            yield process, next(word for word in line.split() if word.startswith("http"))
        finally:
            process.kill()


def test_in_a_browser_it_plays_follows_a_slider_and_resets(browser, served):
    process, address = served
    until = WebDriverWait(browser, 120, 0.2, [StaleElementReferenceException]).until

    def text(selector):
        return until(lambda _: browser.find_element("css selector", selector).text)

    def press(label):
        button = f"//button[normalize-space()='{label}' and not(@disabled)]"
        until(lambda _: browser.find_element("xpath", button)).click()

    def pictures():
        images = browser.find_elements("css selector", "img.panel")
        return [
            image.get_attribute("src") for image in images if image.get_property("naturalWidth")
        ]

    browser.get(address)
    until(lambda _: len(pictures()) == 4)
    at_first = pictures()
    assert text(".status").startswith("Year 2000 of replicate 0: 6 infected")
    assert "Scaled down from 15,000 people to 600" in text(".notes")
    assert AWKWARD[0] + MARKUP in text(".notes")
    assert text(".v-toolbar__title") == MARKUP

    press("Step")
    until(lambda _: text(".status").startswith("Year 2000.1 "))
    press("▶")
    until(lambda _: float(text(".status").split()[1]) > 2000.25)
    press("❚❚")
    until(lambda _: pictures()[0] != at_first[0])

    thumb = "//label[starts-with(., 'Casual')]/..//*[@class[contains(., 'v-slider__thumb ')]]"
    drag = webdriver.ActionChains(browser).drag_and_drop_by_offset
    drag(browser.find_element("xpath", thumb), 90, 0).perform()
    until(lambda _: browser.find_element("xpath", "//button[normalize-space()='▶']"))
    press("Reset")
    until(lambda _: "Casual infections a year is 0." in text(".notes"))
    assert text(".status").startswith("Year 2000 of")
    assert text(".notes").count(", not ") == 1

    # On a busy machine Solara may ask for a widget that it has just replaced, and then goes on.
    assert [one for one in errors(browser) if "widget model not found" not in one["message"]] == []
    assert {url.split("/")[2] for url in addresses_asked(browser)} == {address.split("/")[2]}
    sockets = psutil.Process(process.pid).net_connections()
    assert {end.ip for one in sockets for end in (one.laddr, one.raddr) if end} == {"127.0.0.1"}
    process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == ("", 130)


def test_solara_takes_the_settings_that_keep_it_offline():
    script = (
        f"import os; os.environ.update({server._SETTINGS}); import solara.settings\n"
        "from solara.server import settings as s\n"
        "print(s.telemetry.mixpanel_enable, s.main.mode, solara.settings.assets.proxy)"
    )
    found = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert found.stdout.split() == ["False", "production", "True"]
