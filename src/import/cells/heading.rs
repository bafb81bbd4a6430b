//! Headings as words, whatever their case, accents and punctuation.

/// A column's heading, or other text that is matched like one.
#[derive(Clone, Debug, Default)]
pub(in crate::import) struct Heading {
    pub text: String,
    /// Lower case and without accents. `(+)` and `(-)` become `pos` and `neg`, and `€` `eur`.
    pub words: Vec<String>,
    /// The words without spaces.
    pub key: String,
}

/// No real heading is longer, and matching takes time with the square of the length.
const MAX_CHARS: usize = 300;

impl Heading {
    pub fn new(text: &str) -> Self {
        let text: String = text.chars().take(MAX_CHARS).collect();
        let mut spaced = String::new();
        let mut before = ' ';
        for (at, c) in text.char_indices() {
            // As in `Volume (-)` and `aFRR- [MW]`, but not in `Day-ahead` or `Price - AT`.
            let is_sign = || {
                let rest = text[at + 1..].trim_start();
                (rest.is_empty() && before.is_alphabetic())
                    || rest.starts_with([')', ']'])
                    || (before.is_alphabetic() && rest.starts_with(['(', '[']))
            };
            match c {
                '+' if is_sign() => spaced.push_str(" pos"),
                '-' if is_sign() => spaced.push_str(" neg"),
                _ => {}
            }
            // Splits `SpotPrice`, `mFRRUp` and `R2Up`, but not `kWh`.
            let starts_word = || {
                before.is_alphanumeric()
                    && text[at + c.len_utf8()..].starts_with(char::is_lowercase)
            };
            if c.is_uppercase() && c != 'W' && (before.is_lowercase() || starts_word()) {
                spaced.push(' ');
            }
            before = c;
            c.to_lowercase().for_each(|c| fold(c, &mut spaced));
        }
        let mut words: Vec<String> = Vec::new();
        for word in spaced.split_whitespace() {
            match words.last_mut() {
                // A change of case style can leave `k_wh`.
                Some(prefix) if word == "wh" && prefix.len() == 1 => prefix.push_str(word),
                _ => words.push(word.into()),
            }
        }
        Self {
            text,
            key: words.concat(),
            words,
        }
    }

    /// Whether one of the words, which spaces separate, is among its own.
    pub fn has_word(&self, words: &str) -> bool {
        (words.split(' ')).any(|word| self.words.iter().any(|own| own == word))
    }

    /// Whether one of the parts, which spaces separate, is anywhere in it.
    pub fn has_part(&self, parts: &str) -> bool {
        parts.split(' ').any(|part| self.key.contains(part))
    }

    /// Whether all of it is one of the keys, which spaces separate.
    pub fn is_one_of(&self, keys: &str) -> bool {
        keys.split(' ').any(|key| self.key == key)
    }

    /// Whether the other's words come in it whole and in a row.
    pub fn has_phrase(&self, other: &Self) -> bool {
        !other.words.is_empty() && (self.words.windows(other.words.len())).any(|w| w == other.words)
    }
}

fn fold(c: char, out: &mut String) {
    match c {
        'à'..='å' | 'ā'..='ą' => out.push('a'),
        'è'..='ë' | 'ē'..='ě' => out.push('e'),
        'ì'..='ï' | 'ĩ'..='ı' => out.push('i'),
        'ò'..='ö' | 'ø' | 'ō'..='ő' => out.push('o'),
        'ù'..='ü' | 'ũ'..='ų' => out.push('u'),
        'ç' | 'ć'..='č' => out.push('c'),
        'ď' | 'đ' => out.push('d'),
        'ĺ'..='ł' => out.push('l'),
        'ñ' | 'ń'..='ň' => out.push('n'),
        'ŕ'..='ř' => out.push('r'),
        'ś'..='š' | 'ș' => out.push('s'),
        'ţ' | 'ť' | 'ț' => out.push('t'),
        'ý' => out.push('y'),
        'ź'..='ž' => out.push('z'),
        'ß' => out.push_str("ss"),
        // Windows-1252's euro sign is a control character in Latin-1, and `¤` in Latin-9.
        '€' | '\u{80}' | '¤' => out.push_str(" eur "),
        '£' => out.push_str(" gbp "),
        '$' => out.push_str(" usd "),
        '¢' => out.push_str(" ct "),
        '%' => out.push_str(" percent "),
        '\u{300}'..='\u{36f}' => {}
        _ if c.is_alphanumeric() => out.push(c),
        _ => out.push(' '),
    }
}
