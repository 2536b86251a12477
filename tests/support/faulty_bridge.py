"""`ledchain` on the kernel's stand-in, with bugs to order: `python -m tests.support.faulty_bridge`.

While a file `bug-<thread>` lies beside the config, that thread raises. If the file says `once`, it
is removed then. The watch on the chains is 14 s ahead, so one counts as stuck after a second.
"""

import sys
from pathlib import Path

from ledchain.cli import main
from ledchain.hardware.drivers.clocked import ClockedDriver
from ledchain.mqtt.api import Api
from ledchain.runtime.chain.worker import Worker
from ledchain.runtime.streams.arbiter import Arbiter
from ledchain.util.files import VersionedFile
from tests.support import bridge_on_spi

FAULTY = "tests.support.faulty_bridge"


def plant(owner, method, thread):
    trigger, real = Path(sys.argv[-1]).with_name(f"bug-{thread}"), getattr(owner, method)

    def faulty(*arguments, **options):
        if trigger.exists():
            if trigger.read_text() == "once":
                trigger.unlink()
            raise ZeroDivisionError
        return real(*arguments, **options)

    setattr(owner, method, faulty)


if __name__ == "__main__":
    bridge_on_spi.install()
    stuck = Worker.stuck
    Worker.stuck = lambda worker, now: stuck(worker, now + 14)
    plant(VersionedFile, "save", "store")
    plant(Arbiter, "feed", "streams")
    plant(Api, "subscribed", "MQTT")
    plant(ClockedDriver, "close", "chain")
    main()
