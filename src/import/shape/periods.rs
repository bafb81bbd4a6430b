//! Hours and periods that are given by their number in the day.

use std::collections::{BTreeMap, HashSet};

use crate::import::cells::heading::Heading;
use crate::import::cells::unit::{PRICE_WORDS, Unit};
use crate::import::options::Options;
use crate::import::remark::{Remark, Result};
use crate::import::table::Row;

const HOUR_WORDS: &str = "h he hr hour hours stunde std hora ora ore heure uur timme tunti hodina godzina godz ura sat valanda stunda tund";
const PERIOD_WORDS: &str = "period periode periodo perioda okres interval intervall interwal intervalo ptu pte isp mtu sp qh q quarter viertelstunde kwartier kwadrans ctvrthodina idoszak position";

/// Whether a heading says that its column numbers the parts of a day.
pub(in crate::import) fn is_their_heading(heading: &Heading) -> bool {
    heading.has_word(HOUR_WORDS)
        || heading.has_word(PERIOD_WORDS)
        || heading.has_part("hourending settlementperiod tradingperiod deliveryhour")
}

/// A period's name, such as `7`, `H07`, `Hour 3B` or `H1Q4`.
#[derive(Clone, Copy)]
pub(in crate::import) struct Label {
    pub number: u8,
    /// Which quarter of that hour, from 0.
    pub quarter: Option<u8>,
    pub has_letter: bool,
    is_hour: bool,
}

impl Label {
    pub fn parse(cell: &str) -> Option<Self> {
        let is_digit = |c: char| c.is_ascii_digit();
        let (name, rest) = cell.split_at(cell.find(is_digit).filter(|_| cell.len() < 24)?);
        let (digits, rest) = rest.split_at(rest.find(|c| !is_digit(c)).unwrap_or(rest.len()));
        let number = digits
            .parse()
            .ok()
            .filter(|&number| number <= 100 && digits.len() <= 3)?;
        let name = name.trim_end_matches([' ', '_']);
        let is = |words: &str| words.split(' ').any(|word| word.eq_ignore_ascii_case(name));
        let is_hour = !name.is_empty() && is(HOUR_WORDS);
        if !(name.is_empty() || is_hour || is(PERIOD_WORDS) || is("p")) {
            return None;
        }
        let (has_letter, quarter) = match rest.trim_start().to_ascii_lowercase().as_bytes() {
            b"" | b"." | b".0" | b"h" => (false, None),
            b"a" | b"b" | b"x" | b"*" => (true, None),
            &[b'q', quarter @ b'1'..=b'4'] => (false, Some(quarter - b'1')),
            _ => return None,
        };
        Some(Self {
            number,
            quarter,
            has_letter,
            is_hour,
        })
    }

    /// Grows by 1 from each period to the next.
    pub fn rank(self) -> i32 {
        let number = i32::from(self.number);
        self.quarter
            .map_or(number, |quarter| 4 * number + i32::from(quarter))
    }
}

/// The columns that number a table's periods.
#[derive(Clone, Debug)]
pub(in crate::import) struct Numbering {
    pub column: usize,
    /// The column of each hour's quarters, and whether it has minutes instead of 1 to 4.
    quarters: Option<(usize, bool)>,
    /// These and any others that number the periods.
    pub all: Vec<usize>,
}

impl Numbering {
    /// Looks in a sample of the rows, whose dates have no time of day.
    pub fn find(rows: &[Row], headings: &[Heading], date: usize) -> Option<Self> {
        let same_day = |pair: &[Row]| [pair[0].cell(date), ""].contains(&pair[1].cell(date));
        if !rows.windows(2).any(same_day) {
            return None;
        }
        let ranks = |column: usize| -> Option<Vec<i32>> {
            let heading = &headings[column];
            let unit = Unit::in_heading(heading).filter(|_| !heading.is_one_of(HOUR_WORDS));
            let labels = rows.iter().filter_map(|row| Label::parse(row.cell(column)));
            let ranks: Vec<i32> = labels.map(Label::rank).collect();
            let is_values = unit.is_some() || heading.has_part(PRICE_WORDS);
            (column != date && !is_values && 2 * ranks.len() > rows.len()).then_some(ranks)
        };
        let found: Vec<(usize, Vec<i32>)> = (0..headings.len())
            .filter_map(|column| Some((column, ranks(column)?)))
            .collect();
        let distinct = |ranks: &[i32]| ranks.iter().collect::<HashSet<_>>().len();
        let changes = |ranks: &[i32], is_it: fn(i32) -> bool| {
            ranks
                .windows(2)
                .filter(|pair| is_it((pair[1] - pair[0]).abs()))
                .count()
        };
        let is_minutes = |column: usize| headings[column].has_word("minute minutes min minuto");
        let named = found
            .iter()
            .filter(|it| is_their_heading(&headings[it.0]) && !is_minutes(it.0));
        let mut counting = found.iter().filter(|(_, ranks)| {
            2 * changes(ranks, |change| change == 1) > changes(ranks, |change| change > 0).max(4)
        });
        let first_counting = counting.clone().next();
        let (column, own) = (named.clone().rev().max_by_key(|it| distinct(&it.1)))
            .filter(|it| distinct(&it.1) > 1)
            .or_else(|| counting.find(|it| it.0 > date).or(first_counting))?;

        let repeats = 2 * changes(own, |change| change == 0) > own.len();
        let quarters = found.iter().find_map(|(other, ranks)| {
            let fits = match is_minutes(*other) {
                true => ranks.iter().all(|rank| [0, 15, 30, 45].contains(rank)),
                false => {
                    is_their_heading(&headings[*other])
                        && ranks.iter().all(|rank| (1..=4).contains(rank))
                }
            };
            (fits && other != column && (repeats || is_minutes(*other)))
                .then(|| (*other, is_minutes(*other)))
        });
        let all = named
            .map(|it| it.0)
            .chain([*column])
            .chain(quarters.map(|it| it.0));
        Some(Self {
            column: *column,
            quarters,
            all: all.collect(),
        })
    }

