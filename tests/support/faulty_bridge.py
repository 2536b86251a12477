"""`ledchain` on the kernel's stand-in, with bugs to order: `python -m tests.support.faulty_bridge`.

While a file `bug-<thread>` lies beside the config, that thread raises. If the file says `once`, it
is removed then. A chain counts as stuck after a second.
"""

import sys
from pathlib import Path

from ledchain.cli import main
from ledchain.hardware.drivers.clocked import ClockedDriver
from ledchain.mqtt.api import Api
from ledchain.runtime.chain import worker
from ledchain.runtime.streams.switchboard import Switchboard
from ledchain.storage.store import Store
from tests.support import bridge_on_spi

FAULTY = "tests.support.faulty_bridge"


def plant(owner, method, thread):
    trigger, real = Path(sys.argv[-1]).with_name(f"bug-{thread}"), getattr(owner, method)

    def faulty(*arguments):
        if trigger.exists():
            if trigger.read_text() == "once":
                trigger.unlink()
            raise ZeroDivisionError
        return real(*arguments)

    setattr(owner, method, faulty)


if __name__ == "__main__":
    bridge_on_spi.install()
    worker._STUCK_SECONDS = 1
    plant(Store, "_write", "store")
    plant(Switchboard, "_deliver", "streams")
    plant(Api, "connected", "MQTT")
    plant(ClockedDriver, "close", "chain")
    main()
