"""Whole messages, over a pair of streams to another process."""

from typing import IO, Any

from dftlib.classroom.execution.wire import HEADER, MOST_BYTES, Broken, Closed, dumps, loads


class Channel:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def write(self, message: bytes) -> None:
        try:
            self._outgoing.write(message)
            self._outgoing.flush()
        except (OSError, ValueError):
            raise Closed("the other end has gone") from None

    def read(self) -> bytes:
        header = self._exactly(HEADER.size)
        if (size := sum(HEADER.unpack(header))) > MOST_BYTES:
            raise Broken("an oversized message")
        return header + self._exactly(size)

    def send(self, value: Any) -> None:
        self.write(dumps(value))

    def receive(self) -> Any:
        return loads(self.read())

    def close(self) -> None:
        for stream in (self._incoming, self._outgoing):
            try:
                stream.close()
            except OSError:
                continue  # unsent bytes, for a process that has gone

    def _exactly(self, size: int) -> bytes:
        try:
            received = self._incoming.read(size)
        except (OSError, ValueError):
            received = b""
        if len(received) < size:
            raise Closed("the other end has gone")
        return received
