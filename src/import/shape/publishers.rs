//! What publishers leave out of their files. Nothing else in the importer knows a publisher.

use crate::import::cells::heading::Heading;
use crate::import::cells::unit::Unit;
use crate::import::options::{DateOrder, Sign};

pub(in crate::import) struct Publisher {
    pub name: &'static str,
    /// Any one of these identifies it. Each is a list of parts of headings, all of which the file
    /// must have; `=` marks a whole heading.
    signatures: &'static [&'static str],
    /// The clock of times that name none.
    pub zone: Option<&'static str>,
    /// Of dates with slashes. Those of a publisher that writes none are a spreadsheet's.
    pub date_order: Option<DateOrder>,
    /// Parts of a heading, and what a positive value under it means. An empty part fits all.
    signs: &'static [(&'static str, Sign)],
    /// Parts of a heading, and the unit under it.
    units: &'static [(&'static str, &'static str)],
    /// Areas: the words that a user may call each by, and those that its headings may have.
    areas: &'static [(&'static str, &'static [&'static str])],
    /// The start of a title, and the headings that the file under it leaves out.
    unheaded: Option<(&'static str, &'static [&'static str])>,
    /// Whether a row's only time is always a start.
    pub marks_starts: bool,
}

const NOTHING: Publisher = Publisher {
    name: "",
    signatures: &[],
    zone: None,
    date_order: None,
    signs: &[],
    units: &[],
    areas: &[],
    unheaded: None,
    marks_starts: true,
};

const PUBLISHERS: [Publisher; 10] = [
    Publisher {
        name: "Elia",
        signatures: &[
            "resolutioncode systemimbalance",
            "qualitystatus systemimbalance",
            "resolutioncode netregulationvolume",
            "marginalincrementalprice",
        ],
        zone: Some("Europe/Brussels"),
        signs: &[
            ("systemimbalance", Sign::Surplus),
            ("netregulationvolume", Sign::Short),
        ],
        ..NOTHING
    },
    Publisher {
        name: "netztransparenz.de",
        signatures: &[
            "=datum =von =bis =einheit =deutschland",
            "=datum =von =bis =einheit deutschlandpos",
            "=datum =von =bis =einheit 50hertz",
            "=datum =von =bis =datenkategorie",
            "=datum =von =bis spotmarktpreis",
            "=datumvon =uhrzeitvon idaep",
            "germanyafrrsetpoint",
        ],
        zone: Some("Europe/Berlin"),
        signs: &[("", Sign::Short)],
        ..NOTHING
    },
    Publisher {
        name: "SMARD",
        signatures: &[
            "smardde",
            "originalauflosung",
            "berechneteauflosung",
            "originalresolution",
            "calculatedresolution",
            "=datum =anfang =ende mwh",
            "=datumvon =datumbis mwh",
            "=date =timeofday mwh",
            "=datum =uhrzeit luxemburg",
            "=datum =uhrzeit osterreicheur",
            "=datum =uhrzeit abgerufenemenge",
            "=datum =uhrzeit volumenpos",
            "=date =start =end eurmwh",
            "=date =start =end volumeactivated",
            "=startdate =enddate eurmwh",
            "=startdate =enddate volumeactivated",
        ],
        zone: Some("Europe/Berlin"),
        ..NOTHING
    },
    Publisher {
        name: "ENTSO-E",
        signatures: &[
            "mtucet",
            "mtuutc",
            "mtueet",
            "mtuwet",
            "=mtu",
            "ispcet",
            "isputc",
            "imbalancesettlementperiod",
        ],
        date_order: Some(DateOrder::DayFirst),
        ..NOTHING
    },
    Publisher {
        name: "APG",
        signatures: &["=zeitvoncetcest", "=timefromcetcest"],
        ..NOTHING
    },
    Publisher {
        name: "Energy-Charts",
        signatures: &[
            "dategmt dayaheadauction",
            "datumgmt dayaheadauktion",
            "datummez dayaheadauktion",
        ],
        zone: Some("Europe/Berlin"),
        ..NOTHING
    },
    Publisher {
        name: "Elexon",
        signatures: &[
            "netimbalancevolume settlementperiod",
            "netimbalancevolume settlementdate",
            "netimbalancevolume starttime",
            "systemsellprice",
            "systembuyprice",
            "=settlementperiod =dataprovider",
            "marketindexprice",
        ],
        zone: Some("Europe/London"),
        date_order: Some(DateOrder::DayFirst),
        signs: &[("netimbalancevolume", Sign::Short)],
        units: &[("price", "GBP/MWh"), ("volume", "MWh")],
        ..NOTHING
    },
    Publisher {
        name: "Swissgrid",
        signatures: &[
            "secondarycontrolenergy zeitstempel",
            "swisscontrolblock",
            "regelblockschweiz",
        ],
        zone: Some("Europe/Zurich"),
        marks_starts: false,
        ..NOTHING
    },
    Publisher {
        name: "Nord Pool",
        signatures: &["elspotprices", "=hours =sys", "=deliverystart entryperarea"],
        zone: Some("Europe/Oslo"),
        date_order: Some(DateOrder::DayFirst),
        ..NOTHING
    },
    Publisher {
        name: "OMIE",
        signatures: &["omiemercado", "omelmercado", "marginalpdbc", "marginalpibc"],
        areas: &[
            (
                "spain espana es",
                &["espanol", "spanish", "marginales", "spain"],
            ),
            (
                "portugal pt",
                &["portugues", "portuguese", "marginalpt", "portugal"],
            ),
        ],
        unheaded: Some((
            "marginalp",
            &["Date", "", "", "Period", "Portugal", "Spain"],
        )),
        zone: Some("Europe/Madrid"),
        date_order: Some(DateOrder::DayFirst),
        ..NOTHING
    },
];

impl Publisher {
    /// The publisher that these headings and titles show.
    pub fn of(texts: &[Heading]) -> Option<&'static Self> {
        let has = |part: &str| {
            texts.iter().any(|text| match part.strip_prefix('=') {
                Some(whole) => text.key == whole,
                None => text.key.contains(part),
            })
        };
        let fits = |signature: &&str| signature.split(' ').all(has);
        PUBLISHERS.iter().find(|it| it.signatures.iter().any(fits))
    }

    /// The headings of a file that has only this title.
    pub fn headings_under(title: &Heading) -> Option<&'static [&'static str]> {
        let (start, headings) = Self::of(std::slice::from_ref(title))?.unheaded?;
        title.key.starts_with(start).then_some(headings)
    }

    /// The words that its headings may have for the area that a user names.
    pub fn words_for(&self, area: &Heading) -> &'static [&'static str] {
        let found = self.areas.iter().find(|(names, _)| area.is_one_of(names));
        found.map_or(&[], |(_, words)| words)
    }

    pub fn unit(&self, heading: &Heading) -> Option<Unit> {
        let found = self
            .units
            .iter()
            .find(|(part, _)| heading.key.contains(part));
        Unit::in_text(found?.1)
    }

    pub fn sign(&self, heading: &Heading) -> Option<Sign> {
        let found = self
            .signs
            .iter()
            .find(|(part, _)| heading.key.contains(part));
        found.map(|&(_, sign)| sign)
    }
}
