//! One self-contained HTML page of sections, tables and charts. It has no script and loads nothing.
//!
//! All text is escaped here, so callers pass users' names as they are. A report also prints, for a
//! terminal, as its headings, text and tables.

use std::path::Path;
use std::{fmt, io};

use maud::{DOCTYPE, Markup, PreEscaped, Render, html};

use super::chart::{CHART_STYLE, Chart};
use super::output;
use super::table::Table;
use super::text::printable;

/// The style sheets of a page, in their order.
pub const STYLES: [&str; 2] = [CHART_STYLE, include_str!("page.css")];

#[derive(Clone, Debug)]
pub struct Report {
    title: String,
    lead: String,
    sections: Vec<Section>,
}

#[derive(Clone, Debug)]
pub struct Section {
    heading: String,
    blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
enum Block {
    Text(String),
    Figures(Vec<(String, String)>),
    /// In small print.
    MinorFigures(Vec<(String, String)>),
    Table(Table),
    /// Charts that follow each other stand side by side where there is room.
    Charts(Vec<Markup>),
    Code {
        summary: String,
        code: String,
    },
}

impl Report {
    pub fn new(title: impl AsRef<str>, lead: impl AsRef<str>) -> Self {
        Self {
            title: printable(title.as_ref()),
            lead: printable(lead.as_ref()),
            sections: Vec::new(),
        }
    }

    #[must_use]
    pub fn section(self, section: Section) -> Self {
        self.sections([section])
    }

    #[must_use]
    pub fn sections(mut self, sections: impl IntoIterator<Item = Section>) -> Self {
        self.sections.extend(sections);
        self
    }

    pub fn html(&self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy"
                        content="default-src 'none'; style-src 'unsafe-inline'";
                    title { (self.title) }
                    style { @for style in STYLES { (PreEscaped(style)) } }
                }
                body {
                    header {
                        h1 { (self.title) }
                        p.lead { (self.lead) }
                        nav aria-label="Sections" { ul {
                            @for (index, section) in self.sections.iter().enumerate() {
                                li { a href={ "#section-" (index) } { (section.heading) } }
                            }
                        } }
                    }
                    main {
                        @for (index, section) in self.sections.iter().enumerate() {
                            section id={ "section-" (index) } { (section) }
                        }
                    }
                    footer { "Made by balancing-gym " (env!("CARGO_PKG_VERSION")) }
                }
            }
        };
        page.into_string()
    }

    /// Writes `report.html` into a folder.
    pub fn write(&self, folder: &Path) -> io::Result<()> {
        output::write_file(&folder.join("report.html"), self.html().as_bytes())
    }
}

impl Section {
    pub fn new(heading: impl AsRef<str>) -> Self {
        Self {
            heading: printable(heading.as_ref()),
            blocks: Vec::new(),
        }
    }

    fn with(mut self, block: Block) -> Self {
        self.blocks.push(block);
        self
    }

    #[must_use]
    pub fn text(self, paragraph: impl AsRef<str>) -> Self {
        self.with(Block::Text(printable(paragraph.as_ref())))
    }

    /// Any number of paragraphs, such as an `Option` of one.
    #[must_use]
    pub fn texts(self, paragraphs: impl IntoIterator<Item: AsRef<str>>) -> Self {
        paragraphs.into_iter().fold(self, Self::text)
    }

    /// Headline figures, each a label and a value.
    #[must_use]
    pub fn figures(
        self,
        figures: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Self {
        let figures = figures
            .into_iter()
            .map(|(label, value)| (printable(label.as_ref()), printable(value.as_ref())));
        match Vec::from_iter(figures) {
            none if none.is_empty() => self,
            figures => self.with(Block::Figures(figures)),
        }
    }

    /// As a part of something else than the page's result: its heading starts with the name of
    /// that, and its figures are no headlines.
    #[must_use]
    pub fn as_part_of(&self, whole: &str) -> Self {
        let blocks = self.blocks.iter().cloned().map(|block| match block {
            Block::Figures(figures) => Block::MinorFigures(figures),
            other => other,
        });
        Self {
            heading: format!("{}: {}", printable(whole), self.heading),
            blocks: blocks.collect(),
        }
    }

    #[must_use]
    pub fn table(self, table: Table) -> Self {
        self.with(Block::Table(table))
    }

    #[must_use]
    pub fn chart(mut self, chart: impl Chart) -> Self {
        if let Some(Block::Charts(charts)) = self.blocks.last_mut() {
            charts.push(chart.markup());
            return self;
        }
        self.with(Block::Charts(vec![chart.markup()]))
    }

    #[must_use]
    pub fn charts(self, charts: impl IntoIterator<Item: Chart>) -> Self {
        charts.into_iter().fold(self, Self::chart)
    }

    /// A listing, folded away under its summary.
    #[must_use]
    pub fn code(self, summary: impl AsRef<str>, code: impl AsRef<str>) -> Self {
        let lines: Vec<String> = code.as_ref().lines().map(printable).collect();
        self.with(Block::Code {
            summary: printable(summary.as_ref()),
            code: lines.join("\n"),
        })
    }
}

/// Each is a label and a value.
pub fn headline_figures(figures: &[(String, String)]) -> Markup {
    figure_list("figures", figures)
}

fn figure_list(class: &str, figures: &[(String, String)]) -> Markup {
    html! {
        dl class=(class) { @for (label, value) in figures {
            div { dt { (printable(label)) } dd { (printable(value)) } }
        } }
    }
}

impl Render for Section {
    fn render(&self) -> Markup {
        html! {
            h2 { (self.heading) }
            @for block in &self.blocks { (block) }
        }
    }
}

impl Render for Block {
    fn render(&self) -> Markup {
        html! {
            @match self {
                Self::Text(text) => p { (text) },
                Self::Figures(figures) => (headline_figures(figures)),
                Self::MinorFigures(figures) => (figure_list("minor", figures)),
                Self::Table(table) => (table.markup()),
                Self::Charts(charts) => div.charts { @for chart in charts { (chart) } },
                Self::Code { summary, code } => details {
                    summary { (summary) }
                    pre tabindex="0" { (code) }
                },
            }
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}\n{}", self.title, self.lead)?;
        for section in &self.sections {
            let has_table = section
                .blocks
                .iter()
                .any(|block| matches!(block, Block::Table(_)));
            if has_table {
                write!(formatter, "\n\n{section}")?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Section {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "# {}", self.heading)?;
        for block in &self.blocks {
            match block {
                Block::Text(text) => write!(formatter, "\n\n{text}")?,
                Block::Table(table) => write!(formatter, "\n\n{table}")?,
                Block::Figures(figures) | Block::MinorFigures(figures) => {
                    writeln!(formatter)?;
                    for (label, value) in figures {
                        write!(formatter, "\n{label}: {value}")?;
                    }
                }
                Block::Charts(_) | Block::Code { .. } => {}
            }
        }
        Ok(())
    }
}
