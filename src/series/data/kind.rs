//! The table of series. The flags, the uploads and the stored formats all go by it.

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

struct Row {
    key: &'static str,
    noun: &'static str,
    unit: &'static str,
    columns: &'static [&'static str],
    help: &'static str,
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
            },
            Self::Imbalance => Row {
                key: "imbalance",
                noun: "imbalance",
                unit: "MW",
                columns: &["imbalance_mw"],
                help: "The grid's imbalance or activated volumes; repeat it for several files",
            },
            Self::IntradayPrice => Row {
                key: "intraday_prices",
                noun: "intraday price",
                unit: "€/MWh",
                columns: &["price_eur_per_mwh"],
                help: "Intraday prices, such as the ID1 index",
            },
            Self::EnergyPrices => Row {
                key: "energy_prices",
                noun: "energy price",
                unit: "€/MWh",
                columns: &["up_eur_per_mwh", "down_eur_per_mwh"],
                help: "The mean prices of activated aFRR energy, up and down",
            },
            Self::FcrResults => Row {
                key: "fcr_results",
                noun: "FCR result",
                unit: "€/MW",
                columns: &["price_eur_per_mw", "demand_mw"],
                help: "The FCR auctions' prices and demand",
            },
            Self::FcrActivation => Row {
                key: "fcr_activation",
                noun: "FCR activation",
                unit: "MW",
                columns: &["up_mw", "down_mw"],
                help: "Activated FCR, up and down",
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
            },
            Self::Features => Row {
                key: "features",
                noun: "feature",
                unit: "",
                columns: &[],
                help: "Your own columns to observe, such as a wind forecast",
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
        matches!(self, Self::Price | Self::Imbalance)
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
