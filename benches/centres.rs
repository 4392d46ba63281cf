//! Centres of rotation for the model that `SINEW_MODEL` names, or for the demo.

use sinew::Model;

#[divan::bench(sample_count = 9)]
fn centres_of_rotation(bencher: divan::Bencher) {
    let path = std::env::var("SINEW_MODEL").unwrap_or("assets/demo.glb".to_owned());
    bencher.with_inputs(|| Model::open(&path).unwrap()).bench_refs(|model| model.centres_of_rotation(0, 0, 0));
}

fn main() {
    divan::main();
}
