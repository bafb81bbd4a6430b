//! The known word that an unknown one was probably meant to be.

/// Says that `word` is none of `known`, and which of them it resembles, if any does.
pub(crate) fn unknown(what: &str, word: &str, known: &[&str]) -> String {
    let word: String = word.chars().take(100).collect();
    let hint = nearest(&word, known)
        .map(|name| format!("; did you mean {name:?}?"))
        .unwrap_or_default();
    format!(
        "unknown {what} {word:?}{hint} (known: {})",
        known.join(", ")
    )
}

fn nearest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    let word = letters(word);
    let rated = known.iter().rev().filter_map(|&other| {
        let letters = letters(other);
        let likeness = strsim::normalized_damerau_levenshtein(&word, &letters);
        Some(((kinship(&word, &letters)?, likeness), other))
    });
    let best = rated.max_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    best.map(|(_, other)| other)
}

/// Higher is closer.
fn kinship(word: &str, known: &str) -> Option<u8> {
    let (length, slips) = (word.chars().count(), strsim::osa_distance(word, known));
    let is_part = |part: &str, whole: &str| part.chars().count() >= 3 && whole.contains(part);
    let likeness = strsim::jaro_winkler(word, known);
    let mut rest = known.chars();
    let abbreviates = length >= 2
        && word.chars().next() == known.chars().next()
        && word.chars().all(|letter| rest.any(|other| other == letter));
    if slips <= 1 && slips < length {
        Some(3)
    } else if is_part(word, known) || is_part(known, word) {
        Some(2)
    } else if abbreviates || likeness >= 0.85 || (length >= 4 && slips <= length.div_ceil(3)) {
        Some(1)
    } else {
        None
    }
}

/// Without case and separators, so that `Pay-as-Bid` is `pay_as_bid`.
fn letters(word: &str) -> String {
    let letters = word.chars().filter(|letter| letter.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}
