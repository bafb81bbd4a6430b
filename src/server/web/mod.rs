//! The live page: a read-only view of a client's batches, for a browser.
//!
//! The page itself holds no data. Its script asks for views, with the client's token in a header,
//! and shows them. There are no cookies, so no other site can ask in a user's name.

mod endings;
mod hosts;
pub(super) mod page_key;
mod routes;
mod views;

pub(super) use endings::Endings;
pub(super) use hosts::Hosts;
pub(super) use routes::router;
