"""The card's controls and editing tools on a phone, against a real Home Assistant and bridge."""

import re
import signal

import pytest
from playwright.sync_api import expect

from tests.compatibility.conftest import released  # noqa: F401
from tests.support.browser import chromium, logged_in, without_card_errors
from tests.support.card import Card
from tests.support.client import Client
from tests.support.pictures import letters
from tests.support.processes import BridgeProcess, eventually

MARKUP = "<img src=x onerror=window.ran=1>"
PLAIN = "part: apa102, virtual: {}, transition: 0"
CHAINS = f"""
shelf: {{{PLAIN}, leds: 16, segments: {{left: 1-8, right: 16-9}}}}
cove: {{{PLAIN}, leds: 16, segments: {{north: 1-6, east: 7-12}}}}
desk: {{{PLAIN}, leds: 16}}
bench: {{{PLAIN}, leds: 16}}
stairs: {{{PLAIN}, leds: 160}}
"""
ZONES = "zones: {room: [left, desk]}"
PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True}
COLORS_IN = """canvas => new Set(new Uint32Array(
  canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer)).size"""


@pytest.fixture(scope="module")
def bridge(tmp_path_factory, broker, home_assistant):
    folder = tmp_path_factory.mktemp("bridge")
    with BridgeProcess(folder, broker.port, CHAINS, top=ZONES) as process:
        home_assistant.add_bridge("den")
        eventually(lambda: len(home_assistant.available_lights()) == 10)
        yield process
        assert [record for record in home_assistant.complaints() if "card" in record] == []


@pytest.fixture(scope="module")
def page(home_assistant, bridge):
    with (
        chromium() as browser,
        logged_in(browser, home_assistant, **PHONE) as opened,
        without_card_errors(opened),
    ):
        home_assistant.save_dashboard("card-tools", "Tools", {"cards": []})
        opened.goto("/card-tools")
        expect(opened.get_by_text("Tools").last).to_be_visible()
        yield opened


@pytest.fixture
def show(page, home_assistant, request):
    def open_card(light, **options):
        entity, title = f"light.{light}", f"{request.node.name} {light} {options}"
        cards = [{"type": "custom:ledchain-card", "entity": entity, "title": title, **options}]
        home_assistant.save_dashboard("card-tools", "Tools", {"cards": cards})
        expect(page.locator("ledchain-card .title")).to_have_text(title)
        return Card(page, home_assistant, entity)

    return open_card


def shows(client, chain, picture):
    eventually(lambda: letters(client.duty(chain)) == picture)


def layout(client, chain):
    """Each segment's name, and its ranges."""
    lights = client.wait("info")["lights"].values()
    return {x["name"]: x["ranges"] for x in lights if (x["chain"], x["kind"]) == (chain, "segment")}


def test_power_level_and_colour_of_a_chain_a_segment_and_a_zone(show, client):
    card = show("den_shelf")
    card.button("Power").tap()
    shows(client, "shelf", "+" * 16)
    card.segment("Right").tap()
    card.button("Colour").tap()
    card.button("Blue").tap()
    shows(client, "shelf", "+" * 8 + "b" * 8)
    card.slider("Brightness").fill("40")
    client.wait("light/right", brightness=102)
    card.slider("Hue").press("Home")
    shows(client, "shelf", "+" * 8 + "r" * 8)

    card.click(3)
    card.slider("White").fill("3000")
    client.wait("light/left", color_temp=3000, brightness=255)
    card.within("Chain and zones", "Room").tap()
    card.button("Green").tap()
    shows(client, "desk", "g" * 16)
    card.slider("Brightness").press("Home")
    shows(client, "shelf", "." * 8 + "r" * 8)
    expect(card.button("Power")).to_have_attribute("aria-pressed", "false")

    client.set("room", {"brightness": 51})
    expect(card.slider("Brightness")).to_have_value("20")


def test_effects_and_palettes_have_pictures_and_are_tuned(show, page, client):
    card = show("den_left")
    card.button("Effects").tap()
    expect(card.slider("Speed")).to_be_hidden()
    pictures = card.root.get_by_role("group", name="Effects").locator("canvas")
    expect(pictures).to_have_count(len(client.wait("info")["effects"]) + 1)
    eventually(lambda: all(each.evaluate(COLORS_IN) > 1 for each in pictures.all()[:0:-1]))

    card.within("Effects", "Ocean").press("ArrowRight")
    page.keyboard.press("Enter")
    expect(card.slider("Speed")).to_be_visible()
    page.keyboard.press("Tab")
    expect(card.slider("Speed")).to_be_focused()
    ocean = card.within("Palettes", "Ocean")
    expect(ocean.locator("canvas")).to_have_css("background-image", re.compile("gradient"))
    ocean.tap()
    card.slider("Speed").press("End")
    card.slider("Intensity").fill("10")
    client.wait("light/left", effect="plasma", palette="ocean", speed=100, intensity=10)
    assert client.wait("light/right")["effect"] == "off"
    card.within("Effects", "None").tap()
    client.wait("light/left", effect="off")


