//! The parts that messages are made of, as bytes.

pub(super) struct Writer<'a>(pub(super) &'a mut dyn FnMut(&[u8]));

impl Writer<'_> {
    pub(super) fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0(bytes);
        self
    }

    pub(super) fn number(&mut self, number: u64) -> &mut Self {
        self.bytes(&number.to_le_bytes())
    }

    pub(super) fn text(&mut self, text: &str) -> &mut Self {
        self.number(text.len() as u64).bytes(text.as_bytes())
    }

    pub(super) fn optional<T>(&mut self, part: Option<T>, write: fn(&mut Self, T) -> &mut Self) {
        self.bytes(&[part.is_some().into()]);
        if let Some(part) = part {
            write(self, part);
        }
    }
}

/// Each method gives `None` if the bytes are not what it reads.
pub(super) struct Reader<'a>(pub(super) &'a [u8]);

impl<'a> Reader<'a> {
    pub(super) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let array;
        (array, self.0) = self.0.split_first_chunk()?;
        Some(*array)
    }

    pub(super) fn one_of<T: Copy>(&mut self, all: &[T]) -> Option<T> {
        all.get(usize::from(self.array::<1>()?[0])).copied()
    }

    pub(super) fn flag(&mut self) -> Option<bool> {
        self.one_of(&[false, true])
    }

    pub(super) fn number(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub(super) fn text(&mut self) -> Option<&'a str> {
        let (length, text) = (self.number()?.try_into().ok()?, self.0);
        self.0 = text.get(length..)?;
        std::str::from_utf8(&text[..length]).ok()
    }

    pub(super) fn optional<T>(
        &mut self,
        read: impl Fn(&mut Self) -> Option<T>,
    ) -> Option<Option<T>> {
        match self.flag()? {
            true => read(self).map(Some),
            false => Some(None),
        }
    }

    /// As many parts as are left.
    pub(super) fn rest<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        std::iter::from_fn(|| (!self.0.is_empty()).then(|| read(self))).collect()
    }
}
