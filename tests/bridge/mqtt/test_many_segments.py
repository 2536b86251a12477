"""The reports of a chain with very many segments."""

import json

import pytest

from ledchain.mqtt.outbox import encode, encode_in_pieces

SEGMENTS = 100


def add_wall(bench):
    segments = ", ".join(f"s{n}: {n + 1}" for n in range(SEGMENTS))
    chain = f"  wall: {{part: hd108, leds: {SEGMENTS}, virtual: {{}}, segments: {{{segments}}}}}\n"
    bench.path.write_text(bench.path.read_text() + chain)
    assert bench.reply("reload")["status"] == "ok"
    assert f"ledchain/den/light/s{SEGMENTS - 1}" in bench.retained
    bench.sent.clear()


def reported(bench):
    return [topic.rpartition("/")[2] for topic, _ in bench.sent if "/light/" in topic]


def test_a_large_group_reports_every_member_and_then_itself_but_lets_other_lights_pass(bench):
    add_wall(bench)
    for light in ("wall", "left"):
        bench.api.handle(f"ledchain/den/light/{light}/set", b'{"brightness": 40}')
    assert reported(bench) == ["left", "strip"]
    for _ in range(SEGMENTS):
        bench.wait(0.05)
    assert reported(bench)[2:] == [*(f"s{n}" for n in range(SEGMENTS)), "wall"]
    assert bench.history("light/wall")[-1]["brightness"] == 40


def test_commands_to_many_members_share_one_report_of_their_large_group(bench):
    add_wall(bench)
    for n in range(SEGMENTS):
        bench.api.handle(f"ledchain/den/light/s{n}/set", json.dumps({"brightness": n + 1}).encode())
    bench.wait(0.05)
    assert reported(bench) == [*(f"s{n}" for n in range(SEGMENTS)), "wall"]
    assert bench.history("light/wall")[-1]["brightness"] == SEGMENTS


def test_a_large_group_answers_a_command_that_changes_nothing(bench):
    add_wall(bench)
    bench.api.handle("ledchain/den/light/wall/set", b"OFF")
    for _ in range(SEGMENTS):
        bench.wait(0.05)
    assert reported(bench) == ["wall"]


@pytest.mark.parametrize(
    ("verb", "arguments"),
    [
        ("set", {"brightness": 40}),
        ("gradient", {"colors": ["red", "blue"]}),
        ("save_preset", {"name": "Tea"}),
    ],
)
@pytest.mark.parametrize("stops", [False, True])
def test_the_reply_to_a_request_follows_the_states_of_a_large_group(bench, verb, arguments, stops):
    add_wall(bench)
    bench.publish("light/wall/set", "ON")
    for _ in range(SEGMENTS):
        bench.wait(0.05)
    bench.sent.clear()
    request = json.dumps(arguments | {"light": "wall"}).encode()
    bench.api.handle(f"ledchain/den/request/{verb}", request)
    if stops:
        bench.api.go_offline()
    for _ in range(SEGMENTS):
        bench.wait(0.05)
    reply = [topic for topic, _ in bench.sent].index(f"ledchain/den/response/{verb}")
    states = {topic: payload for topic, payload in bench.sent if "/light/" in topic}
    assert "ledchain/den/light/wall" in states
    assert states.items() <= dict(bench.sent[:reply]).items()


def test_the_reply_about_a_small_light_does_not_wait_for_a_large_group(bench):
    add_wall(bench)
    bench.api.handle("ledchain/den/light/wall/set", b"ON")
    bench.api.handle("ledchain/den/request/set", b'{"light": "left", "brightness": 9}')
    assert bench.history("response/set")[0]["data"]["brightness"] == 9


def test_a_payload_that_is_encoded_in_pieces_has_the_same_bytes(bench):
    add_wall(bench)
    info = json.loads(bench.retained["ledchain/den/info"]) | {"name": 'Küche "1"', "empty": {}}
    assert encode_in_pieces(info) == encode(info)