def test_an_own_palette_that_changes_is_drawn_again(show, client, bridge):
    def reload_with(colors):
        text = re.sub(r"^palettes: .*\n", "", bridge.config_path.read_text(), flags=re.MULTILINE)
        bridge.config_path.write_text(f"palettes: {{mine: {colors}}}\n{text}")
        client.request("reload")

    reload_with("[red, blue]")
    client.set("left", {"effect": "plasma", "palette": "mine"})
    card = show("den_left")
    card.button("Effects").tap()
    swatch = card.within("Palettes", "Mine").locator("canvas")
    expect(swatch).to_have_css("background-image", re.compile(r"rgb\(255, 0, 0\)"))
    picture = card.within("Effects", "Aurora").locator("canvas")
    eventually(lambda: picture.evaluate(COLORS_IN) > 1)
    before = picture.evaluate("canvas => canvas.toDataURL()")
    reload_with('["#00ff00", blue]')
    expect(swatch).to_have_css("background-image", re.compile(r"rgb\(0, 255, 0\)"))
    eventually(lambda: picture.evaluate("canvas => canvas.toDataURL()") != before)
    client.set("left", {"effect": "off", "palette": "default"})


def test_painting_by_finger_and_by_keyboard_can_be_undone(show, page, client):
    client.set("shelf", {"color": "blue", "brightness": 255})
    card = show("den_shelf")
    card.button("Paint").tap()
    card.swipe(3, 6, 11)
    shows(client, "shelf", "bbrrrrrrrrrbbbbb")
    card.button("Green").tap()
    card.segment("Right").tap()
    card.stage.press("End")
    page.keyboard.press("Shift+Home")
    shows(client, "shelf", "bbrrrrrrgggggggg")
    card.button("Undo").tap()
    shows(client, "shelf", "bbrrrrrrrrrbbbbb")

    card.button("Dark").tap()
    card.button("Fill").tap()
    shows(client, "shelf", "bbrrrrrr........")
    card.button("Undo").tap()
    shows(client, "shelf", "bbrrrrrrrrrbbbbb")


def test_a_gradient_is_edited_and_kept_as_a_preset(show, page, client):
    card = show("den_desk")
    card.button("Gradient").tap()
    card.button("Red").tap()
    card.slider("Colour 2").focus()
    card.button("Blue").tap()
    shows(client, "desk", "r" + "+" * 14 + "b")
    card.button("Add a colour").tap()
    card.button("Red").tap()
    shows(client, "desk", "r" * 8 + "+" * 7 + "b")
    for _ in range(10):
        card.slider("Colour 2").press("ArrowLeft")
    card.button("Reverse the gradient").tap()
    shows(client, "desk", gradient := "b" + "+" * 10 + "r" * 5)

    card.button("Presets").tap()
    card.root.get_by_label("Name of the preset").fill("rainbow")
    card.button("Save as preset").tap()
    expect(card.alerts.last).to_contain_text("effect")
    card.root.get_by_label("Name of the preset").fill(MARKUP)
    card.button("Save as preset").tap()
    expect(card.button(MARKUP)).to_be_visible()
    client.set("desk", {"color": "#00ff00"})
    card.button(MARKUP).tap()
    shows(client, "desk", gradient)
    assert page.evaluate("window.ran") is None
    card.button("Delete").tap()
    card.button("Really delete?").tap()
    expect(card.button(MARKUP)).to_be_hidden()


def test_without_controls_a_segment_opens_its_light(show, page):
    card = show("den_shelf", hide_controls=True)
    card.segment("Left").tap()
    expect(card.button("Power")).to_be_hidden()
    dialog = page.locator("ha-more-info-dialog").get_by_text("Left").first
    expect(dialog).to_be_visible()
    page.keyboard.press("Escape")
    expect(dialog).to_be_hidden()


