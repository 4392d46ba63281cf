//! The text of a file, which glTF wants in UTF-8 and tools save in whatever the system uses.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE};

/// Bytes around each letter that is not ASCII, for the guess to go by.
const CONTEXT: usize = 8;
const MOST_SAMPLE_BYTES: usize = 1 << 16;

pub(crate) struct Text<'a> {
    pub content: Cow<'a, str>,
    /// The encoding that was guessed, if the text is not sound Unicode.
    pub guessed: Option<&'static str>,
}

pub(crate) fn decode(bytes: &[u8]) -> Text<'_> {
    let (encoding, bytes) = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, [1..0x80, 0, ..]) => (UTF_16LE, bytes),
        (None, [0, 1..0x80, ..]) => (UTF_16BE, bytes),
        (None, _) => (UTF_8, bytes),
    };
    let (content, is_damaged) = encoding.decode_without_bom_handling(bytes);
    if !is_damaged || encoding != UTF_8 {
        return Text { content, guessed: None };
    }
    let guessed = guess(bytes);
    Text { content: guessed.decode_without_bom_handling(bytes).0, guessed: Some(guessed.name()) }
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // An exporter that cuts a name short in the middle of a letter leaves UTF-8 with a few flaws.
    let whole_letters: usize =
        bytes.utf8_chunks().map(|run| run.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    if whole_letters > 2 * bytes.utf8_chunks().count() {
        return UTF_8;
    }
    let sample = around_foreign_letters(bytes);
    if is_japanese(&sample) {
        return SHIFT_JIS;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    detector.guess(None, Utf8Detection::Deny)
}

fn around_foreign_letters(bytes: &[u8]) -> Vec<u8> {
    let (mut sample, mut taken_to) = (Vec::new(), 0);
    for at in (0..bytes.len()).filter(|&at| !bytes[at].is_ascii()).take(MOST_SAMPLE_BYTES) {
        let end = (at + CONTEXT).min(bytes.len());
        sample.extend(&bytes[taken_to.max(at.saturating_sub(CONTEXT))..end]);
        taken_to = end;
    }
    sample
}

/// A name or two is too little for the detector. Kana and the common kanji start with bytes that other encodings
/// seldom start a word with.
fn is_japanese(sample: &[u8]) -> bool {
    let firsts = sample.split(u8::is_ascii).filter_map(<[u8]>::first);
    let japanese = firsts.clone().filter(|first| matches!(first, 0x81..=0x9f)).count();
    2 * japanese > firsts.count() && SHIFT_JIS.decode_without_bom_handling_and_without_replacement(sample).is_some()
}
