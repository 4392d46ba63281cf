//! Two measurements in turn, so that a machine's changes of pace hit both alike.

const ROUNDS: usize = 9;

/// Prints the ratio of the medians.
pub fn compare(what: &str, unit: &str, measured: impl Fn() -> f64, baseline: impl Fn() -> f64) {
    let rounds: (Vec<f64>, Vec<f64>) = (0..ROUNDS).map(|_| (measured(), baseline())).unzip();
    let [measured, baseline] =
        <[_; 2]>::from(rounds).map(|mut values| *values.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1);
    println!("{:6.2}×  {what} ({measured:.2} / {baseline:.2} {unit})", measured / baseline);
}
