"""A TraCI connection that asks for many values in one message, and so in one round trip.

Subscriptions would do the same for fixed objects, but SUMO merges them with the user's own and
hands the results to the user's code. A batch of plain reads leaves no trace.
"""

import struct
from collections.abc import Callable, Hashable, Iterable
from functools import cache
from typing import Any

from traci import constants as tc
from traci.exceptions import TraCIException

_INT = struct.Struct("!i").unpack_from
_DOUBLE = struct.Struct("!d").unpack_from
_THREE_TYPED_DOUBLES = struct.Struct("!xdxdxd").unpack_from
_LONGEST_SHORT_COMMAND = 255
_READS: dict[str, dict[str, int]] = {
    "simulation": {
        "getTime": tc.VAR_TIME,
        "getMinExpectedNumber": tc.VAR_MIN_EXPECTED_VEHICLES,
        "getLoadedIDList": tc.VAR_LOADED_VEHICLES_IDS,
        "getDepartedIDList": tc.VAR_DEPARTED_VEHICLES_IDS,
        "getArrivedIDList": tc.VAR_ARRIVED_VEHICLES_IDS,
        "getStartingTeleportIDList": tc.VAR_TELEPORT_STARTING_VEHICLES_IDS,
        "getEndingTeleportIDList": tc.VAR_TELEPORT_ENDING_VEHICLES_IDS,
        "getParameter": tc.VAR_PARAMETER,
    },
    "inductionloop": {
        "getTimeSinceDetection": tc.LAST_STEP_TIME_SINCE_DETECTION,
        "getVehicleData": tc.LAST_STEP_VEHICLE_DATA,
    },
    "junction": {},
    "lanearea": {"getLastStepVehicleNumber": tc.LAST_STEP_VEHICLE_NUMBER},
    "lane": {
        "getLastStepVehicleIDs": tc.LAST_STEP_VEHICLE_ID_LIST,
        "getLastStepVehicleNumber": tc.LAST_STEP_VEHICLE_NUMBER,
        "getLastStepHaltingNumber": tc.LAST_STEP_VEHICLE_HALTING_NUMBER,
        "getLastStepMeanSpeed": tc.LAST_STEP_MEAN_SPEED,
        "getMaxSpeed": tc.VAR_MAXSPEED,
        "getDisallowed": tc.LANE_DISALLOWED,
    },
    "edge": {
        "getLastStepVehicleIDs": tc.LAST_STEP_VEHICLE_ID_LIST,
        "getPendingVehicles": tc.VAR_PENDING_VEHICLES,
    },
    "trafficlight": {
        "getProgram": tc.TL_CURRENT_PROGRAM,
        "getRedYellowGreenState": tc.TL_RED_YELLOW_GREEN_STATE,
    },
    "vehicle": {
        "getSpeed": tc.VAR_SPEED,
        "getAcceleration": tc.VAR_ACCELERATION,
        "getLanePosition": tc.VAR_LANEPOSITION,
        "getDistance": tc.VAR_DISTANCE,
        "getDrivingDistance": tc.DISTANCE_REQUEST,
        "getRoadID": tc.VAR_ROAD_ID,
        "getLaneID": tc.VAR_LANE_ID,
        "getLaneIndex": tc.VAR_LANE_INDEX,
        "getLength": tc.VAR_LENGTH,
        "getAccel": tc.VAR_ACCEL,
        "getDecel": tc.VAR_DECEL,
        "getRoute": tc.VAR_EDGES,
        "getRouteIndex": tc.VAR_ROUTE_INDEX,
        "getDeparture": tc.VAR_DEPARTURE,
        "getDepartDelay": tc.VAR_DEPART_DELAY,
        "getTimeLoss": tc.VAR_TIMELOSS,
        "getAllowedSpeed": tc.VAR_ALLOWED_SPEED,
        "getSpeedFactor": tc.VAR_SPEED_FACTOR,
        "getTypeID": tc.VAR_TYPE,
        "getParameter": tc.VAR_PARAMETER,
    },
}
_WITH_ARGUMENTS = (tc.DISTANCE_REQUEST, tc.VAR_PARAMETER)
_GEOMETRY = {
    "lane": ("getEdgeID", "getLength", "getLinks"),
    "edge": ("getLaneNumber", "getFromJunction"),
    "junction": ("getIncomingEdges",),
    "simulation": ("getDeltaT",),
}
"""Asked once. Of a lane's links, only where they lead is ever used."""
_PASSING = {("lane", "getLastStepVehicleIDs"), ("lane", "getLastStepVehicleNumber")}
"""Many lanes are read only for a while: as long as a meter is on, or a loop is silent."""
_PASSED_AFTER_STEPS = 20


