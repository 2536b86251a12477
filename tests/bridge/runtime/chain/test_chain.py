import socket
import threading

from ledchain.light.drawing.canvas import Canvas
from ledchain.light.state import Command
from ledchain.runtime.chain.chain import Chain, moment
from ledchain.runtime.light_index import LightIndex
from tests.support.processes import eventually, free_port
from tests.support.rig import chain_config
from tests.support.streams import ddp_packet, udp_sender


def test_dropped_packets_do_not_redraw_a_chain_at_rest(tmp_path, monkeypatch):
    renders = []
    render = Canvas.render
    monkeypatch.setattr(Canvas, "render", lambda *given: renders.append(1) or render(*given))
    port = free_port(socket.SOCK_DGRAM)
    config = chain_config("apa102", 1, realtime={"ddp": {"port": port}, "timeout_seconds": 600})
    chain = Chain(config, tmp_path, lambda _: None, lambda: None)
    chain.start()
    try:
        eventually(lambda: chain.worker.online)
        with udp_sender(port) as send:
            for count in range(1, 6):
                send(b"junk")
                eventually(lambda n=count: sum(chain.receiver.report()["dropped"].values()) == n)
            send(ddp_packet(b"\xff\0\0"))
        eventually(lambda: chain.virtual.duty().tolist() == [[1, 0, 0]])
        assert len(renders) == 2
    finally:
        chain.stop()


def test_a_chain_that_is_slow_to_draw_holds_up_no_other(tmp_path, monkeypatch):
    slow, quick = (
        Chain(chain_config("apa102", leds), tmp_path, lambda _: None, lambda: None)
        for leds in (2, 1)
    )
    drawing, go_on, render = threading.Event(), threading.Event(), Canvas.render

    def stalling_render(canvas, *given):
        if canvas.leds == 2:
            drawing.set()
            go_on.wait()
        return render(canvas, *given)

    monkeypatch.setattr(Canvas, "render", stalling_render)
    slow.start()
    try:
        assert drawing.wait(30)
        quick.start()
        light = LightIndex([quick], ()).light("strip")
        light.command(Command(power="on", rgb=(255, 0, 0)), moment(), 0)
        eventually(lambda: quick.virtual.duty().tolist() == [[1, 0, 0]], seconds=10)
    finally:
        go_on.set()
        slow.stop()
        quick.stop()
