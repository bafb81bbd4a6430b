//! A paper's whole experiment: its cases over several seeds, beside the paper's own figures.

mod baselines;
mod best_response;
mod claims;
mod cross_border;
mod ehrhart_ocker;
mod elba20;
mod elba21;
mod equilibria;
mod error;
mod experiment;
mod export;
mod figures;
mod findings;
mod free_bids;
mod output;
mod page;
mod plan;
mod pricing_period;
mod results;
mod trial;
mod verdict;

pub use baselines::Baselines;
pub use cross_border::cross_border;
pub use ehrhart_ocker::ehrhart_ocker;
pub use elba20::elba20;
pub use elba21::elba21;
pub use error::StudyError;
pub use experiment::Experiment;
pub use output::{Output, mean_summary};
pub use plan::Plan;
pub use results::Results;
pub use trial::Trials;
