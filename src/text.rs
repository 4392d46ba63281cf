//! Text for people to read.

/// Replaces whatever could break a line, steer a terminal or reverse the reading order.
pub(crate) fn printable(text: &str) -> String {
    let steers = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(steers, "\u{fffd}")
}

/// `text`, cut to at most `length` characters and an ellipsis.
pub(crate) fn shortened(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// "1 vertex", "2 vertices".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    match (count, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "vertex") => format!("{count} vertices"),
        (_, "mesh") => format!("{count} meshes"),
        (_, "copy") => format!("{count} copies"),
        _ => format!("{count} {noun}s"),
    }
}

/// The first few items with commas between them, and how many more there are.
pub(crate) fn listed(items: impl ExactSizeIterator<Item = impl ToString>, most: usize) -> String {
    let more = items.len().saturating_sub(most);
    let shown = items.take(most).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}

/// "28,106"
pub(crate) fn with_commas(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", with_commas(count / 1000), count % 1000),
    }
}

/// Three significant digits, since models come in metres, centimetres and anything else.
pub(crate) fn rounded(value: f32) -> String {
    let decimals = if value.is_normal() { (2.0 - value.abs().log10().floor()).clamp(0.0, 9.0) } else { 0.0 };
    format!("{value:.*}", decimals as usize)
}

/// "1.5%", or "<0.1%" where rounding would make it look like nothing.
pub(crate) fn percent(share: f32, decimals: usize) -> String {
    let last_digit = 0.1_f32.powi(decimals as i32);
    match 100.0 * share {
        value if value <= 0.5 * last_digit => format!("<{last_digit:.decimals$}%"),
        value => format!("{value:.decimals$}%"),
    }
}

/// The words of a name, in lower case: "handIK.l2" has "hand", "ik", "l" and "2".
pub(crate) fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let mut words = vec![String::new()];
    for (at, &letter) in letters.iter().enumerate() {
        let (before, after) = (letters[at.saturating_sub(1)], letters.get(at + 1).copied().unwrap_or(' '));
        let is_capital = letter.is_uppercase() && (before.is_lowercase() || after.is_lowercase());
        if is_capital || !before.is_alphanumeric() || before.is_numeric() != letter.is_numeric() {
            words.push(String::new());
        }
        words
            .last_mut()
            .into_iter()
            .for_each(|word| word.extend(letter.to_lowercase().filter(|c| c.is_alphanumeric())));
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Whether one of the name's [words] is among `wanted`.
pub(crate) fn has_word(name: &str, wanted: &[&str]) -> bool {
    words(name).iter().any(|word| wanted.contains(&word.as_str()))
}

/// Without a namespace such as `mixamorig:` or `Armature|`.
pub(crate) fn without_prefix(name: &str) -> &str {
    let last = name.rsplit([':', '|']).find(|part| !part.trim().is_empty()).unwrap_or(name);
    // three.js drops the colon.
    let rest = last.strip_prefix("mixamorig").map(|rest| rest.trim_start_matches(|c: char| !c.is_alphabetic()));
    rest.filter(|rest| !rest.is_empty()).unwrap_or(last)
}

/// What is left of a name without its prefix, letter case and punctuation.
pub(crate) fn bare_name(name: &str) -> String {
    without_prefix(name).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::percent;

    #[test]
    fn a_small_share_does_not_read_as_nothing() {
        assert_eq!([0.015, 0.0006, 0.0004].map(|share| percent(share, 1)), ["1.5%", "0.1%", "<0.1%"]);
        assert_eq!(percent(0.00002, 2), "<0.01%");
    }
}