def text(value: str) -> bytes:
    """A string, after its length."""
    encoded = value.encode()
    return len(encoded).to_bytes(4) + encoded


def typed_text(value: str) -> bytes:
    """The same, after its type."""
    return bytes([tc.TYPE_STRING]) + text(value)


def command(domain: int, variable: int, name: str, arguments: bytes) -> bytes:
    """The command that gets or sets one variable of one object."""
    body = bytes((domain, variable)) + text(name) + arguments
    if len(body) < _LONGEST_SHORT_COMMAND:
        return bytes((len(body) + 1,)) + body
    return b"\0" + (len(body) + 5).to_bytes(4) + body


def read_answer(content: bytes, at: int) -> tuple[Any, int]:
    """Return the answer to a get command, or else its exception, and where the next one starts."""
    at += 3 if content[at] else 7
    if content[at - 1] != tc.RTYPE_OK:
        cause, at = _read_text(content, at)
        return TraCIException(cause), at
    at += 4
    if length := content[at]:
        end, at = at + length, at + 3
    else:
        end, at = at + _INT(content, at + 1)[0], at + 7
    at += 5 + _INT(content, at)[0]
    kind = content[at - 1]
    if kind == tc.TYPE_DOUBLE:
        return _DOUBLE(content, at)[0], end
    if kind == tc.TYPE_INTEGER:
        return _INT(content, at)[0], end
    if kind == tc.TYPE_STRING:
        return _read_text(content, at)[0], end
    if kind == tc.TYPE_STRINGLIST:
        return _read_texts(content, at + 4, end), end
    return _read_loop_records(content, at + 9, end), end


