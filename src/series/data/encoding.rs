//! The bytes of [`Data`] in snapshots, recordings and packs.
//!
//! They start with the format's number, go on in postcard, and end with the bid lists' own bytes.
//! Format 1 is the prices and the imbalance. Format 2 adds the imbalance's overlap and the lists.
//! Format 3 has any series under its key, and the sources' names. Ids and digests are taken from
//! these bytes, so the lowest format that holds the series is written. No layout ever changes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::kind::Kind;
use super::set::Data;
use super::values::{Series, SeriesError};
use crate::series::Lists;

/// A series of formats 1 and 2: start, step and values.
#[derive(Serialize, Deserialize)]
struct Stored<Values>(i64, u32, Values);

/// A series of format 3. The names of its columns follow it.
#[derive(Serialize, Deserialize)]
struct Keyed<'a> {
    key: &'a str,
    start_second: i64,
    step_minutes: u32,
    is_interpolated: bool,
    /// Little-endian f64, row by row.
    values: &'a [u8],
    overlap: Option<&'a [u8]>,
}

impl Data {
    pub fn to_bytes(&self) -> Vec<u8> {
        self.with_lists(self.to_bytes_before_lists())
    }

    /// For a holder that shares the lists, and writes their bytes after these.
    pub(crate) fn to_bytes_before_lists(&self) -> Vec<u8> {
        if !self.is_basic() {
            return self.format_3_before_lists(true);
        }
        let stored = [&self.prices, &self.imbalance].map(|series| {
            let series = series.as_deref()?;
            let start = series.start().as_second();
            Some(Stored(start, series.step_minutes(), series.values()))
        });
        let overlap = self.imbalance.as_deref().and_then(Series::overlap);
        match (overlap, &self.bids) {
            (None, None) => put(&(1u8, stored), Vec::new()),
            _ => put(&(2u8, stored, overlap), Vec::new()),
        }
    }

    /// A SHA-256 of the values and their times, in hexadecimal. It does not depend on the files'
    /// names or formats, nor on whether they came in a pack.
    pub fn fingerprint(&self) -> String {
        let hash = Sha256::digest(self.to_format_3(false));
        hash.iter().map(|byte| format!("{byte:02x}")).collect()
    }

    pub(super) fn to_format_3(&self, with_origins: bool) -> Vec<u8> {
        self.with_lists(self.format_3_before_lists(with_origins))
    }

    fn format_3_before_lists(&self, with_origins: bool) -> Vec<u8> {
        // Whether a zero has a sign depends on the file that it came from.
        let plain = |value: f64| {
            if value == 0.0 && !with_origins {
                0.0
            } else {
                value
            }
        };
        let little_endian =
            |values: &[f64]| Vec::from_iter(values.iter().flat_map(|&it| plain(it).to_le_bytes()));
        let mut bytes = put(&(3u8, self.series().count()), Vec::new());
        for (kind, series) in self.series() {
            let overlap = series.overlap().map(little_endian);
            let keyed = Keyed {
                key: kind.key(),
                start_second: series.start().as_second(),
                step_minutes: series.step_minutes(),
                is_interpolated: with_origins && series.is_interpolated(),
                values: &little_endian(series.values()),
                overlap: overlap.as_deref(),
            };
            bytes = put(&(keyed, series.names()), bytes);
        }
        for key in self
            .keys()
            .filter(|&key| key != Self::BIDS)
            .chain([Self::BIDS])
        {
            let is_kept = with_origins && (key != Self::BIDS || self.bids.is_some());
            bytes = put(&if is_kept { self.sources_of(key) } else { &[] }, bytes);
        }
        bytes
    }

