//! Where a table's header, times and data are, and how other shapes become a row for each interval.

pub(super) mod across;
pub(super) mod arrange;
pub(super) mod dates;
pub(super) mod layout;
pub(super) mod periods;
pub(super) mod publishers;
pub(super) mod separators;
pub(super) mod sheet;
