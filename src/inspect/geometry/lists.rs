//! A sorted list of distinct numbers for each of many items, in two allocations.

pub(crate) struct Lists {
    starts: Vec<usize>,
    numbers: Vec<u32>,
}

impl Lists {
    /// From pairs of an item and a number.
    pub fn new(items: usize, mut pairs: Vec<[u32; 2]>) -> Self {
        pairs.sort_unstable_by_key(|&[item, number]| u64::from(item) << 32 | u64::from(number));
        pairs.dedup();
        let mut starts = vec![0; items + 1];
        pairs.iter().for_each(|&[item, _]| starts[item as usize + 1] += 1);
        (0..items).for_each(|item| starts[item + 1] += starts[item]);
        Self { starts, numbers: pairs.into_iter().map(|[_, number]| number).collect() }
    }

    pub fn of(&self, item: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.numbers[self.starts[item]..self.starts[item + 1]].iter().map(|&number| number as usize)
    }

    /// Of an item that has some.
    pub fn first(&self, item: usize) -> usize {
        self.numbers[self.starts[item]] as usize
    }
}