    pub fn label(&self, row: Row) -> Option<Label> {
        let mut label = Label::parse(row.cell(self.column))?;
        if let Some((column, is_minutes)) = self.quarters {
            let number = Label::parse(row.cell(column))?.number;
            let quarter = if is_minutes {
                (number % 15 == 0).then_some(number / 15)
            } else {
                number.checked_sub(1)
            };
            label.quarter = Some(quarter.filter(|&quarter| quarter < 4)?);
        }
        Some(label)
    }
}

/// When each period starts, in minutes from midnight, and how long it is if its number shows that.
/// Each label comes with its day.
pub(in crate::import) fn minutes(
    labels: &[(i64, Label)],
    heading: &Heading,
    options: &Options,
    notes: &mut Vec<Remark>,
) -> Result<Vec<(i32, Option<i64>)>> {
    // Some write the hour that ends at midnight as 0, after 23.
    let number = |index: usize| {
        let (day, label) = labels[index];
        let of_day = |index| labels.get(index).filter(|it: &&(i64, Label)| it.0 == day);
        let follows_23 = of_day(index.wrapping_sub(1)).is_some_and(|it| it.1.number == 23);
        let is_24 = label.number == 0 && follows_23 && of_day(index + 1).is_none();
        if is_24 { 24 } else { i32::from(label.number) }
    };
    let first = i32::from((0..labels.len()).all(|index| number(index) > 0));
    let runs_on =
        |pair: &[(i64, Label)]| pair[0].0 < pair[1].0 && pair[0].1.number + 1 == pair[1].1.number;
    if labels.windows(2).any(runs_on) {
        let text =
            "the periods' numbers run on from one day to the next; each day must count its own";
        return Err(Remark::new(text).into());
    }
    let mut counts = BTreeMap::new();
    for (index, (day, _)) in labels.iter().enumerate() {
        let count = counts.entry(*day).or_insert(0);
        *count = (number(index) + 1 - first).max(*count);
    }

    let are_hours = labels
        .iter()
        .all(|(_, label)| label.is_hour || label.quarter.is_some());
    let of_whole_day = |count: &i32| match count {
        23..=25 => Some(60),
        46..=50 => Some(30),
        51.. => Some(15),
        _ => None,
    };
    let is_headed_hours = heading.has_word(HOUR_WORDS)
        && !heading.has_word(PERIOD_WORDS)
        && !heading.has_word("half");
    let mut step = (options.period_minutes)
        .or(are_hours.then_some(60))
        .or(heading
            .has_part("quarter viertel kwartier kwadrans")
            .then_some(15))
        .or_else(|| counts.values().find_map(of_whole_day))
        .or((is_headed_hours && counts.values().all(|&count| count <= 25)).then_some(60))
        .ok_or_else(|| {
            let text =
                "the periods are numbered, but no day is whole, so nothing shows how long they are";
            Remark::new(text).option("period_minutes", "15|30|60")
        })?;
    // Markets go over to shorter periods, and never back, so a day with fewer is cut short.
    let mut steps = counts;
    for count in steps.values_mut() {
        if options.period_minutes.is_none() && !are_hours {
            step = of_whole_day(count).map_or(step, |own| step.min(own));
        }
        *count = step;
    }
    if options.period_minutes.is_none() && !are_hours {
        let lengths = match steps.values().next() {
            Some(&earlier) if earlier != step => format!("{earlier} and later {step}"),
            _ => step.to_string(),
        };
        let text = format!(
            "the numbers are assumed to count periods of {lengths} minutes, with {first} from midnight"
        );
        notes.push(Remark::new(text).option("period_minutes", "15|30|60"));
    }
    let place = |(index, (day, label)): (usize, &(i64, Label))| match label.quarter {
        Some(quarter) => ((number(index) - first) * 60 + 15 * i32::from(quarter), None),
        None => (
            (number(index) - first) * steps[day],
            Some(steps[day].into()),
        ),
    };
    Ok(labels.iter().enumerate().map(place).collect())
}
