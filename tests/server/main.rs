//! The gRPC server, on loopback, through its generated client and as a process.

mod access;
mod batches;
mod bids;
mod connections;
mod discovery;
mod faults;
mod limits;
mod pictures;
mod policies;
mod process;
mod proxy;
mod readable;
mod readers;
mod requests;
mod seats;
mod series;
mod snapshots;
mod support;
