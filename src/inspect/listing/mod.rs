//! From raw findings to the list that a person reads: ranked, named, folded, and matched across versions of a file.

pub(super) mod labels;
pub(super) mod lines;
pub(super) mod matching;
pub(super) mod prominence;