def test_a_shared_boundary_moves_and_a_segment_is_split(show, client):
    card = show("den_cove")
    card.button("Edit").tap()
    card.swipe(6, 9, 15)
    expect(card.leds_field).to_have_value("1-11")  # the neighbour keeps an LED
    card.leds_field.fill("1-4")
    expect(card.root.get_by_label("Also move East to 5-12")).to_be_checked()
    card.save()
    assert layout(client, "cove") == {"North": [[1, 4]], "East": [[5, 12]]}

    card.segment("East").tap()
    card.button("Split").tap()
    card.swipe(8, 10)
    shows(client, "cove", "....++++++......")
    card.name_field.fill("Corner")
    card.save()
    assert layout(client, "cove") == {"North": [[1, 4]], "East": [[5, 10]], "Corner": [[11, 12]]}


def test_stairs_are_divided_and_save_stays_in_reach(show, page, client):
    client.set("stairs", {"color": "red"})
    card = show("den_stairs")
    card.button("Edit").tap()
    card.button("Divide").tap()
    card.name_field.fill("Step")
    card.root.get_by_label("Parts").fill("16")
    card.root.get_by_label("Every second part runs backwards").check()
    card.save()
    steps = layout(client, "stairs")
    assert list(steps) == [f"Step {number}" for number in range(1, 17)]
    assert (steps["Step 15"], steps["Step 16"]) == ([[141, 150]], [[160, 151]])
    shows(client, "stairs", "r" * 160)

    expect(card.segments).to_have_count(16)
    page.set_viewport_size({"width": 360, "height": 480})
    page.evaluate("scrollTo(0, 0)")
    card.click(5)
    expect(card.button("Save")).to_be_in_viewport(ratio=1)
    page.set_viewport_size(PHONE["viewport"])
    card.button("Cancel").tap()


def test_the_first_segment_comes_with_one_for_the_rest(show, client):
    client.set("bench", {"color": "red"})
    card = show("den_bench")
    card.button("Edit").tap()
    card.swipe(5, 8)
    card.name_field.fill("Vice")
    card.save()
    assert layout(client, "bench") == {"Vice": [[5, 8]], "Bench rest": [[1, 4], [9, 16]]}
    shows(client, "bench", "r" * 16)


def test_a_slow_save_keeps_the_next_draft_and_its_own_refusal(show, client, bridge):
    card = show("den_cove")
    card.button("Edit").tap()
    for name, leds in (("Late", "13"), ("Over", "1-2")):
        card.click(14)
        card.name_field.fill(name)
        card.leds_field.fill(leds)
        bridge.process.send_signal(signal.SIGSTOP)
        try:
            card.button("Save").tap()
            card.swipe(15, 16)
            card.name_field.fill("Next")
        finally:
            bridge.process.send_signal(signal.SIGCONT)
        eventually(lambda: "light.den_late" in card.api.available_lights())
        card.leds_field.fill("16")  # its highlight is answered after the save
        shows(client, "cove", "." * 15 + "+")
        expect(card.name_field).to_have_value("Next")
    assert layout(client, "cove")["Late"] == [[13, 13]]
    card.button("Reopen").tap()
    expect(card.name_field).to_have_value("Over")
    expect(card.alerts.last).to_contain_text("north")
    card.button("Cancel").tap()


def test_a_segment_renamed_in_home_assistant_has_one_name(show, home_assistant, client):
    home_assistant.ws("config/entity_registry/update", entity_id="light.den_north", name="Window")
    card = show("den_cove")
    card.button("Edit").tap()
    card.segment("Window").tap()
    expect(card.name_field).to_have_value("Window")
    card.name_field.fill("Door")
    card.save()
    expect(card.segment("Door")).to_be_visible()
    assert "Door" in layout(client, "cove")
    eventually(lambda: "Door" in str(home_assistant.states("light.den_north")))


def test_a_zone_is_made_changed_and_deleted(show, client):
    card = show("den_shelf")
    card.button("Edit").tap()
    card.button("New zone").tap()
    card.name_field.fill("Nook")
    card.click(12)
    expect(card.button("Add Shelf")).to_be_hidden()  # it holds that segment
    card.button("Add Desk").tap()
    card.save()
    assert client.wait("info")["zones"]["nook"]["lights"] == ["right", "desk"]

    card.button("Nook").tap()
    card.button("Move Desk earlier").press("Enter")
    card.root.get_by_label("Dimming of its lights").select_option("In proportion")
    card.save()
    zone = client.wait("info")["zones"]["nook"]
    assert (zone["lights"], zone["dimming"]) == (["desk", "right"], "proportional")
    card.button("Nook").tap()
    card.button("Delete").tap()
    card.button("Really delete?").tap()
    eventually(lambda: "nook" not in client.wait("info")["zones"])


