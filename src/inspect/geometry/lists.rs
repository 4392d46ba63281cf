//! A sorted list of distinct numbers for each of many items, in two allocations: compressed sparse rows.

use std::marker::PhantomData;

pub(crate) struct Lists<Item, Number> {
    starts: Vec<usize>,
    numbers: Vec<u32>,
    types: PhantomData<(Item, Number)>,
}

impl<Item: Into<usize>, Number: Into<usize> + From<usize>> Lists<Item, Number> {
    pub fn new(item_count: usize, pairs: impl IntoIterator<Item = (Item, Number)>) -> Self {
        let narrowed = |(item, number): (Item, Number)| [item.into() as u32, number.into() as u32];
        let mut pairs: Vec<[u32; 2]> = pairs.into_iter().map(narrowed).collect();
        pairs.sort_unstable_by_key(|&[item, number]| u64::from(item) << 32 | u64::from(number));
        pairs.dedup();
        let mut starts = vec![0; item_count + 1];
        for &[item, _] in &pairs {
            starts[item as usize + 1] += 1;
        }
        for item in 0..item_count {
            starts[item + 1] += starts[item];
        }
        Self { starts, numbers: pairs.into_iter().map(|[_, number]| number).collect(), types: PhantomData }
    }

    pub fn of(&self, item: Item) -> impl ExactSizeIterator<Item = Number> + Clone {
        let item = item.into();
        self.numbers[self.starts[item]..self.starts[item + 1]].iter().map(|&number| Number::from(number as usize))
    }

    /// Of an item that has some.
    pub fn first(&self, item: Item) -> Number {
        Number::from(self.numbers[self.starts[item.into()]] as usize)
    }
}
