//! The best four weights among a vertex's candidate joints.
//!
//! With rⱼ where joint j alone puts the vertex, less where it should be, weights that sum to one are off by Σ wⱼrⱼ. The
//! square of that, summed over poses, is wᵀGw with Gⱼₖ = Σ rⱼ·rₖ. On a set of joints the best are G⁻¹1, normalised.

use glam::{DMat4, DVec4, Vec3A};

/// Of joints, for one vertex. Every set of four among them is tried.
pub(crate) const MOST_CANDIDATES: usize = 10;

/// Of the sum of the candidates' own errors: the least that holds weights near their start, against rounding.
const LEAST_HOLD: f32 = 1e-6;

/// A bit for each candidate.
pub(crate) type CandidateSet = u32;
pub(crate) const ALL_CANDIDATES: CandidateSet = CandidateSet::MAX;

/// One for each candidate.
pub(crate) type Weights = [f32; MOST_CANDIDATES];

#[derive(Clone, Copy)]
pub(crate) struct Solution {
    pub weights: Weights,
    pub error: f32,
}

/// The Gram matrix G, from which the error of any weights follows.
#[derive(Clone)]
pub(crate) struct Errors {
    count: usize,
    /// Only `[j][k]` with k up to j is used.
    products: [Weights; MOST_CANDIDATES],
}

/// G while it is being summed. The lanes are added up only at the end.
pub(crate) struct Sums {
    count: usize,
    products: [[Vec3A; MOST_CANDIDATES]; MOST_CANDIDATES],
}

impl Sums {
    pub fn new(count: usize) -> Self {
        Self { count, products: [[Vec3A::ZERO; MOST_CANDIDATES]; MOST_CANDIDATES] }
    }

    /// One pose, in which each candidate is off by `N` vectors.
    pub fn add<const N: usize>(&mut self, misses: &[[Vec3A; N]], weight: f32) {
        for (j, (row, own)) in self.products.iter_mut().zip(misses).enumerate() {
            for (sum, other) in row.iter_mut().zip(&misses[..=j]) {
                let mut product = own[0] * other[0];
                for n in 1..N {
                    product += own[n] * other[n];
                }
                *sum += weight * product;
            }
        }
    }

    pub fn total(&self) -> Errors {
        Errors { count: self.count, products: self.products.map(|row| row.map(Vec3A::element_sum)) }
    }
}

impl Errors {
    fn at(&self, j: usize, k: usize) -> f32 {
        self.products[j.max(k)][j.min(k)]
    }

    fn add_to_each(&mut self, more: impl Fn(usize, usize) -> f32) {
        for j in 0..self.count {
            (0..=j).for_each(|k| self.products[j][k] += more(j, k));
        }
    }

    pub fn of(&self, weights: &Weights) -> f32 {
        (0..self.count).map(|j| weights[j] * (0..self.count).map(|k| weights[k] * self.at(j, k)).sum::<f32>()).sum()
    }

    pub fn plus(&self, other: &Self, factor: f32) -> Self {
        let mut sum = self.clone();
        sum.add_to_each(|j, k| factor * other.at(j, k));
        sum
    }

    /// Adds the squared distance from `start`, at a share of the error there. Joints that move alike then keep
    /// their weights, where any split would do.
    pub fn hold_near(&mut self, start: &Weights, share: f32) {
        let rounding = LEAST_HOLD * (0..self.count).map(|j| self.at(j, j)).sum::<f32>();
        let (strength, square) = (share * self.of(start) + rounding, start.iter().map(|w| w * w).sum::<f32>());
        self.add_to_each(|j, k| strength * (f32::from(j == k) - start[j] - start[k] + square));
    }

    /// Tries every set of four or fewer among the `allowed` candidates.
    pub fn best(&self, allowed: CandidateSet) -> Option<Solution> {
        let all = allowed & ((1 << self.count) - 1);
        let (mut best, mut set) = (None::<Solution>, all);
        while set != 0 {
            if set.count_ones() <= 4
                && let Some(found) = self.best_on(set)
                && best.is_none_or(|best| found.error < best.error)
            {
                best = Some(found);
            }
            // The next smaller subset of them all.
            set = (set - 1) & all;
        }
        best
    }

    /// Absent if a weight would be negative.
    fn best_on(&self, set: CandidateSet) -> Option<Solution> {
        let (mut joints, mut rest, size) = ([0; 4], set, set.count_ones() as usize);
        for joint in &mut joints[..size] {
            (*joint, rest) = (rest.trailing_zeros() as usize, rest & (rest - 1));
        }
        let (mut matrix, mut ones) = (DMat4::IDENTITY, DVec4::ZERO);
        for j in 0..size {
            (0..size).for_each(|k| matrix.col_mut(j)[k] = self.at(joints[j], joints[k]).into());
            ones[j] = 1.0;
        }
        let solution = matrix.inverse() * ones;
        let sum = solution.element_sum();
        if !(sum.is_finite() && sum > 0.0 && solution.min_element() >= 0.0) {
            return None;
        }
        let mut weights = Weights::default();
        (0..size).for_each(|j| weights[joints[j]] = (solution[j] / sum) as f32);
        Some(Solution { weights, error: sum.recip() as f32 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_four_that_surround_the_goal_and_takes_no_negative_weight() {
        let corners = [[1.0, 1.0, 1.0], [9.0, 9.0, 8.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
        let mut sums = Sums::new(5);
        sums.add(&corners.map(|corner| [Vec3A::from(corner)]), 1.0);
        let mut errors = sums.total();
        errors.hold_near(&[0.5, 0.0, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-3);
        let Solution { weights, error } = errors.best(ALL_CANDIDATES).unwrap();
        assert!(error < 1e-3 && weights.iter().zip([0.25, 0.0, 0.25, 0.25, 0.25]).all(|(a, b)| (a - b).abs() < 1e-3));
        assert_eq!(errors.best(0b11).unwrap().weights[..2], [1.0, 0.0]);
    }
}