    fn with_lists(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        bytes.extend_from_slice(self.bids.as_deref().map_or(&[], Lists::as_bytes));
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SeriesError> {
        let (data, lists) = series_and_lists(bytes)?;
        let lists = (!lists.is_empty()).then(|| Lists::from_bytes(lists.to_vec()));
        Ok(Self {
            bids: lists.transpose()?.map(Arc::new),
            ..data
        })
    }

    /// An encoding's bytes before the lists, which decode alone, and those of the lists.
    pub(crate) fn split(bytes: &[u8]) -> Result<(&[u8], &[u8]), SeriesError> {
        let (_, lists) = series_and_lists(bytes)?;
        Ok(bytes.split_at(bytes.len() - lists.len()))
    }

    /// The memory that the bid lists in an encoding will take, found without unpacking them.
    pub fn memory_of_lists(bytes: &[u8]) -> u64 {
        series_and_lists(bytes).map_or(0, |(_, lists)| Lists::memory_of(lists))
    }
}

fn put(value: &impl Serialize, bytes: Vec<u8>) -> Vec<u8> {
    postcard::to_extend(value, bytes).expect("plain data always encodes")
}

/// The bytes that are left to read.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn take<T: Deserialize<'a>>(&mut self) -> Result<T, SeriesError> {
        let (value, rest) = postcard::take_from_bytes(self.0).map_err(|_| SeriesError::Damaged)?;
        self.0 = rest;
        Ok(value)
    }

    /// The length of a list, which is checked before any memory is taken for it.
    fn count(&mut self, most: usize) -> Result<usize, SeriesError> {
        let count: usize = self.take()?;
        (count <= most).then_some(count).ok_or(SeriesError::Damaged)
    }

    fn texts(&mut self, most: usize) -> Result<Vec<&'a str>, SeriesError> {
        (0..self.count(most)?).map(|_| self.take()).collect()
    }
}

fn series_and_lists(bytes: &[u8]) -> Result<(Data, &[u8]), SeriesError> {
    let mut reader = Reader(bytes);
    let data = match reader.take::<u8>()? {
        format @ (1 | 2) => read_basic(&mut reader, format)?,
        3 => read_keyed(&mut reader)?,
        format => return Err(SeriesError::Format(format)),
    };
    Ok((data, reader.0))
}

fn read_basic(reader: &mut Reader, format: u8) -> Result<Data, SeriesError> {
    let stored: [Option<Stored<Vec<f64>>>; 2] = reader.take()?;
    let overlap: Option<Vec<f64>> = match format {
        1 if reader.0.is_empty() => None,
        1 => return Err(SeriesError::Damaged),
        _ => reader.take()?,
    };
    let [prices, imbalance] = stored.map(|stored| {
        stored
            .map(|Stored(start, step, values)| Series::new(start, step, values))
            .transpose()
    });
    let imbalance = match (imbalance?, overlap) {
        (Some(series), Some(overlap)) => Some(series.with_overlap(overlap)?),
        (None, Some(_)) => return Err(SeriesError::Damaged),
        (series, None) => series,
    };
    Ok(Data {
        prices: prices?.map(Arc::new),
        imbalance: imbalance.map(Arc::new),
        ..Data::default()
    })
}

fn read_keyed(reader: &mut Reader) -> Result<Data, SeriesError> {
    let (mut data, mut keys) = (Data::default(), Vec::new());
    for _ in 0..reader.count(Kind::ALL.len())? {
        let keyed: Keyed = reader.take()?;
        let names = reader.texts(Series::MAX_FEATURES)?;
        let kind = Kind::with_key(keyed.key).filter(|&kind| data.get(kind).is_none());
        let kind = kind.ok_or(SeriesError::Damaged)?;
        data.set(kind, Some(Arc::new(keyed.into_series(kind, &names)?)));
        keys.push(kind.key());
    }
    for key in keys.into_iter().chain([Data::BIDS]) {
        data.name_sources(key, reader.texts(Data::MAX_SOURCES)?.into_iter());
    }
    Ok(data)
}

impl Keyed<'_> {
    fn into_series(self, kind: Kind, names: &[&str]) -> Result<Series, SeriesError> {
        let numbers = |bytes: &[u8]| match bytes.as_chunks::<8>() {
            (words, []) => Ok(Vec::from_iter(
                words.iter().copied().map(f64::from_le_bytes),
            )),
            _ => Err(SeriesError::Damaged),
        };
        let (start, step, values) = (self.start_second, self.step_minutes, numbers(self.values)?);
        let names = Vec::from_iter(names.iter().map(|&name| name.to_owned()));
        let series = match (kind, self.overlap, names.is_empty()) {
            (Kind::Features, None, _) => Series::features(start, step, names, values)?,
            (Kind::Imbalance, Some(overlap), true) => {
                Series::new(start, step, values)?.with_overlap(numbers(overlap)?)?
            }
            (_, None, true) => Series::of_kind(kind, start, step, values)?,
            _ => return Err(SeriesError::Damaged),
        };
        Ok(match self.is_interpolated {
            true => series.with_interpolated_gaps(),
            false => series,
        })
    }
}
