//! `NaN` and `inf`, which JSON has no words for and exporters write all the same.

use serde_json::Value;

/// What such a number becomes. It is valid JSON, and infinite as an `f32`.
pub(crate) const STAND_IN: f64 = f64::MAX;

#[derive(Clone)]
pub(crate) struct NonFinite {
    pub count: usize,
    /// The name of the member that holds the first.
    pub member: String,
}

/// The text with a stand-in for each number that is not finite. Absent if it has none.
pub(crate) fn replace_non_finite(text: &str) -> Option<(String, NonFinite)> {
    let mut mended = String::with_capacity(text.len());
    let mut found: Option<NonFinite> = None;
    let (mut rest, mut last_string) = (text, "");
    while !rest.is_empty() {
        let (token, after) = rest.split_at(token_length(rest));
        rest = after;
        if is_non_finite(token) {
            found.get_or_insert_with(|| NonFinite { count: 0, member: last_string.to_owned() }).count += 1;
            mended.push_str(&format!("{STAND_IN:e}"));
            continue;
        }
        if token.starts_with('"') {
            last_string = token.trim_matches('"');
        }
        mended.push_str(token);
    }
    Some((mended, found?))
}

/// Whether the value is a stand-in, or a list with one in it.
pub(crate) fn has_stand_in(value: &Value) -> bool {
    let is_stand_in = |value: &Value| value.as_f64() == Some(STAND_IN);
    is_stand_in(value) || value.as_array().is_some_and(|items| items.iter().any(is_stand_in))
}

/// Of the string, word or single mark that `text` starts with.
fn token_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    if bytes[0] != b'"' {
        let ends_word = |byte: &u8| byte.is_ascii_whitespace() || b"\",:[]{}".contains(byte);
        return bytes.iter().position(ends_word).unwrap_or(bytes.len()).max(1);
    }
    let mut at = 1;
    while at < bytes.len() && bytes[at] != b'"' {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    (at + 1).min(bytes.len())
}

/// As C, Python and JavaScript print them, and as Microsoft's C library does: `-nan(ind)`, `1.#INF`.
fn is_non_finite(word: &str) -> bool {
    let unsigned = word.trim_start_matches(['-', '+']);
    word.parse::<f64>().is_ok_and(|number| !number.is_finite())
        || unsigned.starts_with("nan(")
        || unsigned.starts_with("1.#")
}
