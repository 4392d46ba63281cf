//! The text of a BVH file, word by word, with the number of the line.

use std::fmt::Display;

use crate::{
    error::{Error, Result, invalid},
    text::shortened,
};

#[derive(Clone)]
pub(super) struct Words<'a> {
    rest: &'a str,
    /// Of what was taken last, from 1.
    pub line: usize,
}

/// Old tools end a file with Ctrl+Z, or pad it with zeros.
pub(super) fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\0' | '\x1a' | '\u{feff}')
}

/// With a point or, as some systems write it, a comma.
pub(super) fn number(word: &str) -> Option<f64> {
    let parsed = word.parse::<f64>().or_else(|_| word.replacen(',', ".", 1).parse());
    parsed.ok().filter(|&number| (number as f32).is_finite())
}

pub(super) fn error_in_line(line: usize, cause: impl Display) -> Error {
    invalid(format_args!("line {line}: {cause}"))
}

impl<'a> Words<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    /// Goes to the next word, past any lines of comment. Returns whether there is one.
    pub fn has_more(&mut self) -> bool {
        loop {
            let (blank, rest) = self.rest.split_at(self.rest.len() - self.rest.trim_start_matches(is_blank).len());
            self.rest = rest;
            if rest.is_empty() {
                return false;
            }
            self.line += blank.matches(['\r', '\n']).count() - blank.matches("\r\n").count();
            if !rest.starts_with('#') {
                return true;
            }
            self.rest_of_line();
        }
    }

    /// A brace or a colon is a word by itself.
    pub fn next(&mut self) -> Option<&'a str> {
        self.has_more().then(|| {
            let end = self.rest.find(|letter| is_blank(letter) || matches!(letter, '{' | '}' | ':'));
            self.split_off(end.unwrap_or(self.rest.len()).max(1))
        })
    }

    /// Takes the next word if it is this one, in any letter case.
    pub fn take(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let is_next = ahead.next().is_some_and(|word| word.eq_ignore_ascii_case(keyword));
        if is_next {
            *self = ahead;
        }
        is_next
    }

    pub fn expect(&mut self, keyword: &str) -> Result<()> {
        self.read(keyword, |word| word.eq_ignore_ascii_case(keyword).then_some(()))
    }

    /// The next word, as `parse` takes it. `wanted` says what it should be.
    pub fn read<T>(&mut self, wanted: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let Some(word) = self.next() else {
            return Err(error_in_line(self.line, format_args!("the file is cut short where {wanted} should come")));
        };
        let found = || error_in_line(self.line, format_args!("expected {wanted}, not \"{}\"", shortened(word, 40)));
        parse(word).ok_or_else(found)
    }

    pub fn rest_of_line(&mut self) -> &'a str {
        self.split_off(self.rest.bytes().position(|byte| byte == b'\r' || byte == b'\n').unwrap_or(self.rest.len()))
    }

    /// Up to a brace or the end of the line, since it may have spaces in it.
    pub fn name(&mut self) -> &'a str {
        self.split_off(self.rest.find(['\r', '\n', '{']).unwrap_or(self.rest.len())).trim_matches(is_blank)
    }

    fn split_off(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }
}
