//! Numbers and users' text, made fit for a page, a terminal or a spreadsheet.

/// Spells out control characters, and those that reorder the text around them.
pub(crate) fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        // XML, and so a picture, cannot hold these two.
        let is_no_character = matches!(character, '\u{fffe}' | '\u{ffff}');
        if character.is_control() || reorders || is_no_character {
            printable.extend(character.escape_default());
        } else {
            printable.push(character);
        }
    }
    printable
}

/// A CSV field that a spreadsheet shows as text, and never runs as a formula.
pub(crate) fn spreadsheet_text(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}

/// A number with its thousands separated, such as `-1,234.50`.
pub(crate) fn number(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return "n/a".to_owned();
    }
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let is_zero = digits.chars().all(|digit| matches!(digit, '0' | '.'));
    let mut text = String::from(if value < 0.0 && !is_zero { "-" } else { "" });
    for (index, digit) in whole.chars().enumerate() {
        if index > 0 && (whole.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

/// The time of day at which a quarter-hour starts.
pub(crate) fn clock(quarter: usize) -> String {
    format!("{:02}:{:02}", quarter / 4, quarter % 4 * 15)
}

/// An episode's day by its date, or by its number where the series have no dates.
pub(crate) fn day_name(day: u32, date: Option<impl ToString>) -> String {
    date.map_or_else(|| format!("day {day}"), |date| date.to_string())
}

/// A sum of money to three or four digits, for a headline.
pub(crate) fn euros(value: f64) -> String {
    match value.abs() {
        1e6.. => format!("{} M€", number(value / 1e6, 2)),
        1e4.. => format!("{} k€", number(value / 1e3, 1)),
        _ => format!("{} €", number(value, 0)),
    }
}

/// A name that is fit to print, cut to at most `length` characters.
pub(crate) fn shortened(name: &str, length: usize) -> String {
    match printable(name) {
        name if name.chars().count() <= length => name,
        name => name.chars().take(length - 1).chain(['…']).collect(),
    }
}

/// Such as `a, b and c`.
pub(crate) fn listed(names: &[impl AsRef<str>]) -> String {
    match &Vec::from_iter(names.iter().map(AsRef::as_ref))[..] {
        [] => String::new(),
        [one] => (*one).to_owned(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

pub(crate) fn capitalised(words: &str) -> String {
    let mut letters = words.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}
