//! A `sinew` command that is put together for a person to copy, or for the program to run.

use std::ffi::OsString;

use crate::model::Model;

/// Without the program's own name.
pub(super) struct CommandLine(pub Vec<OsString>);

impl CommandLine {
    pub fn set(&mut self, flag: &str, value: impl ToString) {
        self.0.extend([flag.into(), value.to_string().into()]);
    }

    pub fn set_if(&mut self, is_wanted: bool, flag: &str, value: impl ToString) {
        if is_wanted {
            self.set(flag, value);
        }
    }

    pub fn switches<const N: usize>(&mut self, switches: [(bool, &str); N]) {
        self.0.extend(switches.into_iter().filter(|(is_on, _)| *is_on).map(|(_, flag)| flag.into()));
    }

    /// Double quotes work in cmd, in PowerShell and in a Unix shell alike.
    pub fn line(&self) -> String {
        let quoted = |word: &OsString| {
            let word = word.to_string_lossy();
            match word.chars().all(|letter| letter.is_alphanumeric() || "-_./:=".contains(letter)) {
                true => word.into_owned(),
                false if cfg!(windows) || !word.contains(['$', '`', '\\', '"', '!']) => {
                    format!("\"{}\"", word.replace('"', "\"\""))
                }
                false => format!("'{}'", word.replace('\'', r"'\''")),
            }
        };
        self.0.iter().fold("sinew".to_owned(), |line, word| line + " " + &quoted(word))
    }
}

/// The index, where the name would find another.
pub(super) fn clip_name(model: &Model, clip: usize) -> String {
    let name = model.clip(clip).name();
    if model.find_clip(name).is_ok_and(|found| found == clip) { name.to_owned() } else { clip.to_string() }
}

pub(super) fn node_name(model: &Model, node: usize) -> String {
    let name = &model.rig.nodes[node].name;
    let is_found = model.find_node(name).is_ok_and(|found| found == node);
    if is_found { name.clone() } else { model.rig.file_nodes()[node].to_string() }
}
