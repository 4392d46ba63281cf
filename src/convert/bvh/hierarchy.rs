//! The first half of a BVH file: the joints.

use glam::DVec3;

use super::{
    capture::{Column, Joint, Part},
    words::{Words, error_in_line, number},
};
use crate::{
    error::{Result, Within},
    file::limits,
    text::shortened,
};

/// A position, a rotation and a scale.
const MOST_CHANNELS: usize = 9;

#[derive(Clone, Copy)]
enum Keyword {
    Joint,
    EndSite,
    Offset,
    Channels,
    Close,
}

/// Stops after the word MOTION, or at the end of a file that has none.
pub(super) fn read(words: &mut Words) -> Result<Vec<Joint>> {
    let (mut joints, mut columns) = (Vec::new(), 0);
    words.take("HIERARCHY");
    words.expect("ROOT")?;
    let mut open = Some(open_joint(words, &mut joints, None, None)?);
    loop {
        let Some(joint) = open else {
            if !words.has_more() || words.take("MOTION") {
                return Ok(joints);
            }
            words.read("ROOT or MOTION", |word| word.eq_ignore_ascii_case("ROOT").then_some(()))?;
            open = Some(open_joint(words, &mut joints, None, None)?);
            continue;
        };
        match words.read("JOINT, End Site, OFFSET, CHANNELS or }", keyword)? {
            Keyword::Joint => open = Some(open_joint(words, &mut joints, open, None)?),
            Keyword::EndSite => {
                let name = format!("{}_end", shortened(&joints[joint].name, 200));
                open = Some(open_joint(words, &mut joints, open, Some(name))?);
            }
            Keyword::Offset => {
                let mut along = || words.read("a number of the OFFSET", number);
                joints[joint].offset = DVec3::new(along()?, along()?, along()?);
            }
            Keyword::Channels if !joints[joint].channels.is_empty() => {
                return Err(error_in_line(words.line, "a second CHANNELS in one joint"));
            }
            Keyword::Channels => {
                joints[joint].channels = read_channels(words, columns)?;
                columns += joints[joint].channels.len();
            }
            Keyword::Close => open = joints[joint].parent,
        }
    }
}

fn keyword(word: &str) -> Option<Keyword> {
    Some(match word.to_ascii_uppercase().as_str() {
        "JOINT" => Keyword::Joint,
        "END" | "ENDSITE" => Keyword::EndSite,
        "OFFSET" => Keyword::Offset,
        "CHANNELS" => Keyword::Channels,
        "}" => Keyword::Close,
        _ => return None,
    })
}

/// Reads up to its brace, and returns its number. `name` is for a joint whose line has none of use.
fn open_joint(
    words: &mut Words,
    joints: &mut Vec<Joint>,
    parent: Option<usize>,
    name: Option<String>,
) -> Result<usize> {
    let index = joints.len();
    limits::SKELETON_JOINTS.check(index as u64 + 1).within(|| format!("line {}", words.line))?;
    let written = words.name();
    let name = name.unwrap_or_else(|| if written.is_empty() { format!("Joint {index}") } else { written.to_owned() });
    words.expect("{")?;
    joints.push(Joint { name, parent, offset: DVec3::ZERO, channels: Vec::new() });
    Ok(index)
}

fn read_channels(words: &mut Words, first: usize) -> Result<Vec<Column>> {
    let count = |word: &str| word.parse::<usize>().ok().filter(|&count| count <= MOST_CHANNELS);
    let count = words.read("a number of CHANNELS from 0 to 9", count)?;
    (first..first + count).map(|index| words.read("a channel such as Xrotation", |word| column(word, index))).collect()
}

fn column(word: &str, index: usize) -> Option<Column> {
    let word = word.to_ascii_lowercase();
    let (axis, part) = word.split_at_checked(1)?;
    let part = match part {
        "position" => Part::Position,
        "rotation" => Part::Rotation,
        "scale" => Part::Scale,
        _ => return None,
    };
    Some(Column { part, axis: "xyz".find(axis)?, index })
}