def _read_text(content: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + _INT(content, at)[0]
    return content[at + 4 : end].decode(), end


def _read_texts(content: bytes, at: int, end: int) -> tuple[str, ...]:
    texts = []
    while at < end:
        start = at + 4
        at = start + _INT(content, at)[0]
        texts.append(content[start:at].decode())
    return tuple(texts)


def _read_loop_records(content: bytes, at: int, end: int) -> tuple[tuple[Any, ...], ...]:
    records = []
    while at < end:
        name, at = _read_text(content, at + 1)
        length_and_times = _THREE_TYPED_DOUBLES(content, at)
        kind, at = _read_text(content, at + 28)
        records.append((name, *length_and_times, kind))
    return tuple(records)


class _Reads(dict[Any, Any]):
    """This step's answers to one getter, by its argument, or by a tuple if it has not just one."""

    def __init__(self, owner: "BatchedConnection", domain: int, variable: int) -> None:
        self._owner, self._domain, self._variable = owner, domain, variable
        self.fixed = domain != tc.CMD_GET_VEHICLE_VARIABLE
        """Its objects stay, so a miss asks for every one that has ever been asked for."""
        self.requests: dict[Hashable, bytes] = {}
        self.fetched: dict[Hashable, Any] = {}
        """Answers that nobody has looked at yet."""

    def __missing__(self, key: Hashable) -> Any:
        value = self._answer(key)
        self.update(item for item in self.fetched.items() if type(item[1]) is not TraCIException)
        self.fetched = {}
        return value

    def _answer(self, key: Hashable) -> Any:
        if key not in self.fetched:
            self.ask([key])
            self._owner.fetch(self)
        if isinstance(value := self.fetched[key], TraCIException):
            raise value
        return value

    def ask(self, keys: Iterable[Any]) -> None:
        """Have these read with the next batch."""
        for key in keys:
            if key not in self and key not in self.fetched and key not in self.requests:
                name, *more = (key or ("",)) if isinstance(key, tuple) else (key,)
                self.requests[key] = command(self._domain, self._variable, name, _arguments(*more))


class _PassingReads(_Reads):
    """Reads whose objects leave the batch once nobody looks at their answers."""

    def __init__(self, owner: "BatchedConnection", domain: int, variable: int) -> None:
        super().__init__(owner, domain, variable)
        self._looked_at: set[Hashable] = set()

    def __missing__(self, key: Hashable) -> Any:
        self._looked_at.add(key)
        value = self[key] = self._answer(key)
        return value

    def drop_unused(self) -> None:
        """Stop asking about the objects that nobody has looked at since the last call."""
        self.requests = {k: v for k, v in self.requests.items() if k in self._looked_at}
        self._looked_at = set()


def _arguments(name: str | None = None, position_m: float | None = None) -> bytes:
    """Nothing, a parameter's name, or the edge and position that a distance is measured to."""
    if name is None or position_m is None:
        return b"" if name is None else typed_text(name)
    head = struct.pack("!BiB", tc.TYPE_COMPOUND, 2, tc.POSITION_ROADMAP)
    return head + text(name) + struct.pack("!dBB", position_m, 0, tc.REQUEST_DRIVINGDIST)


class _Domain:
    """A TraCI domain. What is not set on it goes to SUMO at once."""

    def __init__(self, real: Any, forget: Callable[[], None]) -> None:
        self._real, self._forget = real, forget

    def __getattr__(self, name: str) -> Any:
        if name.startswith("set"):
            self._forget()
        return getattr(self._real, name)


class BatchedConnection:
    """Answers as its connection would. Call `next_step` after any step that it has not made."""

    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self._reads: dict[tuple[str, str], _Reads] = {}
        self._usual: list[_Reads] = []
        self._steps = 0
        for name, getters in _READS.items():
            real = getattr(connection, name)
            setattr(self, name, domain := _Domain(real, self._forget))
            for getter, variable in getters.items():
                kind = _PassingReads if (name, getter) in _PASSING else _Reads
                reads = self._reads[name, getter] = kind(self, real._cmdGetID, variable)
                one = name != "simulation" and variable not in _WITH_ARGUMENTS
                setattr(domain, getter, reads.__getitem__ if one else _by_tuple(reads))
        for name, lasting in _GEOMETRY.items():
            for getter in lasting:
                domain = getattr(self, name)
                setattr(domain, getter, cache(getattr(domain, getter)))
        self._vehicle_reads = [reads for reads in self._reads.values() if not reads.fixed]
        self.vehicle.setSpeed = self._set_speed
        self.trafficlight.setRedYellowGreenState = self._set_state

    def __getattr__(self, name: str) -> Any:
        return getattr(self._connection, name)

    def expect(self, getters: Iterable[str], keys: Iterable[Any]) -> None:
        """Say that these getters may soon be called for these vehicles, which must be there."""
        keys = list(keys)
        for getter in getters if keys else ():
            self._reads["vehicle", getter].ask(keys)

    def simulationStep(self) -> None:
        """Make a step. Commands that wait go with it."""
        self._connection.simulationStep()
        self.next_step()

    def next_step(self) -> None:
        """Forget the answers. The first read then fetches all that the last step looked at."""
        self._usual = [reads for reads in self._reads.values() if reads and reads.fixed]
        self._forget()
        self._steps += 1
        if self._steps % _PASSED_AFTER_STEPS == 0:
            for reads in self._reads.values():
                if isinstance(reads, _PassingReads):
                    reads.drop_unused()

    def flush(self) -> None:
        """Send the commands that wait, before other code gets the connection."""
        with self._connection._lock:
            if self._connection._queue:
                self._connection._sendExact()

    def fetch(self, missing: _Reads) -> None:
        """Read what has been asked for, in one round trip."""
        kinds = [missing, *(r for r in self._usual if r is not missing)] * missing.fixed
        batches = [(reads, _unanswered(reads)) for reads in kinds + self._vehicle_reads]
        self._usual = [] if missing.fixed else self._usual
        connection = self._connection
        with connection._lock:
            connection._string += b"".join(b"".join(batch.values()) for _, batch in batches)
            reply = connection._sendExact()
        content, at = reply._content, reply._pos
        for reads, batch in batches:
            fetched = reads.fetched
            for key in batch:
                fetched[key], at = read_answer(content, at)
            if not reads.fixed:
                batch.clear()

    def _forget(self) -> None:
        for reads in self._reads.values():
            reads.clear()
            reads.fetched.clear()
        for reads in self._vehicle_reads:
            reads.requests.clear()

    def _set_speed(self, name: str, speed_m_s: float) -> None:
        value = struct.pack("!Bd", tc.TYPE_DOUBLE, speed_m_s)
        self._send_later(tc.CMD_SET_VEHICLE_VARIABLE, tc.VAR_SPEED, name, value)

    def _set_state(self, name: str, state: str) -> None:
        for getter in _READS["trafficlight"]:
            self._reads["trafficlight", getter].pop(name, None)
            self._reads["trafficlight", getter].fetched.pop(name, None)
        variable = tc.TL_RED_YELLOW_GREEN_STATE
        self._send_later(tc.CMD_SET_TL_VARIABLE, variable, name, typed_text(state))

    def _send_later(self, domain: int, variable: int, name: str, value: bytes) -> None:
        """traci sends what stands in its buffer ahead of its next command, and checks the reply."""
        with self._connection._lock:
            self._connection._string += command(domain, variable, name, value)
            self._connection._queue.append(domain)


def checked_batches(connection: Any) -> BatchedConnection:
    """Return a connection that reads in batches, having tried each private part that it uses.

    If one is missing or behaves otherwise, raise an error and leave nothing waiting to be sent.
    """
    with connection._lock:
        if (connection._string, connection._queue) != (b"", []):
            raise TypeError("its buffers are not an empty string of bytes and an empty list")
    if not callable(connection._sendExact):
        raise TypeError("it cannot send its buffers")
    sim = BatchedConnection(connection)
    lane = connection.lane.getIDList()[0]

    def answers(source: Any) -> tuple[object, ...]:
        lanes = source.lane
        return source.simulation.getTime(), lanes.getDisallowed(lane), lanes.getMaxSpeed(lane)

    expected = answers(connection)
    unchanged = struct.pack("!Bd", tc.TYPE_DOUBLE, connection.simulation.getScale())
    try:
        # A command that waits must go with a batch, with a plain call, and alone.
        for send in (lambda: answers(sim), lambda: answers(connection), sim.flush):
            sim._send_later(tc.CMD_SET_SIM_VARIABLE, tc.VAR_SCALE, "", unchanged)
            if send() not in (expected, None) or connection._string or connection._queue:
                raise ValueError("a batch and plain calls gave different answers")
    finally:
        connection._string, connection._queue = connection._string[:0], []
    return BatchedConnection(connection)


def _by_tuple(reads: _Reads) -> Callable[..., Any]:
    return lambda *key: reads[key]


def _unanswered(reads: _Reads) -> dict[Hashable, bytes]:
    if not (reads.fixed and (reads or reads.fetched)):
        return reads.requests
    return {k: v for k, v in reads.requests.items() if k not in reads and k not in reads.fetched}
