"""A run of writes, reads, scans and erasures on one reader, each under faults and then judged."""

import random
from collections import Counter
from contextlib import suppress

import gcc_tag
from gcc_tag_sim import make_tag
from soak import faults, rigs
from soak.oracle import ViolationError, code_for, holds, require, sealed

OPERATIONS_PER_RUN = 20

_LONGEST_OPERATION = 90  # simulated seconds
_TIMEOUT = 0.3
_UNTOUCHED = (gcc_tag.RefusedError, gcc_tag.NoTagError, gcc_tag.ReaderError)


class Run:
    """The reader stays open between operations, so a late reply can reach the next one."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.counts = Counter()
        self.model = rng.choice(sorted(rigs.CHIPS))
        self.sim = rigs.random_simulator(rng, self.model, on_change=self._on_change)
        chips = rigs.CHIPS[self.model]
        chip = rng.choice(chips)
        serials = rng.sample(range(1, 2**23), 3)
        first = make_tag(chip, serial=serials[0])
        twin_epc = first.epc if rng.random() < 0.5 else None
        self.tags = [
            first,
            make_tag(
                chip if twin_epc else rng.choice([chip, *chips]), serial=serials[1], epc=twin_epc
            ),
            make_tag(rng.choice(chips), serial=serials[2]),
        ]
        #: The codes that each tag may rightly be read as.
        self.may_read_as = {tag.id: set() for tag in self.tags}
        self.reader = None
        self._forgetful = None
        self._operation = 0

    def run(self):
        try:
            for self._operation in range(OPERATIONS_PER_RUN):
                self._one_operation()
        except ViolationError:
            raise
        except Exception as error:
            raise ViolationError(f"foreign exception: {error!r}") from error
        self.counts.update(f"fault {name}" for name in self.sim.faults.fired)
        return self.counts

    def _one_operation(self):
        rng, sim = self.rng, self.sim
        tag, spare, bystander = self.tags
        if rng.random() < 0.2:
            tag, spare = spare, tag
        self._ensure_reader()
        named = rng.random() < 0.5
        crowd = [tag]
        if named and sim.kind == "serial" and rng.random() < 0.6:
            twins = tag.epc is not None and tag.epc == spare.epc
            # A Chafon 18 may have no means at all to see a twin that never answers first.
            crowd.append(spare if twins and self.model != "chafon18" else bystander)
        self._present(rng.sample(crowd, len(crowd)))

        action = rng.choices([self._write, self._read, self._scan, self._erase], [12, 5, 2, 1])[0]
        writing = action in (self._write, self._erase)
        if writing and rng.random() < 0.05:
            self._forgetful = [rng.randint(1, 5), tag, tag.user]
        else:
            for _ in range(rng.choice([0, 1, 1, 1, 1, 2, 2, 3])):
                faults.arm(rng, sim, tag, spare, writing=writing)
        before = {other.id: (other.user, other.system) for other in self.tags}
        self._aimed_at = tag if named else None
        self._watch_for_hang()
        try:
            action(tag, tag.id if named else None)
            outcome = "done"
        except gcc_tag.WriteNotConfirmedError as error:
            outcome = "not confirmed"
            self._aim(error.tag)
        except _UNTOUCHED as error:
            outcome, self._aimed_at = type(error).__name__, None
            if isinstance(error, gcc_tag.ReaderError):
                self._close()
        self.counts[f"{action.__name__[1:]}: {outcome}"] += 1
        self.counts["operations"] += 1
        self._forgetful = None
        sim.faults.clear()

        for other in self.tags:
            user, system = before[other.id]
            require(other.system == system, "a write outside user memory")
            if other.user != user:
                require(writing and other is self._aimed_at, f"a write to another tag ({outcome})")
                self._read_afterwards(other)

    def _write(self, tag, name):
        place, layout = rigs.random_place(self.rng), self.rng.choice(rigs.layouts(tag.chip))
        code = code_for(place)

        def aim(reading):
            self._aim(reading.tag)
            self._judge(reading)
            self.may_read_as[reading.tag].add(code)

        link = self.rng.choice(["osm", "geo", "none"])
        written = self.reader.write(
            place,
            layout=layout,
            link=link,
            tag=name,
            overwrite=True,
            timeout=_TIMEOUT,
            before_write=aim,
        )
        self._aim(written.tag)
        require(holds(self._aimed_at, code, layout), "a false success")
        require(written.code == code, "a success for another place")
        self.may_read_as[written.tag] = {code}

    def _erase(self, tag, name):
        erased = self.reader.erase(tag=name, timeout=_TIMEOUT)
        self._aim(erased.tag)
        left = [
            code for code in self.may_read_as[erased.tag] if sealed(code) in self._aimed_at.user
        ]
        require(not left, "a false success of erase")
        self.may_read_as[erased.tag] = set()

    def _read(self, tag, name):
        reading = self.reader.read(tag=name, timeout=_TIMEOUT)
        require(name is None or reading.tag in (name, None), "a reading of another tag")
        self._judge(reading)

    def _scan(self, tag, name):
        self.sim.at(0.7, self._plug_in)
        for reading in self.reader.scan(duration=1.5):
            self._judge(reading)

    def _judge(self, reading):
        require(reading.tag is None or reading.tag in self.may_read_as, "a tag that does not exist")
        if reading.status == "ok":
            require(reading.code in self.may_read_as.get(reading.tag, ()), "a wrong place")
            require(code_for(reading.location) == reading.code, "a place that is not its code")

    def _aim(self, tag_id):
        tag = next((tag for tag in self.tags if tag.id == tag_id), None)
        require(tag and self._aimed_at in (None, tag), "a write aimed at another tag")
        self._aimed_at = tag

    def _read_afterwards(self, tag):
        """Whatever the faults left on the tag must not read as a wrong place."""
        self._ensure_reader()
        self._present([tag])
        try:
            self._judge(self.reader.read(tag=tag.id, timeout=3))
        except gcc_tag.ReaderError:
            self._close()  # a late reply was still holding the line

    def _on_change(self):
        """A worn-out cell: the tag acknowledges one write, but keeps its old bytes."""
        if self._forgetful:
            writes_left, tag, old = self._forgetful
            self._forgetful = [writes_left - 1, tag, tag.user] if writes_left > 1 else None
            if writes_left == 1:
                tag.load(old)
                self.counts["fault write acknowledged, not stored"] += 1

    def _present(self, tags):
        if self.sim.tags != tags or self.rng.random() < 0.5:
            self.sim.clear()
            if self.sim.kind == "pcsc" and self.rng.random() < 0.7:
                self.sim.sleep(0.5)
            for tag in tags:
                self.sim.place(tag)

    def _plug_in(self):
        if not self.sim.device.plugged:
            self.sim.plug()

    def _ensure_reader(self):
        if not self.sim.device.plugged:
            self._close()
        if self.reader is None:
            self.sim.sleep(5)
            self._plug_in()
            self.reader = gcc_tag.open_reader(self.sim.address)

    def _close(self):
        reader, self.reader = self.reader, None
        if reader:
            with suppress(gcc_tag.ReaderError):
                reader.close()

    def _watch_for_hang(self):
        operation = self._operation
        self.sim.at(_LONGEST_OPERATION, lambda: require(self._operation != operation, "a hang"))
