//! Which column, or pair of columns, holds the series.

use crate::import::cells::heading::Heading;
use crate::import::cells::number::{Number, is_missing};
use crate::import::cells::pairs;
use crate::import::cells::unit::{PRICE_WORDS, Unit};
use crate::import::remark::{Remark, Result, listed, quoted};
use crate::import::shape::periods;
use crate::import::shape::sheet::Sheet;
use crate::import::table::Row;
use crate::series::Kind;

const DAY_AHEAD: &str = "dayahead spot daprice";
const OTHER_PRICES: &str =
    "intraday imbalance ausgleich rebap activation procurement emission forecast prognose";
const IMBALANCES: &str = "imbalance saldo delta activat aktivier abgerufen abruf netregulation ungleichgewicht ausgleichsenergie";
const VOLUMES: &str = "volum volym quantity menge";
const OTHER_VOLUMES: &str =
    "procured vorgehalten offered accepted contracted forecast prognose abweichung";

/// A column of values, or an upward and a downward one whose difference is the value.
#[derive(Clone, Debug)]
pub(in crate::import) struct Choice {
    pub column: usize,
    pub down: Option<usize>,
    /// The heading. A pair's has no word for the direction.
    pub heading: Heading,
    /// As the user is shown it.
    pub name: String,
    has_values: bool,
}

impl Choice {
    fn pair(up: &Self, down: &Self, shared: Heading) -> Self {
        Self {
            column: up.column,
            down: Some(down.column),
            heading: shared,
            name: format!("{} less {}", up.name, down.name),
            has_values: up.has_values && down.has_values,
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        std::iter::once(self.column).chain(self.down)
    }

    /// Whether its heading says that it numbers rows or periods.
    fn is_count(&self) -> bool {
        let heading = &self.heading;
        let is_period = heading.words.len() == 1 && periods::is_their_heading(heading);
        is_period
            || heading.has_word("id")
            || heading.is_one_of("settlementperiod version revision")
    }

    /// The text that names it and no other.
    fn answer(&self) -> String {
        self.down
            .map_or_else(|| format!("#{}", self.column + 1), |_| self.name.clone())
    }

    /// How likely it is to hold this kind of series, or nothing if it cannot.
    fn rank(&self, kind: Kind) -> Option<u8> {
        let (heading, unit) = (&self.heading, Unit::in_heading(&self.heading));
        let is_price = heading.has_part(PRICE_WORDS) || heading.has_part("eurmwh currencymwh");
        match (kind, unit) {
            (Kind::Price, Some(Unit::Foreign(..))) => Some(1),
            (_, Some(unit)) if unit.kind() != Some(kind) => None,
            (_, None) if !is_price && self.is_count() => Some(0),
            (Kind::Price, None) if !is_price && heading.has_part(VOLUMES) => Some(0),
            (Kind::Price, _) if heading.has_part(OTHER_PRICES) => is_price.then_some(0),
            (Kind::Price, _) if heading.has_part(DAY_AHEAD) => Some(4),
            (Kind::Price, _) => Some(if is_price || unit.is_some() { 3 } else { 2 }),
            (Kind::Imbalance, _) if is_price => None,
            (Kind::Imbalance, _) if heading.has_part(OTHER_VOLUMES) => Some(0),
            (Kind::Imbalance, _) if heading.has_part(IMBALANCES) => Some(4),
            _ => Some(if unit.is_some() || self.down.is_some() {
                3
            } else {
                2
            }),
        }
    }
}

/// Every column that could hold values.
fn singles(sheet: &Sheet) -> Vec<Choice> {
    let single = |(column, heading): (usize, &Heading)| {
        let filled = sheet.data().filter(|row| !is_missing(row.cell(column)));
        let numbers: Vec<bool> = filled
            .take(200)
            .map(|row| Number::in_cell(row, column).is_some())
            .collect();
        let is_text = 4 * numbers.iter().filter(|&&is_number| is_number).count() < numbers.len();
        let is_unnamed = heading.key.is_empty();
        let name = if is_unnamed {
            format!("#{}", column + 1)
        } else {
            heading.text.clone()
        };
        let is_wanted = !sheet.layout.time_columns.contains(&column)
            && (!is_text || Unit::in_heading(heading).is_some());
        (is_wanted && !(is_unnamed && numbers.is_empty()) && !is_row_number(sheet, column)).then(
            || Choice {
                column,
                down: None,
                heading: heading.clone(),
                name,
                has_values: !numbers.is_empty(),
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
fn paired(singles: &[Choice]) -> Vec<Choice> {
    let headings: Vec<&Heading> = singles.iter().map(|single| &single.heading).collect();
    let choice = |(up, partner): (&Choice, Option<(usize, Heading)>)| match partner {
        Some((down, shared)) => Choice::pair(up, &singles[down], shared),
        None => up.clone(),
    };
    let partners = singles.iter().zip(pairs::partners(&headings));
    let mut choices: Vec<Choice> = partners.map(choice).collect();
    let used: Vec<usize> = choices.iter().filter_map(|choice| choice.down).collect();
    choices.retain(|choice| !used.contains(&choice.column));
    choices
}

/// The pair that the options name, if they name one.
fn named_pair(sheet: &Sheet, singles: &[Choice]) -> Result<Option<Choice>> {
    let (options, line) = (sheet.options, sheet.layout.header_line(sheet.table));
    let refuse = |text: &str| Err(Remark::new(text).into());
    if options.up_column.is_none() && options.down_column.is_none() {
        return Ok(None);
    } else if sheet.kind == Kind::Price {
        return refuse("prices have no upward and downward columns");
    }
    let find = |key, wanted: &Option<String>| -> Result<Choice> {
        let Some(wanted) = wanted else {
            let text = "only one column of the pair is named";
            return Err(Remark::new(text).option(key, "TEXT").into());
        };
        let mut found = matching(singles, singles, wanted);
        if found.iter().any(|it| it.rank(Kind::Imbalance).is_some()) {
            found.retain(|it| it.rank(Kind::Imbalance).is_some());
        }
        let text = match found.len() {
            1 => return Ok(found.remove(0)),
            0 => no_match(wanted, singles),
            _ => format!("{} fits each of {}", quoted(wanted), names(&found)),
        };
        Err(Remark::at(line, text).option(key, "TEXT").into())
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
    Ok(Some(Choice::pair(&up, &down, Heading::default())))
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

/// Whether the text names a column of values.
pub(in crate::import) fn is_named(sheet: &Sheet, wanted: &str) -> bool {
    let singles = singles(sheet);
    !matching(&paired(&singles), &singles, wanted).is_empty()
}

pub(in crate::import) fn choose(
    sheet: &Sheet,
    wanted: Option<&str>,
    notes: &mut Vec<Remark>,
) -> Result<Choice> {
    let (kind, line) = (sheet.kind, sheet.layout.header_line(sheet.table));
    let singles = singles(sheet);
    let all = match kind {
        Kind::Price => singles.clone(),
        _ => paired(&singles),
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
        let what = if kind == Kind::Price {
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
        if kind == Kind::Imbalance && !are_unlike && found.iter().all(|it| it.down.is_none()) {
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
