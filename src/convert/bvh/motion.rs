//! The second half of a BVH file: the frames. The rows that are there count, whatever the file says of their number.

use super::{
    capture::Motion,
    words::{Words, error_in_line, is_blank, number},
};
use crate::{
    convert::Remark,
    error::Result,
    file::limits,
    text::{counted, shortened},
};

pub(super) fn read(words: &mut Words, columns: usize, remarks: &mut Vec<Remark>) -> Result<Motion> {
    if !words.has_more() {
        return Ok(Motion::default());
    }
    words.expect("Frames")?;
    words.take(":");
    let (claimed, claim_line) = (words.read("a number of frames", number)?, words.line);
    if !words.take("FrameTime") {
        words.expect("Frame")?;
        words.expect("Time")?;
    }
    words.take(":");
    let (frame_time, time_line) = (words.read("the seconds from frame to frame", number)?, words.line);
    let numbers = read_rows(words, columns, remarks)?;
    let frames = numbers.len().checked_div(columns).unwrap_or(0);
    if frames > 1 && !(1e-6..1e6).contains(&frame_time) {
        return Err(error_in_line(time_line, format_args!("a Frame Time of {frame_time:?} seconds cannot be played")));
    }
    if columns > 0 && claimed != frames as f64 {
        let found = format!("line {claim_line} says {claimed} frames, but the file has {frames}; those are played");
        remarks.push(Remark::Flawed(found));
    }
    Ok(Motion { frames, frame_time, columns, numbers })
}

/// A frame may run over several lines, but has to end with one. Or a lost number would shift all that follow.
fn read_rows(words: &mut Words, columns: usize, remarks: &mut Vec<Remark>) -> Result<Vec<f32>> {
    let (mut numbers, mut frame_start) = (Vec::new(), 0);
    // The line on which the frame starts, and how many numbers that has.
    let mut opening: Option<(usize, usize)> = None;
    while words.has_more() {
        let line = words.line;
        let mut row = words.rest_of_line().split(is_blank).filter(|word| !word.is_empty()).peekable();
        while let Some(word) = row.next() {
            match number(word) {
                Some(number) => numbers.push(number as f32),
                None if is_start_of_a_number(word) && row.peek().is_none() && !words.has_more() => break,
                None => {
                    return Err(error_in_line(
                        line,
                        format_args!("\"{}\" is not a finite number", shortened(word, 40)),
                    ));
                }
            }
            limits::KEY_NUMBERS.check(numbers.len() as u64)?;
        }
        let in_frame = numbers.len() - frame_start;
        let (first_line, on_first_line) = *opening.get_or_insert((line, in_frame));
        if in_frame > columns {
            let found = counted(on_first_line, "number");
            return Err(error_in_line(first_line, format_args!("{found}, but the joints have {columns} channels")));
        }
        if in_frame == columns {
            (frame_start, opening) = (numbers.len(), None);
        }
    }
    if let Some((line, _)) = opening {
        let found = format!("{} of {columns} numbers", numbers.len() - frame_start);
        remarks.push(Remark::Flawed(format!("the last frame, in line {line}, is cut short at {found}; left out")));
        numbers.truncate(frame_start);
    }
    Ok(numbers)
}

/// Such as "-" or "1.5e".
fn is_start_of_a_number(word: &str) -> bool {
    number(&format!("{word}0")).is_some()
}
