//! Which column, or pair of columns, holds the series.

use super::ranks;
use crate::import::cells::heading::Heading;
use crate::import::cells::number::{Number, is_missing};
use crate::import::cells::pairs;
use crate::import::cells::unit::{Measure, Unit};
use crate::import::remark::{Remark, Result, listed, quoted};
use crate::import::shape::sheet::Sheet;
use crate::import::table::Row;
use crate::series::Kind;

/// A column of values, or an upward and a downward one whose difference is the value.
#[derive(Clone, Debug)]
pub(in crate::import) struct Choice {
    pub column: usize,
    pub down: Option<usize>,
    /// The heading. A pair's has no word for the direction.
    pub heading: Heading,
    /// As the user is shown it.
    pub name: String,
    pub has_values: bool,
}

impl Choice {
    /// One column, whatever it holds.
    pub fn single(sheet: &Sheet, column: usize) -> Self {
        let heading = sheet.layout.headings[column].clone();
        let name = match heading.key.is_empty() {
            true => format!("#{}", column + 1),
            false => heading.text.clone(),
        };
        Self {
            column,
            down: None,
            heading,
            name,
            has_values: true,
        }
    }

    fn pair(kind: Kind, up: &Self, down: &Self, shared: Heading) -> Self {
        let between = if [Kind::Imbalance, Kind::Setpoints].contains(&kind) {
            "less"
        } else {
            "and"
        };
        Self {
            column: up.column,
            down: Some(down.column),
            heading: shared,
            name: format!("{} {between} {}", up.name, down.name),
            has_values: match kind.may_be_empty() {
                true => up.has_values || down.has_values,
                false => up.has_values && down.has_values,
            },
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        std::iter::once(self.column).chain(self.down)
    }

    /// The text that names it and no other.
    fn answer(&self) -> String {
        self.down
            .map_or_else(|| format!("#{}", self.column + 1), |_| self.name.clone())
    }

    fn rank(&self, kind: Kind) -> Option<u8> {
        ranks::of(&self.heading, self.down.is_some(), kind)
    }
}

/// Every column that could hold values.
pub(in crate::import) fn singles(sheet: &Sheet) -> Vec<Choice> {
    let single = |(column, heading): (usize, &Heading)| {
        let filled = sheet.data().filter(|row| !is_missing(row.cell(column)));
        let numbers: Vec<bool> = filled
            .take(200)
            .map(|row| Number::in_cell(row, column).is_some())
            .collect();
        let is_text = 4 * numbers.iter().filter(|&&is_number| is_number).count() < numbers.len();
        let is_unnamed = heading.key.is_empty();
        let is_wanted = !sheet.layout.time_columns.contains(&column)
            && (!is_text || Unit::in_heading(heading).is_some());
        (is_wanted && !(is_unnamed && numbers.is_empty()) && !is_row_number(sheet, column)).then(
            || Choice {
                has_values: !numbers.is_empty(),
                ..Choice::single(sheet, column)
            },
        )
    };
    sheet
        .layout
        .headings
        .iter()
        .enumerate()
        .filter_map(single)
        .collect()
}

/// Whether it is the index that pandas and R write before the times.
fn is_row_number(sheet: &Sheet, column: usize) -> bool {
    let heading = &sheet.layout.headings[column];
    column < sheet.layout.time_column()
        && (heading.key.is_empty() || heading.is_one_of("unnamed0 index id nr no"))
        && sheet
            .data()
            .take(50)
            .all(|row: Row| row.cell(column).parse::<u32>().is_ok())
}

/// The pairs whose headings differ only in the direction, and the columns that are in none.
fn paired(kind: Kind, singles: &[Choice]) -> Vec<Choice> {
    let headings: Vec<&Heading> = singles.iter().map(|single| &single.heading).collect();
    let choice = |(up, partner): (&Choice, Option<(usize, Heading)>)| match partner {
        Some((down, shared)) => Choice::pair(kind, up, &singles[down], shared),
        None => up.clone(),
    };
    let partners = singles.iter().zip(pairs::partners(&headings));
    let mut choices: Vec<Choice> = partners.map(choice).collect();
    let used: Vec<usize> = choices.iter().filter_map(|choice| choice.down).collect();
    choices.retain(|choice| !used.contains(&choice.column));
    choices
}

fn has_directions(kind: Kind) -> bool {
    kind == Kind::EnergyPrices || Measure::of(kind) == Some(Measure::Volume)
}

/// The pair that the options name, if they name one.
fn named_pair(sheet: &Sheet, singles: &[Choice]) -> Result<Option<Choice>> {
    let options = sheet.options;
    let refuse = |text: &str| Err(Remark::new(text).into());
    if options.up_column.is_none() && options.down_column.is_none() {
        return Ok(None);
    } else if !has_directions(sheet.kind) {
        return refuse("prices have no upward and downward columns");
    }
    let find = |key, wanted: &Option<String>| -> Result<Choice> {
        let Some(wanted) = wanted else {
            let text = "only one column of the pair is named";
            return Err(Remark::new(text).option(key, "TEXT").into());
        };
        let mut found = matching(singles, singles, wanted);
        if found.iter().any(|it| it.rank(sheet.kind).is_some()) {
            found.retain(|it| it.rank(sheet.kind).is_some());
        }
        the_one(sheet, singles, found, (key, wanted))
    };
    let up = find("up_column", &options.up_column)?;
    let down = find("down_column", &options.down_column)?;
    if up.column == down.column {
        return refuse(&format!(
            "{} is named as both up and down",
            quoted(&up.name)
        ));
    } else if let Some((up, down)) = unlike_units(&up, &down) {
        return refuse(&format!(
            "the upward column is in {up}, but the downward one in {down}"
        ));
    }
    Ok(Some(Choice::pair(
        sheet.kind,
        &up,
        &down,
        Heading::default(),
    )))
}

/// The units that keep two columns from being a pair.
fn unlike_units(up: &Choice, down: &Choice) -> Option<(Unit, Unit)> {
    let [up, down] = [up, down].map(|it| Unit::in_heading(&it.heading));
    up.zip(down).filter(|(up, down)| up != down)
}

fn names(choices: &[Choice]) -> String {
    let is_repeated = |name: &str| choices.iter().filter(|it| it.name == name).count() > 1;
    listed(
        choices
            .iter()
            .map(|choice| match is_repeated(&choice.name) {
                true => format!("#{} {}", choice.column + 1, choice.name),
                false => choice.name.clone(),
            }),
    )
}

fn no_match(wanted: &str, choices: &[Choice]) -> String {
    format!(
        "no column of numbers matches {}; there are {}",
        quoted(wanted),
        names(choices)
    )
}

/// The choices that fit the user's text most closely.
fn matching(choices: &[Choice], singles: &[Choice], wanted: &str) -> Vec<Choice> {
    if let Some(Ok(number)) = wanted.strip_prefix('#').map(str::parse::<usize>) {
        let found = singles.iter().filter(|choice| choice.column + 1 == number);
        return found.cloned().collect();
    }
    let text = Heading::new(wanted);
    let plain = |key: &str| key.replace("oe", "o").replace("ae", "a").replace("ue", "u");
    let before_unit = |c: &Choice| Heading::new(c.name.split(['[', '(']).next().unwrap_or("")).key;
    // `Upp` asks for that column alone, though the pair's name starts with it.
    let may_be_meant = |c: &Choice| c.heading.key.contains(&text.key) || text.has_word(pairs::UP);
    let tests: [&dyn Fn(&Choice) -> bool; 5] = [
        &|choice| choice.heading.key == text.key || Heading::new(&choice.name).key == text.key,
        &|choice| before_unit(choice) == text.key && may_be_meant(choice),
        &|choice| choice.heading.has_phrase(&text),
        &|choice| choice.heading.key.contains(&text.key),
        &|choice| plain(&choice.heading.key).contains(&plain(&text.key)),
    ];
    let found = [choices, singles].into_iter().flat_map(|among| {
        tests.iter().map(move |test| {
            among
                .iter()
                .filter(|choice| test(choice))
                .cloned()
                .collect::<Vec<_>>()
        })
    });
    let mut found = found.filter(|found| !found.is_empty() && !text.key.is_empty());
    found.next().unwrap_or_default()
}

/// The user's text, or the publisher's own word for the area that it names.
pub(in crate::import) fn as_published<'a>(sheet: &Sheet, wanted: &'a str) -> &'a str {
    let words = sheet
        .publisher
        .map_or(&[][..], |it| it.words_for(&Heading::new(wanted)));
    let is_there = |word: &&str| sheet.layout.headings.iter().any(|it| it.has_part(word));
    words.iter().copied().find(is_there).unwrap_or(wanted)
}

