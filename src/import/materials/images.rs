//! Decodes the images that materials want, in parallel. One that fails is left out.

use rayon::prelude::*;

use crate::{
    error::Error,
    file::{
        Document,
        data::image::{Fetcher, decode},
    },
    import::names::name_or_index,
    model::{Fault, Image, Subject, Warning},
    progress::Progress,
};

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum ImageUse {
    #[default]
    Drawn,
    /// Each is decoded for the sake of its warning, and then let go.
    Checked,
    /// They are neither decoded nor missed.
    Skipped,
}

/// For each list of candidates, the first image that decodes.
pub(crate) fn read(
    document: &Document,
    wanted: &[Vec<usize>],
    usage: ImageUse,
    progress: &Progress,
    warnings: &mut Vec<Warning>,
) -> Vec<Option<Image>> {
    let wanted = if usage == ImageUse::Skipped { &[] } else { wanted };
    let kept = |image: Image| if usage == ImageUse::Checked { Image::new(1, 1) } else { image };
    progress.expect(wanted.len());
    let mut fetcher = Fetcher::new(document);
    let mut images: Vec<Option<Image>> = vec![None; wanted.len()];
    let mut failures: Vec<Option<(usize, Error)>> = vec![None; wanted.len()];
    for attempt in 0..wanted.iter().map(Vec::len).max().unwrap_or(0) {
        let untried = (0..wanted.len()).filter(|&at| images[at].is_none() && attempt < wanted[at].len());
        let fetched: Vec<_> = untried.map(|at| (at, fetcher.fetch(wanted[at][attempt]))).collect();
        let decoded = fetched.into_par_iter().map(|(at, bytes)| (at, bytes.and_then(|bytes| decode(&bytes)).map(kept)));
        for (at, outcome) in decoded.inspect(|_| progress.advance(1)).collect::<Vec<_>>() {
            failures[at] =
                outcome.map(|image| images[at] = Some(image)).err().map(|error| (wanted[at][attempt], error));
        }
    }
    warnings.extend(failures.into_iter().flatten().map(|(index, error)| {
        let name =
            name_or_index(document.root.images.get(index).and_then(|image| image.name.as_deref()), "Image", index);
        Warning::once(Fault::LostTexture { reason: error.cause().to_owned() }, Subject::Image(name))
    }));
    images
}