def test_settings_and_a_white_balance_tuned_on_the_leds(show, client, bridge):
    def settings():
        return client.wait("info")["chains"]["desk"]["settings"]

    client.set("desk", {"state": "OFF"})
    card = show("den_desk")
    card.button("Edit").tap()
    card.button("White balance").tap()
    card.slider("Blue").fill("50")
    eventually(lambda: 0.45 < client.duty("desk")[0][2] < 0.55)
    card.button("Cancel").tap()
    shows(client, "desk", "." * 16)
    assert not settings()["own_white_balance"]
    card.button("White balance").tap()
    card.slider("Green").fill("80")
    card.save()
    assert settings()["white_balance"] == [1, 0.8, 1]

    before = settings()
    card.button("Settings").tap()
    card.root.get_by_label("Number of LEDs").fill("many")
    card.button("Save").tap()
    expect(card.alerts.last).to_contain_text("leds")
    card.root.get_by_label("Number of LEDs").fill("20")
    card.root.get_by_label("When the bridge starts").select_option("Off")
    card.root.get_by_label("Colour order").select_option("GRB")
    card.save()
    assert settings() == before | {"leds": 20, "power_on": "off", "color_order": "GRB"}
    assert "dither" not in bridge.config_path.read_text()


def test_a_preset_without_its_level_and_a_custom_command_at_the_start(show, client):
    def settings():
        return client.wait("info")["chains"]["bench"]["settings"]

    command = {"brightness": "40", "on_time": "30min"}
    client.ask("update_chain", chain="bench", power_on=command)
    client.set("bench", {"color": "#0000ff", "brightness": 200})
    card = show("den_bench")
    card.button("Presets").tap()
    card.root.get_by_label("Name of the preset").fill("Sea")
    card.root.get_by_label("Save the brightness too").uncheck()
    card.button("Save as preset").tap()
    expect(card.button("Sea")).to_be_visible()
    client.set("bench", {"color": "#ff0000", "brightness": 30})
    card.button("Sea").tap()
    client.wait("light/bench", effect="Sea", brightness=30)

    card.button("Edit").tap()
    card.button("Settings").tap()
    start = card.root.get_by_label("When the bridge starts")
    expect(start.locator(":checked")).to_have_text("Custom: brightness 40, on_time 30min")
    card.root.get_by_label("Default fade").fill("1")
    card.save()
    assert settings().items() >= {"transition": 1, "power_on_command": command}.items()
    card.button("Settings").tap()
    start.select_option("On")
    card.save()
    assert (settings()["power_on"], settings().get("power_on_command")) == ("on", None)


@pytest.mark.parametrize("released", ["7594098"], indirect=True)
def test_the_released_bridge_is_offered_only_what_it_can_do(
    show,
    home_assistant,
    broker,
    tmp_path,
    released,  # noqa: F811
):
    old = BridgeProcess(tmp_path, broker.port, f"bar: {{{PLAIN}, leds: 16}}", id="old")
    old.env = {"PYTHONPATH": str(released / "bridge")}
    with old, Client(broker.port, "old") as client:
        home_assistant.add_bridge("old")
        eventually(lambda: "light.old_bar" in home_assistant.available_lights())
        card = show("old_bar")
        card.button("Effects").tap()
        card.within("Effects", "Comet").tap()
        card.within("Palettes", "Ocean").tap()
        client.wait("light/bar", effect="comet", palette="ocean")
        client.set("bar", {"effect": "off", "color": "#0000ff"})
        card.button("Paint").tap()
        card.swipe(1, 4)
        shows(client, "bar", "rrrr" + "b" * 12)
        for name in ("Presets", "Undo"):
            expect(card.button(name)).to_be_hidden()

        client.set("bar", {"color": "#00ff00"})
        client.request("gradient", light="bar", colors=["#00ff00", "#00ff00"])
        card.button("Edit").tap()
        expect(card.root.locator(".editor").get_by_role("button")).to_have_count(0)
        card.swipe(1, 4)
        expect(card.root.locator(".tools").get_by_role("button")).to_have_text(["Reverse"])
        card.name_field.fill("Tap")
        card.save()
        assert layout(client, "bar") == {"Tap": [[1, 4]], "Bar rest": [[5, 16]]}
        shows(client, "bar", "g" * 16)
        assert not [x for x in client.messages if b"unknown request" in x[1]]
