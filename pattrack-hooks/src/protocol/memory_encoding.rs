//! The records on memory as bytes.

use pattrack_scheduler::wire::{Reader, Writer};

use super::memory::{AccessKind, Culprit, Hazard, MemoryAccess, Provenance, Step, StepKind};

fn put<const N: usize>(writer: &mut Writer<'_>, numbers: [u64; N]) {
    numbers.into_iter().for_each(|it| writer.number(it));
}

impl Step {
    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        let flags = [
            self.acquires,
            self.releases,
            self.is_spurious,
            self.is_event,
        ];
        let flags = (flags.into_iter().rev()).fold(0, |bits, flag| bits << 1 | u64::from(flag));
        put(writer, [self.kind as u64, flags, self.slot.into()]);
        put(writer, [self.time, self.source, self.missed].map(u64::from));
    }

    pub(super) fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let kind = *StepKind::ALL.get(reader.number::<usize>()?)?;
        let flags: u8 = reader.number()?;
        let [acquires, releases, is_spurious, is_event] = [1, 2, 4, 8].map(|bit| flags & bit != 0);
        Some(Self {
            kind,
            acquires,
            releases,
            is_spurious,
            is_event,
            slot: reader.number()?,
            time: reader.number()?,
            source: reader.number()?,
            missed: reader.number()?,
        })
    }
}

impl Culprit {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.number(self.actor.into());
        writer.list(&self.frames, |writer, &frame| writer.number(frame.into()));
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        Some(Self {
            actor: reader.number()?,
            frames: reader.list(Reader::number)?,
        })
    }
}

impl MemoryAccess {
    fn write(&self, writer: &mut Writer<'_>) {
        put(
            writer,
            [self.kind as u64, self.slot.into(), self.time.into()],
        );
        writer.list(self.culprit.as_slice(), |writer, it| it.write(writer));
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        Some(Self {
            kind: *AccessKind::ALL.get(reader.number::<usize>()?)?,
            slot: reader.number()?,
            time: reader.number()?,
            culprit: reader.list(Culprit::read)?.pop(),
        })
    }
}

impl Hazard {
    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.number(self.address);
        self.accesses.iter().for_each(|it| it.write(writer));
        match &self.provenance {
            Provenance::Unknown => writer.number(0),
            Provenance::Stack(thread) => put(writer, [1, u64::from(*thread)]),
            Provenance::Heap {
                start,
                size,
                culprit,
            } => {
                put(writer, [2, *start, *size]);
                culprit.write(writer);
            }
        }
    }

    pub(super) fn read(reader: &mut Reader<'_>) -> Option<Self> {
        Some(Self {
            address: reader.number()?,
            accesses: [MemoryAccess::read(reader)?, MemoryAccess::read(reader)?],
            provenance: match reader.number::<u8>()? {
                0 => Provenance::Unknown,
                1 => Provenance::Stack(reader.number()?),
                2 => Provenance::Heap {
                    start: reader.number()?,
                    size: reader.number()?,
                    culprit: Culprit::read(reader)?,
                },
                _ => return None,
            },
        })
    }
}
