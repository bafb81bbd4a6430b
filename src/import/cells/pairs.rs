//! Words for up and down, and the headings that differ in nothing else.

use std::collections::HashMap;

use super::heading::Heading;

/// Any of these words pairs with any of [`DOWN`], wherever they stand in their headings.
pub(in crate::import) const UP: &str = "pos positiv positive positiver up upward upwards deficit";
const DOWN: &str = "neg negativ negative negativer down downward downwards surplus";

/// Up and down in the operators' languages, without accents. They may be parts of longer words, as
/// in `oppregulering`, so a pair needs both, in the same place.
const OPPOSITES: [(&str, &str); 42] = [
    ("up", "down"),
    ("up", "dn"),
    ("up", "dw"),
    ("pos", "neg"),
    ("positi", "negati"),
    ("poziti", "negati"),
    ("plus", "minus"),
    ("inc", "dec"),
    ("raise", "lower"),
    // Elia's gross upward and downward volumes.
    ("guv", "gdv"),
    ("hoch", "runter"),
    ("auf", "ab"),
    ("op", "af"),
    ("opwaarts", "neerwaarts"),
    ("omhoog", "omlaag"),
    ("upp", "ned"),
    ("opp", "ned"),
    ("op", "ned"),
    ("ylos", "alas"),
    ("ules", "alla"),
    ("augsu", "leju"),
    ("aukstyn", "zemyn"),
    ("hausse", "baisse"),
    ("subir", "bajar"),
    ("subir", "baixar"),
    ("subir", "descer"),
    ("subida", "bajada"),
    ("subida", "descida"),
    ("salire", "scendere"),
    ("gore", "dol"),
    ("gore", "dolje"),
    ("gor", "dol"),
    ("dodatni", "ujemn"),
    ("kladn", "zaporn"),
    ("nahoru", "dolu"),
    ("nahor", "nadol"),
    ("fel", "le"),
    ("crestere", "reducere"),
    ("crestere", "scadere"),
    ("navise", "nanize"),
    ("нагоре", "надолу"),
    ("ανοδικ", "καθοδικ"),
];

/// For each heading of upward volumes, the index of the downward one and the words that they share.
pub(in crate::import) fn partners(headings: &[&Heading]) -> Vec<Option<(usize, Heading)>> {
    let first_with = |key: &dyn Fn(&Heading) -> Option<String>| -> HashMap<String, usize> {
        let all = headings.iter().enumerate().rev();
        all.filter_map(|(index, heading)| Some((key(heading)?, index)))
            .collect()
    };
    let by_rest = first_with(&|heading| without(heading, DOWN));
    let by_key = first_with(&|heading| Some(heading.key.clone()));
    let by_text = first_with(&|heading| Some(heading.text.replace(' ', "")));

    let partner = |(index, up): (usize, &&Heading)| {
        let by_word = || {
            let rest = without(up, UP)?;
            Some((*by_rest.get(&rest)?, rest))
        };
        let by_part = || {
            let words = up.words.join(" ");
            let mut found = OPPOSITES.into_iter();
            found.find_map(|opposites| swapped(&words, opposites, &by_key))
        };
        let by_sign = || swapped(&up.text, ("+", "-"), &by_text);
        let (down, shared) = by_word().or_else(by_part).or_else(by_sign)?;
        (down != index).then(|| (down, Heading::new(&shared)))
    };
    headings.iter().enumerate().map(partner).collect()
}

/// Its other words, if it has one of these.
fn without(heading: &Heading, direction: &str) -> Option<String> {
    let words = heading.words.iter().map(String::as_str);
    let kept: Vec<&str> = words
        .filter(|word| !direction.split(' ').any(|it| it == *word))
        .collect();
    (kept.len() < heading.words.len()).then(|| kept.join(" "))
}

/// The heading that has `down` for one `up` of the text, or for all, and the text without it.
fn swapped(
    text: &str,
    (up, down): (&str, &str),
    headings: &HashMap<String, usize>,
) -> Option<(usize, String)> {
    let places = text.match_indices(up).map(|(at, _)| Some(at));
    let all = text.contains(up).then_some(None);
    places.chain(all).find_map(|place| {
        let with = |part: &str| match place {
            Some(at) => [&text[..at], part, &text[at + up.len()..]].concat(),
            None => text.replace(up, part),
        };
        Some((*headings.get(&with(down).replace(' ', ""))?, with("")))
    })
}

/// Whether a heading is about one direction only.
pub(in crate::import) fn is_one_way(heading: &Heading) -> bool {
    heading.has_word(UP) || heading.has_word(DOWN)
}

/// 1 or -1, if a cell says up or down in an operator's words: `Upp`, `À la baisse`, `UP_REGULATION`.
pub(in crate::import) fn direction(cell: &str) -> Option<f64> {
    if !(2..32).contains(&cell.len()) || cell.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let key = Heading::new(cell).key;
    let starts = ["ala", "a", "w", "la", "uz", ""]
        .into_iter()
        .filter_map(|start| key.strip_prefix(start));
    let is = |stem: &str| {
        let endings = "v ve va vo a e y ward wards waarts warts regulation regulering reglering regelen saato";
        let mut rests = starts.clone().filter_map(|word| word.strip_prefix(stem));
        rests.any(|rest| rest.is_empty() || endings.split(' ').any(|ending| ending == rest))
    };
    let mut clear = OPPOSITES
        .into_iter()
        .filter(|(up, _)| !["inc", "fel", "auf"].contains(up));
    clear.find_map(|(up, down)| is(up).then_some(1.0).or(is(down).then_some(-1.0)))
}
