"""The type of the driver's background procedures, which take turns with frames on the bus.

A procedure is a generator. It makes one exchange with the chain and yields, so that frames can go
out. The driver resumes it when the link is free again.
"""

from collections.abc import Generator
from typing import TypeVar

T = TypeVar("T")
Steps = Generator[None, None, T]  # a procedure that returns a T
Job = Steps[None]
