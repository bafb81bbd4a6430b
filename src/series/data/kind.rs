//! The table of series. The flags, the readers, the uploads, the stored formats and the bids for a
//! real gate all go by it.

use std::fmt;

use serde::{Serialize, Serializer};

/// What a series holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Day-ahead prices in €/MWh.
    Price,
    /// MW, positive when the system is short.
    Imbalance,
    IntradayPrice,
    /// The mean prices of the activated aFRR energy. The downward one is what the bidder pays.
    EnergyPrices,
    /// Each block's price, which is for the whole block, and its demand, in each of its hours.
    FcrResults,
    FcrActivation,
    /// The aFRR need within each quarter-hour, as the means of its sorted fifths. They fall upward
    /// and rise downward.
    Setpoints,
    /// The user's own columns, such as a wind forecast.
    Features,
}

/// The rule that a scenario must have to read a series.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadBy {
    EveryScenario,
    IntradayTrading,
    ObservedPrices,
    Fcr,
    Slices,
    RealGates,
}

/// When a quarter-hour's value reaches a bidder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Known {
    /// At 13:00 on the day before.
    AfterDayAheadAuction,
    AfterFcrAuction,
    AtEnergyGate,
    AfterDelivery,
    /// No bid rests on it.
    Never,
}

struct Row {
    key: &'static str,
    noun: &'static str,
    unit: &'static str,
    columns: &'static [&'static str],
    help: &'static str,
    read_by: ReadBy,
    known: Known,
    /// Whether a generator stands in for it when it is read and not given.
    is_generated: bool,
}

impl Kind {
    /// In the order of the variants.
    pub const ALL: [Self; 8] = [
        Self::Price,
        Self::Imbalance,
        Self::IntradayPrice,
        Self::EnergyPrices,
        Self::FcrResults,
        Self::FcrActivation,
        Self::Setpoints,
        Self::Features,
    ];

    const fn row(self) -> Row {
        match self {
            Self::Price => Row {
                key: "price",
                noun: "price",
                unit: "€/MWh",
                columns: &["price_eur_per_mwh"],
                help: "Day-ahead prices, as their publisher exports them; repeat it for several \
                       files",
                read_by: ReadBy::EveryScenario,
                known: Known::AfterDayAheadAuction,
                is_generated: true,
            },
            Self::Imbalance => Row {
                key: "imbalance",
                noun: "imbalance",
                unit: "MW",
                columns: &["imbalance_mw"],
                help: "The grid's imbalance or activated volumes; repeat it for several files",
                read_by: ReadBy::EveryScenario,
                known: Known::AfterDelivery,
                is_generated: true,
            },
            Self::IntradayPrice => Row {
                key: "intraday_prices",
                noun: "intraday price",
                unit: "€/MWh",
                columns: &["price_eur_per_mwh"],
                help: "Intraday prices, such as the ID1 index",
                read_by: ReadBy::IntradayTrading,
                known: Known::AtEnergyGate,
                is_generated: true,
            },
            Self::EnergyPrices => Row {
                key: "energy_prices",
                noun: "energy price",
                unit: "€/MWh",
                columns: &["up_eur_per_mwh", "down_eur_per_mwh"],
                help: "The mean prices of activated aFRR energy, up and down",
                read_by: ReadBy::ObservedPrices,
                known: Known::AfterDelivery,
                is_generated: true,
            },
            Self::FcrResults => Row {
                key: "fcr_results",
                noun: "FCR result",
                unit: "€/MW",
                columns: &["price_eur_per_mw", "demand_mw"],
                help: "The FCR auctions' prices and demand",
                read_by: ReadBy::Fcr,
                known: Known::AfterFcrAuction,
                is_generated: true,
            },
            Self::FcrActivation => Row {
                key: "fcr_activation",
                noun: "FCR activation",
                unit: "MW",
                columns: &["up_mw", "down_mw"],
                help: "Activated FCR, up and down",
                read_by: ReadBy::Fcr,
                // It only moves the charge, which a desk knows.
                known: Known::Never,
                is_generated: true,
            },
            Self::Setpoints => Row {
                key: "setpoints",
                noun: "setpoint",
                unit: "MW",
                columns: &[
                    "up_1_mw",
                    "up_2_mw",
                    "up_3_mw",
                    "up_4_mw",
                    "up_5_mw",
                    "down_1_mw",
                    "down_2_mw",
                    "down_3_mw",
                    "down_4_mw",
                    "down_5_mw",
                ],
                help: "The aFRR need by the second",
                read_by: ReadBy::Slices,
                known: Known::AfterDelivery,
                is_generated: false,
            },
            Self::Features => Row {
                key: "features",
                noun: "feature",
                unit: "",
                columns: &[],
                help: "Your own columns to observe, such as a wind forecast",
                read_by: ReadBy::RealGates,
                known: Known::AtEnergyGate,
                is_generated: false,
            },
        }
    }

    /// Its name in stored data and JSON, in `SERIES_KIND_…`, and in front of its options' flags.
    pub const fn key(self) -> &'static str {
        self.row().key
    }

    /// Its keyword in Python and, with dashes, its flag.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Price => "prices",
            _ => self.key(),
        }
    }

    pub fn with_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.key() == key)
    }

    /// `--fcr-results`.
    pub fn flag(self) -> String {
        format!("--{}", self.name().replace('_', "-"))
    }

    /// The unit of its first column.
    pub const fn unit(self) -> &'static str {
        self.row().unit
    }

    /// The headings of the values in the plain format. Features bring their own.
    pub const fn columns(self) -> &'static [&'static str] {
        self.row().columns
    }

    /// What its flag says of it.
    pub const fn help(self) -> &'static str {
        self.row().help
    }

    pub const fn read_by(self) -> ReadBy {
        self.row().read_by
    }

    pub const fn known(self) -> Known {
        self.row().known
    }

    pub const fn is_generated(self) -> bool {
        self.row().is_generated
    }

    /// Whether a cell may be empty, which means that nothing was observed.
    pub const fn may_be_empty(self) -> bool {
        matches!(self, Self::EnergyPrices)
    }

    /// Whether files may hold it as an upward and a downward column.
    pub const fn has_directions(self) -> bool {
        use Kind::{EnergyPrices, FcrActivation, Imbalance, Setpoints};
        matches!(self, Imbalance | EnergyPrices | FcrActivation | Setpoints)
    }

    /// Whether every scenario reads it. The others each need a rule that does.
    pub const fn is_basic(self) -> bool {
        matches!(self.read_by(), ReadBy::EveryScenario)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.row().noun)
    }
}

impl Serialize for Kind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.key())
    }
}
