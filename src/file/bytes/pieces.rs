//! A file's bytes as a row of slices, so that a changed copy can borrow all that it leaves alone.

use std::{borrow::Cow, ops::Range};

#[derive(Default)]
pub(crate) struct Pieces<'a> {
    /// Each with the place of its first byte. None is empty.
    pieces: Vec<(usize, Cow<'a, [u8]>)>,
    length: usize,
}

impl<'a> Pieces<'a> {
    pub fn of(bytes: impl Into<Cow<'a, [u8]>>) -> Self {
        let mut whole = Self::default();
        whole.push(bytes);
        whole
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// Returns where the bytes start.
    pub fn push(&mut self, bytes: impl Into<Cow<'a, [u8]>>) -> usize {
        let (start, bytes) = (self.length, bytes.into());
        self.length += bytes.len();
        self.pieces.extend((!bytes.is_empty()).then_some((start, bytes)));
        start
    }

    /// Absent unless the range lies within one piece.
    pub fn get(&self, range: Range<usize>) -> Option<&[u8]> {
        if range.is_empty() {
            return (range.start <= self.length).then_some(&[]);
        }
        let (start, bytes) = self.pieces[..self.pieces.partition_point(|(start, _)| *start <= range.start)].last()?;
        bytes.get(range.start - start..range.end - start)
    }

    /// All the bytes of a file that was read whole.
    pub fn first(&self) -> &[u8] {
        self.pieces.first().map_or(&[], |(_, bytes)| bytes)
    }
}

impl Pieces<'_> {
    /// glTF has its data start at multiples of four.
    pub fn align(&mut self) {
        self.push(&[0; 3][..self.length.next_multiple_of(4) - self.length]);
    }

    pub fn append(&mut self, other: Self) {
        other.pieces.into_iter().for_each(|(_, bytes)| _ = self.push(bytes));
    }

    pub fn slices(&self) -> impl Iterator<Item = &[u8]> {
        self.pieces.iter().map(|(_, bytes)| &**bytes)
    }

    pub fn to_vec(&self) -> Vec<u8> {
        self.slices().collect::<Vec<_>>().concat()
    }
}
