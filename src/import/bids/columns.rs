//! What the columns of a bid list, or of a results file, hold.

use super::options;
use crate::import::cells::heading::Heading;
use crate::import::remark::{ImportError, Remark, Result, quoted};
use crate::import::table::Row;

/// A column of capacity prices.
#[derive(Clone, Copy)]
pub(super) struct CapacityPrice {
    pub column: usize,
    /// Whether a price is for the whole product, and not for each of its hours.
    pub is_for_product: bool,
}

pub(super) enum Prices {
    /// A row is a bid.
    List {
        volume: usize,
        capacity: Option<CapacityPrice>,
        /// The price, and who pays it.
        energy: Option<[usize; 2]>,
    },
    /// A row is an auction. Each country has its lowest, mean and marginal price.
    Results {
        countries: Vec<(String, [CapacityPrice; 3])>,
        has_energy: bool,
    },
}

pub(super) struct Columns {
    pub headings: Vec<Heading>,
    pub day: usize,
    pub last_day: Option<usize>,
    pub product: usize,
    pub country: Option<usize>,
    pub reserve: Option<usize>,
    pub prices: Prices,
}

/// Whether a cell heads the column of products.
pub(super) fn heads_products(cell: &str) -> bool {
    let names = ["product", "productname", "product_name", "product name"];
    names.iter().any(|name| name.eq_ignore_ascii_case(cell))
}

const ENERGY_OVERVIEW: &str = "this is the energy market's overview, whose marginal price is the end \
    of the list and no activation price; use its list of bids (RESULT_LIST_ANONYM) instead";
const OF_FCR: &str = "this is FCR's, and no bid list of aFRR; it belongs to --fcr-results, which is \
    fcr_results in Python";
/// In the key of the heading of FCR's price.
pub(super) const SETTLEMENT_PRICE: &str = "settlementcapacityprice";

/// What a table is instead, if this is the header of one of the operators' that holds no bids.
pub(super) fn other_table(row: Row) -> Option<&'static str> {
    row.filled().find(|(_, cell)| heads_products(cell))?;
    let headings = Vec::from_iter(row.filled().map(|(_, cell)| Heading::new(cell)));
    let has = |part| headings.iter().any(|it| it.has_part(part));
    match Columns::of(row) {
        Ok(None) if has(SETTLEMENT_PRICE) => Some(OF_FCR),
        Err(_) if has("marginalenergyprice") && !has("marginalcapacityprice") => {
            Some(ENERGY_OVERVIEW)
        }
        _ => None,
    }
}

fn refusal(text: impl Into<String>) -> ImportError {
    Remark::new(text).into()
}

impl Columns {
    /// `None` if the row is not the header of bids.
    pub fn of(row: Row) -> Result<Option<Self>> {
        let Some((product, _)) = row.filled().find(|(_, cell)| heads_products(cell)) else {
            return Ok(None);
        };
        let headings = Vec::from_iter((0..row.width).map(|column| Heading::new(row.cell(column))));
        let header = Header(&headings);
        let prices = match (header.results()?, header.list()?) {
            (Some(prices), _) | (None, Some(prices)) => prices,
            (None, None) => return Ok(None),
        };
        Ok(Some(Self {
            day: header.day()?,
            last_day: header.called("dateto")?,
            product,
            country: header.called("country")?,
            reserve: header.called("typeofreserves typeofreserve")?,
            prices,
            headings,
        }))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Header<'a>(pub &'a [Heading]);

impl Header<'_> {
    /// The one column whose key fits.
    pub fn only(self, fits: impl Fn(&Heading) -> bool) -> Result<Option<usize>> {
        let mut found = (0..self.0.len()).filter(|&column| fits(&self.0[column]));
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => {
                let [first, second] = [first, second].map(|column| quoted(&self.0[column].text));
                Err(refusal(format!(
                    "{first} and {second} are two columns for the same"
                )))
            }
            (first, _) => Ok(first),
        }
    }

    pub fn called(self, keys: &str) -> Result<Option<usize>> {
        self.only(|heading| heading.is_one_of(keys))
    }

    pub fn day(self) -> Result<usize> {
        let day = self.called("datefrom deliverydate date deliveryday")?;
        day.ok_or_else(|| refusal("there is no column DATE_FROM or DELIVERY_DATE"))
    }

    /// The column whose key starts with a name, and which of the units follows that.
    fn measured(self, name: &str, units: &[&str], known: &str) -> Result<Option<(usize, usize)>> {
        let is_it = |it: &Heading| it.key.starts_with(name) && !it.key.ends_with("direction");
        let Some(column) = self.only(is_it)? else {
            return Ok(None);
        };
        let Heading { key, text, .. } = &self.0[column];
        match units.iter().position(|&unit| unit == &key[name.len()..]) {
            Some(unit) => Ok(Some((column, unit))),
            None => Err(refusal(format!(
                "the unit of {} must be {known}",
                quoted(text)
            ))),
        }
    }

    fn capacity_price(self, prefix: &str) -> Result<Option<CapacityPrice>> {
        let known = "[(EUR/MW)/h], or [EUR/MW] for the whole product";
        let name = format!("{prefix}capacityprice");
        let found = self.measured(&name, &["eurmwh", "eurmw"], known)?;
        Ok(found.map(|(column, unit)| CapacityPrice {
            column,
            is_for_product: unit == 1,
        }))
    }

    fn list(self) -> Result<Option<Prices>> {
        let capacity = self.capacity_price("")?;
        let energy = self.measured("energyprice", &["eurmwh"], "[EUR/MWh]")?;
        if capacity.is_none() && energy.is_none() {
            return Ok(None);
        }
        let payer = self.called("energypricepaymentdirection paymentdirection")?;
        if energy.is_some() && payer.is_none() {
            return Err(refusal(
                "there is no column ENERGY_PRICE_PAYMENT_DIRECTION, without which an energy price \
                 may be a cost or an income",
            ));
        }
        let volume = self.measured("allocatedcapacity", &["mw", ""], "[MW]")?;
        let (volume, _) = volume.ok_or_else(|| {
            refusal("there is no column ALLOCATED_CAPACITY_[MW], which says what was accepted")
        })?;
        Ok(Some(Prices::List {
            volume,
            capacity,
            energy: energy.zip(payer).map(|((price, _), payer)| [price, payer]),
        }))
    }

    fn results(self) -> Result<Option<Prices>> {
        const MOST_COUNTRIES: usize = 50;
        let areas = (self.0.iter()).filter_map(|it| it.key.split_once("marginalcapacityprice"));
        let mut countries = Vec::new();
        for (area, _) in areas.take(MOST_COUNTRIES) {
            let [lowest, mean, marginal] = ["min", "average", "marginal"].map(|which| {
                self.capacity_price(&format!("{area}{which}"))?
                    .ok_or_else(|| {
                        let name = format!("{area}_{which}_capacity_price").to_uppercase();
                        refusal(format!(
                            "there is no column {}",
                            quoted(name.trim_start_matches('_'))
                        ))
                    })
            });
            let country = options::country(if area.is_empty() { "total" } else { area });
            countries.push((country, [lowest?, mean?, marginal?]));
        }
        let has_energy = self.0.iter().any(|it| it.has_part("marginalenergyprice"));
        match (countries.is_empty(), has_energy) {
            (true, true) => Err(refusal(ENERGY_OVERVIEW)),
            (true, false) => Ok(None),
            (false, _) => Ok(Some(Prices::Results {
                countries,
                has_energy,
            })),
        }
    }
}
