//! Animated GIFs. All frames share one palette, so nothing flickers, and each stores only the pixels that changed.

use std::{collections::HashMap, io::Write};

use anyhow::Result;
use color_quant::NeuQuant;
use gif::{DisposalMethod, Encoder, Frame, Repeat};

use crate::model::Image;

/// A GIF counts in hundredths of a second, and browsers slow down anything shorter than two.
pub(super) const MOST_FPS: f32 = 50.0;

/// The palette's last entry.
const CLEAR: u8 = 255;

pub(super) struct GifWriter<Out: Write> {
    encoder: Encoder<Out>,
    quantizer: NeuQuant,
    known_colors: HashMap<[u8; 3], u8>,
    fps: f64,
    written: u32,
    /// What is on screen. Absent with a transparent background, where each frame has to replace the last in full.
    shown: Option<Vec<u8>>,
}

impl<Out: Write> GifWriter<Out> {
    /// The palette is made from `samples`, which are as large as the frames.
    pub fn new(out: Out, samples: &[Image], fps: f32, transparent: bool) -> Result<Self> {
        // Runs count once, so that a flat background does not use up the palette.
        let mut pixels: Vec<[u8; 4]> =
            samples.iter().flat_map(Image::pixels).map(|p| [p[0], p[1], p[2], 255]).collect();
        pixels.dedup();
        let every = (pixels.len() / 200_000).clamp(1, 30) as i32;
        let quantizer = NeuQuant::new(every, CLEAR.into(), pixels.as_flattened());
        let palette = [quantizer.color_map_rgb(), vec![0; 3]].concat();
        let (width, height) = samples[0].dimensions();
        let mut encoder = Encoder::new(out, width.try_into()?, height.try_into()?, &palette)?;
        encoder.set_repeat(Repeat::Infinite)?;
        let shown = (!transparent).then(|| vec![CLEAR; width as usize * height as usize]);
        Ok(Self { encoder, quantizer, known_colors: HashMap::new(), fps: fps.into(), written: 0, shown })
    }

    pub fn add(&mut self, image: &Image) -> Result<()> {
        let index = |&image::Rgba([r, g, b, alpha]): &image::Rgba<u8>| match alpha {
            ..128 => CLEAR,
            128.. => {
                *self.known_colors.entry([r, g, b]).or_insert_with(|| self.quantizer.index_of(&[r, g, b, 255]) as u8)
            }
        };
        let mut indices: Vec<u8> = image.pixels().map(index).collect();
        for (index, shown) in indices.iter_mut().zip(self.shown.iter_mut().flatten()) {
            if std::mem::replace(shown, *index) == *index {
                *index = CLEAR;
            }
        }
        // Rounding each frame's end, not its length, keeps the clip's duration.
        let [start, end] = [self.written, self.written + 1].map(|frame| (100.0 * f64::from(frame) / self.fps).round());
        self.written += 1;
        Ok(self.encoder.write_frame(&Frame {
            delay: (end - start) as u16,
            dispose: if self.shown.is_some() { DisposalMethod::Keep } else { DisposalMethod::Background },
            ..Frame::from_indexed_pixels(image.width().try_into()?, image.height().try_into()?, indices, Some(CLEAR))
        })?)
    }

    pub fn finish(self) -> Result<()> {
        Ok(self.encoder.into_inner().map(drop)?)
    }
}