/// Whether the text names a column of values.
pub(in crate::import) fn is_named(sheet: &Sheet, wanted: &str) -> bool {
    let singles = singles(sheet);
    !matching(&paired(sheet.kind, &singles), &singles, wanted).is_empty()
}

/// The one column, of any unit, that the text names.
pub(in crate::import) fn named(sheet: &Sheet, singles: &[Choice], wanted: &str) -> Result<Choice> {
    the_one(
        sheet,
        singles,
        matching(singles, singles, wanted),
        ("column", wanted),
    )
}

/// What was found for an option's text, if that is one column.
fn the_one(
    sheet: &Sheet,
    singles: &[Choice],
    mut found: Vec<Choice>,
    (key, wanted): (&'static str, &str),
) -> Result<Choice> {
    let text = match found.len() {
        1 => return Ok(found.remove(0)),
        0 => no_match(wanted, singles),
        _ => format!("{} fits each of {}", quoted(wanted), names(&found)),
    };
    Err(Remark::at(sheet.header_line(), text)
        .option(key, "TEXT")
        .into())
}

pub(in crate::import) fn choose(
    sheet: &Sheet,
    wanted: Option<&str>,
    notes: &mut Vec<Remark>,
) -> Result<Choice> {
    let (kind, line) = (sheet.kind, sheet.header_line());
    let singles = singles(sheet);
    let all = match has_directions(kind) {
        false => singles.clone(),
        true => paired(kind, &singles),
    };
    let ask = |text: String| Err(Remark::at(line, text).option("column", "TEXT").into());
    if all.is_empty() {
        let row = sheet.table.row(sheet.layout.first_row);
        let text = format!(
            "no column holds numbers; the cells here are {}",
            listed(row.filled().map(|(_, cell)| cell))
        );
        return Err(Remark::at(row.line, text).into());
    }

    if let Some(pair) = named_pair(sheet, &singles)? {
        if wanted.is_some() {
            return Err(Remark::new("both one column and a pair are named; leave one out").into());
        }
        return Ok(pair);
    }

    let mut found = match wanted {
        Some(wanted) => matching(&all, &singles, wanted),
        None => all.clone(),
    };
    // The user's text says more than the headings' words do, but a unit still rules a column out.
    let rank = |choice: &Choice| {
        choice
            .rank(kind)
            .map(|rank| if wanted.is_some() { 0 } else { rank })
    };
    let best = found.iter().map(rank).max().flatten();
    found.retain(|choice| rank(choice) == best);
    match wanted {
        Some(wanted) if found.is_empty() => {
            return ask(no_match(wanted, &all));
        }
        None if best.is_none() && sheet.options.unit.is_none() => {
            let text = format!(
                "no column can hold {kind} values in {} or the like; there are {}",
                kind.unit(),
                names(&all)
            );
            // A column that is in another unit would only be refused for that.
            let is_open = all.iter().any(|it| Unit::in_heading(&it.heading).is_none());
            return if is_open {
                ask(text)
            } else {
                Err(Remark::at(line, text).into())
            };
        }
        _ => {}
    }
    if !found.iter().any(|choice| choice.has_values) {
        let columns = found.iter().flat_map(Choice::columns);
        let empty = singles
            .iter()
            .filter(|it| !it.has_values && columns.clone().any(|c| c == it.column));
        let what = if sheet.holds(Measure::Price) {
            "prices"
        } else {
            "volumes"
        };
        let text = format!(
            "there are no {what}: every row is empty under {}",
            listed(empty.map(|it| &it.name))
        );
        return Err(Remark::at(line, text).into());
    }
    found.retain(|choice| choice.has_values);
    if found.len() > 1 {
        let text = format!(
            "the {kind} could be in any of {} columns: {}",
            found.len(),
            names(&found)
        );
        let mut remark = Remark::at(line, text).option("column", "TEXT");
        remark = remark.answered_by(found.iter().map(Choice::answer));
        let are_unlike = matches!(&found[..], [up, down] if unlike_units(up, down).is_some());
        if has_directions(kind) && !are_unlike && found.iter().all(|it| it.down.is_none()) {
            remark = remark.or_options(&["up_column", "down_column"]);
        }
        return Err(remark.into());
    }
    let choice = found.remove(0);
    let rivals = all
        .iter()
        .filter(|it| it.has_values && it.rank(kind).is_some());
    if wanted.is_none() && (rivals.count() > 1 || best == Some(0)) {
        let text = format!("the {kind} is assumed to be {}", quoted(&choice.name));
        notes.push(Remark::new(text).option("column", "TEXT"));
    }
    Ok(choice)
}
